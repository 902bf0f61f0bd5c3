"""Whose prices stood in each cell on each day, by the ledger. Forecast and estimate go by that."""

from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.common.weeks import booking_week_of
from drdp_tasks.files import read_json
from drdp_tasks.overrides.rollout import RESUMES_WITHIN, Rollout
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.expected_sales import DAYS_AHEAD, ExpectedSales
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, sql

# After so many days without a publication, someone else is taken to set the prices.
LONGEST_STAND = 28

LISTED_DAYS = pa.schema({
    "day": pa.date32(),
    "publication": pa.int32(),  # of the night that chose its prices
    "drawn_in": pa.date32(),  # the week of booking for which that night drew its price tests
    "is_all_shadow": pa.bool_(),
    "shadow": pa.list_(pa.string()),
    "held_out": pa.list_(pa.date32()),
    "trial": pa.int32(),
})  # fmt: skip
SPANS = pa.schema({"first": pa.date32(), "last": pa.date32()})
Nights = dict[date, Publication]


def nights_by_day(workspace: Workspace, as_of: date) -> Nights:
    """For each day up to that one on which a list stood, the night that chose its prices."""
    chosen_by: dict[int, Publication] = {}
    of_day: dict[date, Publication] = {}
    for publication in reversed(list(ledger.newest_first(workspace))):
        # Stop-sales and rollbacks put an earlier night's prices up again.
        parent = None if publication.is_night else publication.parent
        night = chosen_by[publication.number] = chosen_by.get(parent or 0, publication)
        days = min(LONGEST_STAND, (as_of - publication.night).days)
        of_day |= {publication.night + timedelta(after + 1): night for after in range(days)}
    return dict(sorted(of_day.items()))


def recent_rollouts(workspace: Workspace, as_of: date, before: date = date.max) -> list[Rollout]:
    """Of the nights that stood in the days up to `as_of`, newest first.

    Those that were rolled back count, since going back draws no new lots.
    """
    found = []
    for each in ledger.newest_first(workspace):
        if each.is_night and each.as_of < before:
            found.append(each.rollout)
            if each.as_of < as_of - RESUMES_WITHIN:
                break
    return found


def attach_days(db: Database, nights: Nights) -> pa.Table:
    """The views `listed_days` and `seen_spans`, and the macro `arm_of`. Gives the first."""
    rows = [
        {
            "day": day,
            "publication": night.number,
            "drawn_in": booking_week_of(night.as_of),
            "is_all_shadow": night.rollout.is_all_shadow,
            "shadow": night.rollout.shadow,
            "held_out": night.rollout.held_out,
            "trial": night.rollout.trial and night.rollout.trial.number,
        }
        for day, night in nights.items()
    ]
    db.attach("listed_days", days := pa.Table.from_pylist(rows, LISTED_DAYS))
    db.attach("seen_spans", _seen_spans(nights))
    db.run(sql("rollout/arm_of"))
    return days


def attach_cells(db: Database, nights: Nights) -> bool:
    """The view `night_cells`, of the nights of trials. Tells whether there are any."""
    folders = {night.folder for night in nights.values() if night.rollout.trial}
    if folders:
        db.attach("night_cells", sorted(each / f"{ledger.CELLS}.parquet" for each in folders))
    return bool(folders)


def _seen_spans(nights: Nights) -> pa.Table:
    """All time, but for the days on which the list was not for customers."""
    spans, first = [], date.min
    is_seen = True
    for day, night in nights.items():
        if is_seen and night.rollout.is_all_shadow:
            spans.append({"first": first, "last": day - timedelta(1)})
        elif not is_seen:
            first = day
        is_seen = not night.rollout.is_all_shadow
    spans += [{"first": first, "last": date.max}] * is_seen
    return pa.Table.from_pylist(spans, SPANS)


def expected_sales(workspace: Workspace, as_of: date, days: int) -> dict[date, ExpectedSales]:
    """For those of the last days that lay in the first week of a night's prices."""
    found = {}
    for day, night in nights_by_day(workspace, as_of).items():
        is_wanted = (as_of - day).days < days and (day - night.as_of).days <= DAYS_AHEAD
        if is_wanted and (path := night.folder / f"{ExpectedSales.FILE}.json").exists():
            found[day] = ExpectedSales.model_validate(read_json(path))
    return found


def tested_cells(nights: Nights, since: date) -> pa.Table | None:
    """The rows of each night that tested prices, with the `days` for which they stood."""
    days: dict[int, list[Publication]] = {}
    for day, night in nights.items():
        if day >= since:
            days.setdefault(night.number, []).append(night)
    tables = []
    for night, *on_later_days in days.values():
        if (path := night.folder / f"{ledger.TESTED_CELLS}.parquet").exists():
            rows = pq.read_table(path, partitioning=None)
            tables.append(rows.append_column("days", pa.repeat(1 + len(on_later_days), len(rows))))
    return pa.concat_tables(tables, promote_options="default") if tables else None
