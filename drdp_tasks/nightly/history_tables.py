"""The snapshot's tables as the arrays that a forecaster learns from."""

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, array_of, totals
from drdp_tasks.forecasting.history import Bookings, Departures, History, Spells, Traits
from drdp_tasks.optimisation.usage import RESOURCE_COLUMNS, Usage
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.runs import Run


def read_history(known: Snapshot) -> History:
    run = known.run
    sample = run.read("learning_sample")
    resources = {name: array_of(sample[name]) for name in RESOURCE_COLUMNS}
    return History(
        products=Traits.from_table(sample),
        usage=Usage(**resources, rooms=np.ones(len(sample))),
        sample_weight=array_of(sample["sample_weight"]),
        bookings=Bookings.from_table(run.read("booking_history")),
        sell_outs=_spells(run.read("sell_outs"), owner="resource"),
        closed=_spells(run.read("closed_days"), owner="product"),
        departures=Departures.from_table(run.read("departure_days")),
        market=_market_by_week(run),
        region_names=known.regions,
        resources=known.resources,
    )


def _spells(table: pa.Table, owner: str) -> Spells:
    return Spells(array_of(table[owner]), array_of(table["first"]), array_of(table["last"]))


def _market_by_week(run: Run) -> Floats:
    market = run.read("weekly_market")
    sunday = np.array(market["week"], "M8[D]") + 6
    weeks_ago = (np.datetime64(run.as_of) - sunday).astype(int) // 7
    passengers = totals(weeks_ago, market["passengers"], 0)[::-1]
    return np.where(passengers > 0, passengers, np.nan)
