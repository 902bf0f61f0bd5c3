"""The columns that a website gets, as Parquet. Arrow writes them in a third of DuckDB's time."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.files import replacing
from drdp_tasks.publishing.price_list import FEW_TEXTS, attach_list
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.database import connect

PUBLIC = pa.schema({
    "product_id": pa.large_string(), "price": pa.float64(), "previous_price": pa.float64(),
    "status": FEW_TEXTS, "reason": FEW_TEXTS, "reason_code": FEW_TEXTS,
})  # fmt: skip


def read_public(file: Path, columns: list[str] = PUBLIC.names) -> pa.Table:
    """With the same columns and types, whichever version wrote the file."""
    if set(columns) <= set(parquet.column_names(file)):
        rows = parquet.read(file, columns)
    else:
        with connect() as db:
            attach_list(db, "list", file)
            rows = db.arrow(f"SELECT {', '.join(columns)} FROM list")
    return rows.cast(pa.schema(map(PUBLIC.field, columns)))


def write_rows(rows: pa.Table, path: Path) -> None:
    with _writer(path, rows.schema) as writer:
        writer.write_table(rows)


def join_parts(files: list[Path], path: Path) -> int:
    """Gives the number of rows."""
    rows = 0
    with _writer(path, PUBLIC) as writer, ThreadPoolExecutor(1) as reader:
        coming = reader.submit(read_public, files[0])
        for following in [*files[1:], None]:
            part = coming.result()
            if following:
                coming = reader.submit(read_public, following)
            writer.write_table(part)
            rows += len(part)
    return rows


@contextmanager
def _writer(path: Path, schema: pa.Schema) -> Iterator[pq.ParquetWriter]:
    coded = [field.name for field in schema if field.type == FEW_TEXTS]
    with (
        replacing(path) as draft,
        pa.OSFile(str(draft), "wb") as file,
        # Without Arrow's schema in the file, every reader gets plain text.
        pq.ParquetWriter(
            file,
            schema,
            use_dictionary=coded,
            store_schema=False,
            write_statistics=["product_id"],  # those of the other columns take a third of the time
        ) as writer,
    ):
        yield writer
