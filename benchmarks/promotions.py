"""What 200 promotions add to a night: python -m benchmarks.promotions [MILLIONS ...]

Two copies of one workspace run each night in turn, one of them with the promotions.
"""

import csv
import os
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path

from benchmarks.common import drdp, show
from benchmarks.night import FIFTH_DAY, TIMED_DAYS, deliver, write_feeds
from drdp_tasks.files import Record
from drdp_tasks.overrides.terms import TERMS
from drdp_tasks.publishing import ledger
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import connect
from drdp_tasks.workspace.runs import results

MONTH = timedelta(30)


def ten_promotions(region: str, today: date) -> list[Record]:
    """Two months, five hotels, a room type in a month, a length of stay, and a week's nights."""

    def month(number: int) -> Record:
        return {"first_start": today + number * MONTH, "last_start": today + (number + 1) * MONTH}

    this_week = {"expires_on": today + timedelta(7)}
    nights = {"first_night": today + 7 * MONTH, "last_night": today + 7 * MONTH + timedelta(6)}
    rows = [{"percent": -10, **month(number), **this_week} for number in (1, 5)]
    rows += [{"percent": -8, "accommodation": f"Synthetic {region} {n}"} for n in range(1, 6)]
    rows += [
        {"percent": -5, "room_type": "sea view", **month(3), "expires_on": today + MONTH},
        {"amount": -50, "nights": 14},
        {"amount": 25, **nights},
    ]
    return [{"override_id": f"{region} {n}", "region": region} | r for n, r in enumerate(rows)]


def write_promotions(folder: Path, today: date) -> None:
    regions = results(Workspace.open(folder), "nightly")[0].load("known")["regions"]
    with (folder / "inbox" / "overrides.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, ["override_id", *TERMS])
        writer.writeheader()
        writer.writerows(row for region in regions for row in ten_promotions(region, today))


def promoted_share(folder: Path) -> float:
    with connect() as db:
        ledger.attach_prices(db, "prices", ledger.current(Workspace.open(folder)))
        return float(db.value("SELECT avg((promotion != '')::INTEGER) FROM prices"))


def time_twins(feeds: Path, plain: Path, days: list[date]) -> list[dict[str, object]]:
    """All promotions begin in the first of those nights."""
    promoted, rows = plain.with_name("promoted"), list[dict[str, object]]()
    shutil.copytree(plain, promoted)
    write_promotions(promoted, days[0])
    for day in days:
        seconds = {}
        for folder in (plain, promoted):
            deliver(feeds, day, folder)
            os.sync()  # or one night pays for the writes of the one before
            seconds[folder.name], _ = drdp("nightly", "-w", folder, "--as-of", day)
        more = 100 * (seconds[promoted.name] / seconds[plain.name] - 1)
        share = 100 * promoted_share(promoted)
        rows.append({"night": str(day), **seconds, "more %": more, "promoted %": share})
    return rows


def measure(scratch: Path, millions: float) -> None:
    feeds, plain = scratch / "feeds", scratch / "plain"
    with ProcessPoolExecutor(1) as pool:
        pool.submit(write_feeds, feeds, int(millions * 1e6)).result()
    for day in TIMED_DAYS[:2]:
        deliver(feeds, day, plain)
        drdp("nightly", "-w", plain, "--as-of", day)
    show(f"{millions:g} million products", time_twins(feeds, plain, [*TIMED_DAYS[2:], FIFTH_DAY]))


if __name__ == "__main__":
    for millions in map(float, sys.argv[1:] or (2, 20)):
        with tempfile.TemporaryDirectory() as scratch:
            measure(Path(scratch), millions)
