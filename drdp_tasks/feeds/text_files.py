"""CSV in any common encoding and dialect, gzipped or not."""

import codecs
import csv
import gzip
import io
import logging
import re
import tempfile
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, cast

import duckdb
import pyarrow as pa
from pyarrow import csv as arrow_csv

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.cells import Row, check_unpacked_size, is_total, store_cells
from drdp_tasks.feeds.header import ROWS_SEARCHED, FeedColumns, Header
from drdp_tasks.workspace.database import Database

log = logging.getLogger(__name__)

LONGEST_LINE = 100_000  # characters
MOST_LINES_A_ROW = 100
DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: Header
    header_lines: int  # up to and including the header
    widths: range  # the numbers of fields that a whole row may have


def read_text(db: Database, path: Path, wanted: FeedColumns, code_page: str) -> Header:
    with tempfile.TemporaryDirectory(dir=db.scratch) as folder:
        text = Path(folder) / "text.csv"
        lines = _decode(path, text, code_page)
        layout = _layout(text, wanted)
        positions = wanted.positions(layout.header)
        if not _read_regular(db, text, layout, positions, lines - layout.header_lines):
            with text.open(encoding="utf-8") as file:
                store_cells(db, list(positions), _rows(file, layout, positions))
    return layout.header


def _decode(path: Path, text: Path, code_page: str) -> int:
    """Copy the file as UTF-8 with plain line ends, and count its lines."""
    try:
        with _open(path) as file:
            marked = _marked_encoding(file.read(64))
        try:
            return _copy(path, text, marked or "utf-8")
        except UnicodeDecodeError:
            if marked or _is_mostly_utf8(path):
                raise
        log.info("%s is not UTF-8, so it is read as %s (input.encoding)", path.name, code_page)
        return _copy(path, text, code_page)
    except UnicodeError as error:
        raise UnreadableFile(
            f"is damaged, half-written or in a mix of encodings ({error}). Save it again as "
            "UTF-8, or name its code page in the setting input.encoding."
        ) from None
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise UnreadableFile(f"is damaged or half-written ({error}). Copy it again.") from None


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if packed else path.open("rb")


def _marked_encoding(start: bytes) -> str | None:
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(path: Path) -> bool:
    """Whether reading it in a code page would garble more letters than it mends."""
    with io.TextIOWrapper(_open(path), "utf-8", "replace") as file:
        sample = file.read(2**24)
    damaged = sample.count("\ufffd")
    return len(sample) - len(sample.encode("ascii", "ignore")) - damaged >= max(damaged, 1)


def _copy(path: Path, text: Path, encoding: str) -> int:
    lines = size = open_line = 0
    packed = path.stat().st_size
    with io.TextIOWrapper(_open(path), encoding) as source, text.open("wb") as copy:
        while chunk := source.read(LONGEST_LINE):
            size += len(chunk)
            check_unpacked_size(size, packed)
            first, last = chunk.find("\n"), chunk.rfind("\n")
            if open_line + (len(chunk) if first < 0 else first) > LONGEST_LINE:
                raise UnreadableFile(
                    f"line {lines + 1} is longer than the limit of {LONGEST_LINE:,} characters. "
                    "Check that this is a CSV file with one row on each line."
                )
            if "\0" in chunk:
                raise UnreadableFile("is damaged, or not text. Save it as CSV, Parquet or xlsx.")
            open_line = len(chunk) - last - 1 + (open_line if last < 0 else 0)
            lines += chunk.count("\n")
            copy.write(chunk.encode())
    if not size:
        raise UnreadableFile("is empty, without even a header. Export it again, or remove it.")
    return lines + (open_line > 0)


def _layout(text: Path, wanted: FeedColumns) -> Layout:
    with text.open(encoding="utf-8") as file:
        lines = list(islice(file, 2 * ROWS_SEARCHED))
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", lines[0], re.IGNORECASE):
        raise UnreadableFile("is a web page or XML. Open it in a spreadsheet, and save it as CSV.")
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    layouts = []
    for delimiter in declared[1] if declared else DELIMITERS:
        records = list(_records(iter(lines), delimiter, range(LONGEST_LINE), 0))
        header = wanted.find_header([fields or [] for _, fields, _ in records])
        named = max((at + 1 for at, title in enumerate(header.titles) if title.strip()), default=0)
        below = records[header.row + 1 :]
        # Some exports end every row but the header with a delimiter.
        common = min((len(row) for _, row, _ in below[:-1] if row and any(row)), default=0)
        widths = range(named, max(len(header.titles), common) + 1)
        layouts.append(Layout(delimiter, header, below[0][0] - 1 if below else len(lines), widths))
    return max(layouts, key=lambda layout: layout.header.fit)


