"""DuckDB as this project uses it: the files in sql/, Parquet in and out, and safe CSV."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from drdp_tasks.files import Record, replacing, shipped
from drdp_tasks.workspace.settings import Runtime

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
FORMULA_START = r"^([=+\-@\t\r])"
# By query. Finding them takes longer than most queries of a small night, and replays run many.
_COLUMNS: dict[str, str] = {}


@cache
def sql(name: str) -> str:
    return (shipped("sql") / f"{name}.sql").read_text("utf-8")


def _filled(name: str, fill: Mapping[str, str] | None) -> str:
    return sql(name).format(**fill) if fill else sql(name)


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def exactly(path: Path) -> str:
    """A path that DuckDB will not take for a pattern."""
    return "".join(f"[{sign}]" if sign in "[*?" else sign for sign in str(path))


class Database:
    """A connection whose results are always fetched whole, as DuckDB 2 requires."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, scratch: Path) -> None:
        self.connection = connection
        self.scratch = scratch  # for temporary files, and removed with the connection

    def run(self, query: str, **values: Any) -> list[tuple[Any, ...]]:
        return self.connection.execute(query, values or None).fetchall()

    def value(self, query: str, **values: Any) -> Any:
        return self.run(query, **values)[0][0]

    def has_rows(self, table: str) -> bool:
        return bool(self.value(f"SELECT EXISTS (FROM {table})"))

    def arrow(self, query: str, **values: Any) -> pa.Table:
        return self.connection.sql(query, params=values or None).to_arrow_table()

    def records(self, query: str, **values: Any) -> list[Record]:
        records: list[Record] = self.arrow(query, **values).to_pylist()
        return records

    def set(self, **variables: date | float | str) -> None:
        """Give the SQL files their `getvariable` values."""
        for name, value in variables.items():
            self.run(f"SET VARIABLE {name} = $value", value=value)

    def views(self, *names: str, fill: Mapping[str, str] | None = None) -> None:
        """Make each file in sql/ a view of its own name. `fill` has what stands in its braces."""
        for name in names:
            self.run(f"CREATE OR REPLACE TEMP VIEW {Path(name).name} AS {_filled(name, fill)}")

    def tables(
        self, *names: str, needed: bool = True, fill: Mapping[str, str] | None = None
    ) -> None:
        """The same as temporary tables, which are empty unless `needed`."""
        for name in names:
            rows = _filled(name, fill)
            content = f"AS {rows}" if needed else f"({self._columns_of(rows)})"
            self.run(f"CREATE OR REPLACE TEMP TABLE {Path(name).name} {content}")

    def _columns_of(self, query: str) -> str:
        if query not in _COLUMNS:
            described = self.run(f"DESCRIBE {query}")
            _COLUMNS[query] = ", ".join(f'"{name}" {kind}' for name, kind, *_ in described)
        return _COLUMNS[query]

    def attach(self, name: str, source: Path | Sequence[Path] | pa.Table) -> None:
        """Make a view of an Arrow table, or of Parquet: a file, several, or a folder of them."""
        if isinstance(source, pa.Table):
            self.connection.register(name, source)
            return
        if isinstance(source, Path):
            source = sorted(source.glob("*.parquet")) if source.is_dir() else [source]
        files = ", ".join(literal(exactly(path)) for path in source)
        self.run(
            f"CREATE OR REPLACE TEMP VIEW {name} AS "
            f"FROM read_parquet([{files}], hive_partitioning = false)"
        )

    def write(self, query: str, path: Path, compression: str = "snappy") -> int:
        """Save a query's rows as Parquet or CSV, by the name's ending, and count them."""
        options = f"FORMAT parquet, COMPRESSION {compression}"
        if path.suffix == ".csv":
            options, query = "FORMAT csv, HEADER", self.for_spreadsheets(query)
        with replacing(path) as draft:
            return int(self.value(f"COPY ({query}\n) TO {literal(draft)} ({options})"))

    def for_spreadsheets(self, query: str) -> str:
        columns = (
            f"""regexp_replace("{name}", '{FORMULA_START}', '''\\1') AS "{name}" """
            if kind == "VARCHAR"
            else f'"{name}"'
            for name, kind, *_ in self.run(f"DESCRIBE {query}")
        )
        return f"SELECT {', '.join(columns)} FROM ({query}\n)"

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            self.connection.rollback()
            raise
        self.connection.commit()


@contextmanager
def connect(
    runtime: Runtime | None = None, file: Path | None = None, spill: Path | None = None
) -> Iterator[Database]:
    """A database in `file`, or in memory. What does not fit in memory goes under `spill`."""
    runtime = runtime or Runtime()
    with tempfile.TemporaryDirectory(prefix=".spill-", dir=spill) as scratch:
        config: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "memory_limit": f"{runtime.database_gb}GB",
            "threads": runtime.cores,
            "temp_directory": scratch,
        }
        with duckdb.connect(file or ":memory:", config=config) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield Database(connection, Path(scratch))
