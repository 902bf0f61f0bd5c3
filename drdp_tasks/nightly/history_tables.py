"""The snapshot's tables as the arrays that a forecaster learns from."""

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, array_of, totals
from drdp_tasks.common.names import fold
from drdp_tasks.feeds.schema import EVERY_REGION
from drdp_tasks.forecasting.history import (
    ALL_REGIONS,
    Bookings,
    Days,
    Departures,
    Events,
    History,
    Spells,
    Traits,
)
from drdp_tasks.optimisation.usage import RESOURCE_COLUMNS, Usage
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.runs import Run


def read_history(known: Snapshot, warnings: list[str]) -> History:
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
        events=_events(known, warnings),
        as_of=run.as_of,
        promoted=_promoted_days(run),
    )


def _events(known: Snapshot, warnings: list[str]) -> Events:
    events = Events()
    if not known.run.path("known_events").exists():  # a night that an earlier version began
        return events
    numbers = {fold(name): number for number, name in enumerate(known.regions)}
    for row in known.run.read("known_events").to_pylist():
        region = ({EVERY_REGION: ALL_REGIONS} | numbers).get(fold(row["region"]))
        if region is None:
            warnings.append(f"The event {row['name']} is of {row['region']}, which is no region")
            continue
        is_holiday = row["kind"] == "holiday"
        rows = events.holidays.setdefault(row["name"], []) if is_holiday else events.unusual
        rows.append(Days(row["first"], row["last"], region))
    return events


def _promoted_days(run: Run) -> Spells:
    if not run.path("promoted_days").exists():
        return Spells.none()
    return _spells(run.read("promoted_days"), owner="product")


def _spells(table: pa.Table, owner: str) -> Spells:
    return Spells(array_of(table[owner]), array_of(table["first"]), array_of(table["last"]))


def _market_by_week(run: Run) -> Floats:
    market = run.read("weekly_market")
    sunday = np.array(market["week"], "M8[D]") + 6
    weeks_ago = (np.datetime64(run.as_of) - sunday).astype(int) // 7
    passengers = totals(weeks_ago, market["passengers"], 0)[::-1]
    return np.where(passengers > 0, passengers, np.nan)