def _read_regular(
    db: Database, text: Path, layout: Layout, positions: Mapping[str, int], lines: int
) -> bool:
    """The fast way, for a file in which every line is one whole row."""
    names = [str(at) for at in range(len(layout.header.titles))]
    wanted = [names[at] for at in positions.values()]
    columns = ", ".join(f'"{at}" AS {name}' for name, at in positions.items())
    # Arrow leaves quotes in where a space comes before them, so such files go the careful way.
    quoted = " OR ".join(f"""contains({name}, '"')""" for name in positions)
    try:
        with arrow_csv.open_csv(
            text,
            arrow_csv.ReadOptions(skip_rows=layout.header_lines, column_names=names),
            arrow_csv.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
            ),
        ) as stream:
            db.connection.register("stream", stream)
            db.run(
                f"CREATE OR REPLACE TEMP TABLE cells AS SELECT {layout.header_lines} "
                f"+ row_number() OVER () AS line, NULL::VARCHAR AS broken, {columns} FROM stream"
            )
    except (pa.ArrowInvalid, duckdb.InvalidInputException):
        return False
    [(rows, quotes)] = db.run(f"SELECT count(*), count_if({quoted}) FROM cells")
    return rows == lines and not quotes and not _ends_in_open_quote(text)


def _ends_in_open_quote(text: Path) -> bool:
    with text.open("rb") as file:
        file.seek(max(text.stat().st_size - LONGEST_LINE, 0))
        return file.read().rstrip(b"\n").rpartition(b"\n")[2].count(b'"') % 2 == 1


def _rows(file: IO[str], layout: Layout, positions: Mapping[str, int]) -> Iterator[Row]:
    body = islice(file, layout.header_lines, None)
    named = layout.widths.start
    for line, fields, ended in _records(body, layout.delimiter, layout.widths, layout.header_lines):
        if fields is not None and len(fields) in layout.widths and _fits(fields, layout):
            yield line, None, [fields[at] if at < len(fields) else "" for at in positions.values()]
        elif fields is None or "".join(fields).strip(" \t\x1a"):
            first = fields[0] if fields else None
            if not ended and (fields is None or len(fields) < named) and not is_total(first):
                raise UnreadableFile(
                    f"breaks off in line {line}, so it looks half-written. Copy it again, under a "
                    "name that ends in .part until it is whole."
                )
            fault = f"{len(fields)} fields where the header has {named}" if fields else "open quote"
            yield line, f"broken line: {fault}", [first, *[None] * (len(positions) - 1)]


def _fits(fields: list[str], layout: Layout) -> bool:
    return not "".join(fields[len(layout.header.titles) :]).strip()


def _records(
    lines: Iterator[str], delimiter: str, widths: range, before: int
) -> Iterator[tuple[int, list[str] | None, bool]]:
    """Each record's first line, its fields, and whether a line end closed it.

    A stray quote would swallow the lines after it. So a record that spans lines and does not come
    out whole, or that has swallowed a whole row, gives None for its first line alone, and the rest
    are read again.
    """
    again: deque[str] = deque()
    taken: list[str] = []

    def continued() -> Iterator[str]:
        yield taken[0]
        while len(taken) < MOST_LINES_A_ROW and (more := take()):
            taken.append(more)
            yield more

    def take() -> str:
        return again.popleft() if again else next(lines, "")

    while first := take():
        taken[:] = [first]
        fields: list[str] | None = first.rstrip("\n").split(delimiter)
        if '"' in first:
            reader = csv.reader(
                continued(), delimiter=delimiter, skipinitialspace=True, strict=True
            )
            try:
                fields = next(reader)
            except csv.Error:
                fields = _quotes_as_text(first, delimiter) if len(taken) == 1 else None
            whole = fields is not None and len(fields) in widths
            if len(taken) > 1 and (not whole or _are_two_rows(taken, delimiter, widths)):
                again.extendleft(reversed(taken[1:]))
                fields, taken[1:] = None, []
        yield before + 1, fields, taken[-1].endswith("\n")
        before += len(taken)


def _are_two_rows(lines: list[str], delimiter: str, widths: range) -> bool:
    """Two stray quotes pair up, and would make one cell of all that lies between them."""
    ends = (lines[0], lines[-1])
    return widths.start > 1 and all(line.count(delimiter) + 1 >= widths.start for line in ends)


def _quotes_as_text(line: str, delimiter: str) -> list[str] | None:
    """For paired quotes with text after them, as in `"Sol" Beach` or `"Sol" ,`."""
    if line.count('"') % 2:
        return None
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
