"""Whose prices stood on each day, by the ledger. The weekly estimate learns from that."""

from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.common.weeks import booking_week_of
from drdp_tasks.files import read_json
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.expected_sales import DAYS_AHEAD, ExpectedSales
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.workspace import Workspace

# After so many days without a publication, someone else is taken to set the prices.
LONGEST_STAND = 28

DAYS = pa.schema({"day": pa.date32(), "drawn_in": pa.date32()})


def nights_by_day(workspace: Workspace, as_of: date) -> dict[date, Publication]:
    """For each day up to that one on which our prices stood, the night that chose them."""
    chosen_by: dict[int, Publication] = {}
    of_day: dict[date, Publication] = {}
    for publication in reversed(list(ledger.newest_first(workspace))):
        # Stop-sales and rollbacks put an earlier night's prices up again.
        parent = None if publication.is_night else publication.parent
        night = chosen_by[publication.number] = chosen_by.get(parent or 0, publication)
        days = min(LONGEST_STAND, (as_of - publication.night).days)
        of_day |= {publication.night + timedelta(after + 1): night for after in range(days)}
    return dict(sorted(of_day.items()))


def priced_days(nights: dict[date, Publication]) -> pa.Table:
    """Those days, each with the week of booking for which its price tests were drawn."""
    drawn_in = [booking_week_of(night.as_of) for night in nights.values()]
    return pa.table([list(nights), drawn_in], schema=DAYS)


def expected_sales(workspace: Workspace, as_of: date, days: int) -> dict[date, ExpectedSales]:
    """For those of the last days that lay in the first week of a night's prices."""
    found = {}
    for day, night in nights_by_day(workspace, as_of).items():
        is_wanted = (as_of - day).days < days and (day - night.as_of).days <= DAYS_AHEAD
        if is_wanted and (path := night.folder / f"{ExpectedSales.FILE}.json").exists():
            found[day] = ExpectedSales.model_validate(read_json(path))
    return found


def tested_cells(nights: dict[date, Publication], since: date) -> pa.Table | None:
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
    return pa.concat_tables(tables) if tables else None
