"""What a night's plan brings for quotes: what each product is, and the party rules. No cost."""

import hashlib
import logging
import shutil
from contextlib import suppress
from pathlib import Path

from drdp_tasks.catalogue.bookings import FOR_PARTIES
from drdp_tasks.files import copy_whole, sha256
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.runs import Run

log = logging.getLogger(__name__)

FOLDER = "for_quotes"  # in a night's folder, and in its entry of the ledger
NAMES = (
    "product_id", "region", "brand", "accommodation", "room_type", "board", "origin",
    "outbound_flight", "inbound_flight", "start_date", "check_in", "end_date",
)  # fmt: skip


def export_for_quotes(db: Database, run: Run) -> None:
    """It needs the table `departure_days`. A replay or dry run is never published."""
    if run.mode in ("replay", "dry-run"):
        return
    folder = run.folder / FOLDER
    db.write("FROM known_party_rules ORDER BY precedence", folder / "party_rules.parquet")

    # From the first of the month, so that the file stays the same while trips depart.
    first_day = run.as_of.replace(day=1)
    query = (
        f"SELECT {', '.join(NAMES)}, {FOR_PARTIES} FROM catalogue WHERE start_date >= '{first_day}'"
    )
    content = db.run(
        "SELECT sum(products), sum(description) FROM departure_days WHERE lead >= $first",
        first=(first_day - run.as_of).days,
    )
    # The month itself is left out, since it may have had no departure.
    key = hashlib.sha256(repr([NAMES, FOR_PARTIES, content]).encode()).hexdigest()[:32]
    cache, products = run.workspace.runs / "cache" / FOLDER, folder / "products.parquet"
    if not _take_from(cache, key, products):
        db.write(query, products, compression="zstd")
        _keep_in(cache, key, products)


def _take_from(cache: Path, key: str, target: Path) -> bool:
    """A file there is named after what it holds, and after its checksum."""
    for file in cache.glob(f"{key}-*.parquet"):
        with suppress(OSError):
            copy_whole(file, target)
            return file.stem == f"{key}-{sha256(target)}"
    return False


def _keep_in(cache: Path, key: str, file: Path) -> None:
    try:
        shutil.rmtree(cache, ignore_errors=True)
        copy_whole(file, cache / f"{key}-{sha256(file)}.parquet")
    except OSError as error:
        log.warning("The products for quotes cannot be kept for the next night: %s", error)
