"""Whether an estimate still rests on what is known of its weeks."""

from collections import defaultdict
from datetime import date, timedelta

from drdp_tasks.files import Record
from drdp_tasks.warehouse.loader import IngestReport
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.runs import Run

FEEDS_OF_AN_ESTIMATE = ("products", "hotels", "rates", "markups", "bookings", "market", "sales")
FIGURES = {
    "weekly_sales": ("passengers", "price", "discount"),
    "weekly_market": ("passengers", "price"),
    "margin_elasticities": ("elasticity",),
}
# A few late reports and amendments come every day. More than this share of a region is a mend.
USUAL_CHANGE = 0.02
ROUNDING = 1e-9

Figures = dict[tuple[str, date | None], float]  # by region and week


def what_has_changed(week: Run, its_loads: list[int], known: Snapshot) -> str | None:
    """In words, if that calls for a new estimate."""
    night = known.run
    if set(its_loads) - {load.load_id for load in known.loads}:
        return "a file that it rested on has been withdrawn"
    # The same day again, or a file that has come at last, must give what a clean run would have.
    was_incomplete = _unreadable(week) != _unreadable(night)
    allowed = ROUNDING if week.as_of == night.as_of or was_incomplete else USUAL_CHANGE
    for table, names in FIGURES.items():
        if not night.path(table).exists():
            continue
        then, now = (run.read(table).to_pylist() for run in (week, night))
        for name in names:
            figures = (_figures(rows, name, week.as_of) for rows in (then, now))
            if _largest_change(*figures) > allowed:
                return f"the {table.replace('_', ' ')} that it rested on have changed"
    return None


def _unreadable(run: Run) -> list[str]:
    """In format 1, an estimate that a night made has no report of its own."""
    return IngestReport.read(run).unreadable if run.has("ingest") else []


def _figures(rows: list[Record], name: str, until: date) -> Figures:
    last_week = until - timedelta(6)
    return {
        (row["region"], row.get("week")): row.get(name) or 0
        for row in rows
        if row.get("week", last_week) <= last_week
    }


def _largest_change(then: Figures, now: Figures) -> float:
    """Of any region, as a share. A row that is lacking counts as 0."""
    changes: dict[str, float] = defaultdict(float)
    sizes: dict[str, float] = defaultdict(float)
    for region, week in then.keys() | now.keys():
        old, new = then.get((region, week), 0), now.get((region, week), 0)
        changes[region] += abs(new - old)
        sizes[region] += max(abs(old), abs(new))
    return max((changes[region] / size for region, size in sizes.items() if size), default=0)
