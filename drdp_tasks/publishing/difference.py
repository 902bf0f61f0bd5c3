"""What customers would notice if a draft were published."""

from dataclasses import dataclass
from typing import Self

import pyarrow as pa

from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.draft import Draft, Request, drafting
from drdp_tasks.publishing.moment import Moment, latest_day
from drdp_tasks.publishing.plans import Plan
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import sql
from drdp_tasks.workspace.runs import Run

LABELS = {
    "dearer": "Would get dearer",
    "cheaper": "Would get cheaper",
    "closed": "Would go off sale",
    "opened": "Would go on sale",
    "below_cost": "Below cost",
}


@dataclass(frozen=True)
class Difference:
    counts: dict[str, int]  # of products, by the keys of LABELS
    largest: pa.Table

    @classmethod
    def of(cls, draft: Draft) -> Self:
        db, names = draft.db, draft.other_files
        folders = {"draft": draft.prices, "on_sale": draft.standing and draft.standing.prices}
        for view, folder in folders.items():
            files = [folder / name for name in names if folder and (folder / name).exists()]
            attach_list(db, f"{view}_files", files or draft.prices)
            db.run(f"CREATE OR REPLACE TEMP VIEW {view} AS FROM {view}_files WHERE {bool(files)}")
        db.tables("publish/differences")
        [counts] = db.records(sql("publish/difference_counts"))
        return cls(counts, db.arrow(sql("publish/largest_changes")))

    @classmethod
    def if_published(cls, workspace: Workspace, request: Request) -> Self:
        with drafting(workspace, request) as draft:
            return cls.of(draft)

    @property
    def facts(self) -> dict[str, str]:
        return {label: f"{self.counts[name]:,}" for name, label in LABELS.items()}


def if_approved(run: Run) -> Difference:
    """Of a held night. It is kept for as long as the list on sale and the moment stay."""
    workspace, standing = run.workspace, ledger.current(run.workspace)
    day = max(run.as_of, latest_day(workspace))
    against = f"{standing and standing.number} {Moment.now(workspace, day)}"
    if run.has("difference") and (kept := run.load("difference"))["against"] == against:
        return Difference(kept["counts"], run.read("largest_changes"))
    difference = Difference.if_published(workspace, Request(Plan.of_night(run), day))
    run.write("largest_changes", difference.largest)
    run.save("difference", {"against": against, "counts": difference.counts})
    return difference
