"""Runs a mapping in a database that has only the table `file`, and can reach nothing else."""

import resource
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from drdp_tasks.common.workers import end_after, serve
from drdp_tasks.feeds.mapping_functions import CellReaders

BATCH_ROWS = 100_000
# DuckDB's own limit leaves out single values, and the program itself.
MEMORY_BEYOND_DUCKDB_GB = 2


def run_mapping(
    query: str,
    cells: str,
    out: str,
    zone: str,
    forms: dict[str, str | None],
    currency: str | None,
    seconds: float,
    memory_gb: float,
    most_bytes: int,
) -> None:
    end_after(seconds)
    _, allowed = resource.getrlimit(resource.RLIMIT_DATA)
    most = int((memory_gb + MEMORY_BEYOND_DUCKDB_GB) * 1e9)
    most = most if allowed == resource.RLIM_INFINITY else min(most, allowed)
    resource.setrlimit(resource.RLIMIT_DATA, (most, allowed))

    db = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "memory_limit": f"{memory_gb}GB",
            "temp_directory": str(Path(out).with_name("spill")),
            "max_temp_directory_size": f"{most_bytes}B",
            "threads": 2,
        }
    )
    db.execute("SET enable_progress_bar = false")
    db.execute("SET TimeZone = ?", [zone])
    db.execute("CREATE TABLE file AS FROM read_parquet(?, hive_partitioning = false)", [cells])
    readers = CellReaders(db, **forms)
    db.execute("SET enable_external_access = false; SET lock_configuration = true")

    if [each.type for each in db.extract_statements(query)] != [duckdb.StatementType.SELECT]:
        raise ValueError("it must be one SELECT, and nothing else")
    _write_result(db, query, out, most_bytes)
    if readers.have_guessed_wrong():
        _write_result(db, query, out, most_bytes)
        readers.have_guessed_wrong()  # for cells that the first run did not reach
    readers.check_currency(currency)


def _write_result(db: duckdb.DuckDBPyConnection, query: str, out: str, most_bytes: int) -> None:
    rows, size = db.sql(query).to_arrow_reader(BATCH_ROWS), 0
    names = [name.lower() for name in rows.schema.names]
    for name in {name for name in names if names.count(name) > 1}:
        raise ValueError(f"it gives the column {name} twice")
    with pq.ParquetWriter(out, rows.schema) as writer:
        for batch in rows:
            if (size := size + batch.nbytes) > most_bytes:
                raise ValueError(f"its result is over the limit of {most_bytes / 1e6:,.0f} MB")
            writer.write(batch)


if __name__ == "__main__":
    serve(run_mapping)
