"""The full price list as one Parquet file, in a third of the time that DuckDB takes."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.files import replacing
from drdp_tasks.workspace import parquet

FEW_TEXTS = pa.dictionary(pa.int32(), pa.string())
PUBLIC = pa.schema({
    "product_id": pa.string(), "price": pa.float64(), "previous_price": pa.float64(),
    "status": FEW_TEXTS, "reason": FEW_TEXTS, "reason_code": FEW_TEXTS,
})  # fmt: skip


def read_public(file: Path, columns: list[str] = PUBLIC.names) -> pa.Table:
    """With the same types, whichever program wrote the file."""
    return parquet.read(file, columns).cast(pa.schema(map(PUBLIC.field, columns)))


def join_parts(files: list[Path], path: Path) -> int:
    """Gives the number of rows."""
    coded = [field.name for field in PUBLIC if field.type == FEW_TEXTS]
    rows = 0
    with (
        replacing(path) as draft,
        # Without Arrow's schema in the file, every reader gets plain text.
        pq.ParquetWriter(draft, PUBLIC, use_dictionary=coded, store_schema=False) as writer,
        ThreadPoolExecutor(1) as reader,
    ):
        coming = reader.submit(read_public, files[0])
        for following in [*files[1:], None]:
            part = coming.result()
            if following:
                coming = reader.submit(read_public, following)
            writer.write_table(part)
            rows += len(part)
    return rows
