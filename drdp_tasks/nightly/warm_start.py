"""Last night's bid prices, from which the solver gets to tonight's sooner."""

import numpy as np
import pyarrow.parquet as pq

from drdp_tasks.common.arrays import Floats
from drdp_tasks.common.columns import with_columns
from drdp_tasks.warehouse.snapshot import NetworkPart
from drdp_tasks.workspace.runs import results

RESOURCE_KEY = ["flight_id", "accommodation", "room_type", "night"]


def last_nights_bid_prices(part: NetworkPart) -> Floats:
    """Zeros where there are none. A replay starts cold, whatever else has run."""
    run, resources = part.run, part.read("available", RESOURCE_KEY)
    guess = np.zeros(len(resources))
    nights = [] if run.mode == "replay" else results(run.workspace, "nightly")
    last = next((night for night in nights if night.as_of < run.as_of), None)
    if not last or not last.path("bid_prices").exists():
        return guess

    old = pq.read_table(
        last.path("bid_prices"),
        columns=[*RESOURCE_KEY, "bid_price"],
        # An empty resource's bid price only turns everyone away; it is no guess of its worth.
        filters=[("bid_price", "!=", 0), ("available", ">", 0)],
        partitioning=None,
    )
    with run.database() as db:
        db.attach("old", old)
        db.attach("new", with_columns(resources, {"number": np.arange(len(resources))}))
        same = " AND ".join(f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in RESOURCE_KEY)
        found = db.arrow(f"SELECT number, bid_price FROM new JOIN old ON {same}")
    guess[np.array(found["number"])] = found["bid_price"]
    return guess
