"""Parquet files, whose values keep their type where it suits."""

import re
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.columns import TYPES
from drdp_tasks.feeds.header import FeedColumns, Header
from drdp_tasks.feeds.values import LIKE_THOUSANDS
from drdp_tasks.workspace.database import Database, literal

NUMERIC = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT", "FLOAT", "DOUBLE", "DECIMAL")


def read_parquet(db: Database, path: Path, wanted: FeedColumns, zone: str) -> Header:
    try:
        db.attach("parquet_rows", path)
        described = db.run("DESCRIBE parquet_rows")
        header = wanted.find_header([[row[0] for row in described]])
        types = {column.name: TYPES.get(column.kind) for column in wanted.feed.columns}
        days = {c.name for c in wanted.feed.columns if types[c.name] == "DATE" and not c.is_moment}
        columns = []
        for name, at in wanted.positions(header).items():
            cell, (title, has, *_) = f"#{at + 1}", described[at]
            if name in days and has == "TIMESTAMP WITH TIME ZONE":
                cell = _as_written(cell, _zone_of(path, title), zone)
            columns.append(
                f"{_kept(cell, has, types.get(name), wanted.may_be_number(name))} AS {name}"
            )
        db.run(
            "CREATE OR REPLACE TEMP TABLE cells AS SELECT row_number() OVER () AS line, "
            f"NULL::VARCHAR AS broken, {', '.join(columns)} FROM parquet_rows"
        )
    except duckdb.Error as error:
        if isinstance(error, duckdb.OutOfMemoryException):
            raise
        cause = str(error).splitlines()[0]
        raise UnreadableFile(f"is damaged or half-written ({cause}). Copy it again.") from None
    return header


def _zone_of(path: Path, column: str) -> str:
    """DuckDB drops the zone that a column was written in."""
    schema = pq.read_schema(path)
    kind = schema.field(column).type if column in schema.names else None
    return (kind.tz if isinstance(kind, pa.TimestampType) else None) or "UTC"


def _as_written(cell: str, its_zone: str, our_zone: str) -> str:
    """SQL for the time on the writer's clock."""
    in_utc, here = (f"timezone({literal(zone)}, {cell})" for zone in ("UTC", our_zone))
    if offset := re.fullmatch(r"([+-])(\d\d):(\d\d)", its_zone):
        return f"({in_utc} {offset[1]} INTERVAL {60 * int(offset[2]) + int(offset[3])} MINUTE)"
    if its_zone.endswith("UTC"):  # also of a program that keeps no zone, and meant a day of ours
        return f"if({here}::TIME = '00:00', {here}, {in_utc})"
    return f"timezone({literal(its_zone)}, {cell})"


def _kept(cell: str, has: str, wanted: str | None, may_be_number: bool) -> str:
    """A value as it is where its type suits, else as the text that a person would type."""
    numeric = has.removeprefix("U").startswith(NUMERIC)
    if numeric and wanted == "DOUBLE":
        # By way of text, a 32-bit 499.99 stays 499.99. NaN is how pandas writes an empty cell.
        exact = f"{cell}::VARCHAR" if has == "FLOAT" else cell
        return f"nullif({exact}::DOUBLE, 'nan')"
    if wanted == "DATE" and has.startswith(("DATE", "TIMESTAMP")):
        return cell
    if numeric:
        text = rf"nullif(regexp_replace({cell}::VARCHAR, '\.0+$', ''), 'nan')"
        return rf"regexp_replace({text}, '{LIKE_THOUSANDS}', '\00')" if may_be_number else text
    return f"{cell}::VARCHAR"
