"""Parquet files, whose values keep their type where it suits."""

from pathlib import Path

import duckdb

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.header import FeedColumns, Header
from drdp_tasks.feeds.schema import TYPES
from drdp_tasks.feeds.values import LIKE_THOUSANDS
from drdp_tasks.workspace.database import Database

NUMERIC = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT", "FLOAT", "DOUBLE", "DECIMAL")


def read_parquet(db: Database, path: Path, wanted: FeedColumns) -> Header:
    try:
        db.attach("parquet_rows", path)
        described = db.run("DESCRIBE parquet_rows")
        header = wanted.find_header([[row[0] for row in described]])
        types = {column.name: TYPES.get(column.kind) for column in wanted.feed.columns}
        columns = ", ".join(
            f"{_kept(f'#{at + 1}', described[at][1], types.get(name), wanted.may_be_number(name))}"
            f" AS {name}"
            for name, at in wanted.positions(header).items()
        )
        db.run(
            "CREATE OR REPLACE TEMP TABLE cells AS SELECT row_number() OVER () AS line, "
            f"NULL::VARCHAR AS broken, {columns} FROM parquet_rows"
        )
    except duckdb.Error as error:
        if isinstance(error, duckdb.OutOfMemoryException):
            raise
        cause = str(error).splitlines()[0]
        raise UnreadableFile(f"is damaged or half-written ({cause}). Copy it again.") from None
    return header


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
