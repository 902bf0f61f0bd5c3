"""Estimated against true elasticities, and the time of a large weekly run."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import TODAY, drdp, show
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.evaluation.market import open_for_business
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.weekly import run_week
from drdp_tasks.workspace import Workspace

SEEDS = 20


def estimates(bookings: int, capacity: float, seed: int) -> dict[str, float]:
    design = Design(TODAY, seed, bookings=bookings, capacity=capacity)
    with tempfile.TemporaryDirectory() as folder:
        (inbox := Path(folder) / "inbox").mkdir()
        market = open_for_business(Operator(design), inbox)
        row = {"bookings": bookings, "capacity": capacity}
        row["truth"] = np.diag(market.true_elasticities()).mean()
        for name, remedies in (("plain", "false"), ("default", "true")):
            changes = ("estimation.draws=0", f"estimation.remedies={remedies}", "runtime.threads=1")
            table = run_week(Workspace.open(folder, changes), TODAY).read("price_elasticities")
            found = table.to_pandas()
            # Before shrinking, so that margins that happen to be near the truth get no credit.
            row[name] = found["at_recent_prices"].astype(float).fillna(0).mean()
        return row | {"default, shrunk": found["elasticity"].mean()}


def time_thirty_regions() -> float:
    with tempfile.TemporaryDirectory() as folder:
        (inbox := Path(folder) / "inbox").mkdir()
        open_for_business(Operator(Design(TODAY, regions=30, past_weeks=182)), inbox)
        return drdp("weekly", "-w", folder, "--as-of", TODAY)[0]


if __name__ == "__main__":
    tasks = [(n, room, seed) for room in (3.0, 1.45) for n in (100, 25) for seed in range(SEEDS)]
    rows = pd.DataFrame(side_by_side(estimates, tasks, None))
    means = rows.groupby(["capacity", "bookings"], as_index=False).mean()
    show(f"Mean elasticity over {SEEDS} seeds", means.to_dict("records"))
    show("A weekly run for 30 regions, ingest included", [{"seconds": time_thirty_regions()}])
