"""A file of any kind becomes the table `cells`."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from drdp_tasks.common.names import fold
from drdp_tasks.errors import NotOfItsFeed, UnreadableFile
from drdp_tasks.feeds import values
from drdp_tasks.feeds.cells import check_unpacked_size, is_total
from drdp_tasks.feeds.header import FeedColumns, Reading
from drdp_tasks.feeds.parquet_files import read_parquet
from drdp_tasks.feeds.text_files import read_text
from drdp_tasks.feeds.unreadable_cells import is_error_value
from drdp_tasks.feeds.workbooks import is_workbook, read_workbook
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.settings import Settings

TEXT = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_cells(db: Database, path: Path, wanted: FeedColumns, settings: Settings) -> Reading:
    try:
        if path.suffix.lower() == ".zip":
            with tempfile.TemporaryDirectory(dir=db.scratch) as folder:
                unpacked = _unzip(path, wanted.feed.name, Path(folder))
                reading = _read_by_kind(db, unpacked, wanted, settings)
        else:
            reading = _read_by_kind(db, path, wanted, settings)
    except (FileNotFoundError, PermissionError) as error:
        raise NotOfItsFeed(f"cannot be opened: {error.strerror}.") from None
    except UnreadableFile as error:
        raise NotOfItsFeed(str(error)) from None
    _drop_blank_and_total_rows(db)
    return reading


def types_of_cells(db: Database) -> Mapping[str, str]:
    return {name: kind for name, kind, *_ in db.run("DESCRIBE cells")[2:]}


def _read_by_kind(db: Database, path: Path, wanted: FeedColumns, settings: Settings) -> Reading:
    suffix = path.suffix.lower()
    if suffix == ".parquet":
        return Reading(read_parquet(db, path, wanted, settings.timezone))
    # Many systems export text under the name .xls, since Excel opens that.
    if suffix in (*TEXT, ".gz") or (suffix == ".xls" and not is_workbook(path)):
        return Reading(read_text(db, path, wanted, settings.input.encoding))
    if suffix in WORKBOOKS:
        return read_workbook(db, path, wanted)
    raise UnreadableFile("is not CSV, Parquet, a workbook or a zip. Save it as one, or remove it.")


def _unzip(path: Path, feed: str, folder: Path) -> Path:
    """The archive's one table, or else the one that is named after the feed."""
    try:
        with zipfile.ZipFile(path) as archive:
            member = _choose_member(archive, feed)
            # No more is unpacked than the member declares, and its name gives only the ending.
            check_unpacked_size(member.file_size, path.stat().st_size)
            unpacked = folder / f"{feed}{PurePosixPath(member.filename).suffix}"
            with archive.open(member) as source, unpacked.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        # What is packed twice must not multiply the limit.
        with unpacked.open("rb") as file:
            if file.read(2) == b"\x1f\x8b":
                raise UnreadableFile(f"holds {member.filename} packed twice. Unpack it once.")
        if unpacked.suffix.lower() in WORKBOOKS and zipfile.is_zipfile(unpacked):
            with zipfile.ZipFile(unpacked) as book:
                check_unpacked_size(sum(p.file_size for p in book.infolist()), path.stat().st_size)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise UnreadableFile(f"is damaged or half-written ({error}). Copy it again.") from None
    except RuntimeError:
        raise UnreadableFile("needs a password, or an unusual unpacker. Unpack it.") from None
    return unpacked


def _choose_member(archive: zipfile.ZipFile, feed: str) -> zipfile.ZipInfo:
    names = {member: PurePosixPath(member.filename.lower()) for member in archive.infolist()}
    tables = [
        member
        for member, name in names.items()
        if name.suffix in (*TEXT, *WORKBOOKS, ".parquet", ".gz", ".zip")
        and not name.name.startswith((".", "~$", "readme"))
    ]
    tables = [member for member in tables if names[member].name.startswith(feed)] or tables
    if len(tables) != 1:
        listed = ", ".join(member.filename for member in tables)[:300] or "none"
        raise UnreadableFile(f"must hold one table of {feed}, but has: {listed}. Unpack it.")
    return tables[0]


def _drop_blank_and_total_rows(db: Database) -> None:
    texts = [f"trim({name}::VARCHAR)" for name in types_of_cells(db)]
    blank = " AND ".join(f"coalesce({text}, '') = ''" for text in texts)
    db.run(f"DELETE FROM cells WHERE broken IS NULL AND {blank}")
    last = "line = (SELECT max(line) FROM cells)"
    for row in db.run(f"SELECT {', '.join(texts)} FROM cells WHERE {last}"):
        filled = [cell for cell in row if cell and not is_error_value(cell)]
        # Beside its label a totals row has only sums, which sets it apart from a hotel "Total".
        labels = [cell for cell in filled if not values.read_number(fold(cell))]
        if len(labels) == 1 and is_total(labels[0]):
            db.run(f"DELETE FROM cells WHERE {last}")
