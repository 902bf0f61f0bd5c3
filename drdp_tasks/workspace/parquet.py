"""How a run's large tables are stored: small, and quick to write and to read."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

SAMPLE_ROWS = 4096


def write(rows: pa.Table, path: Path) -> None:
    # A column that cannot be empty needs no mark on each value.
    schema = pa.schema(
        field.with_nullable(bool(column.null_count) or pa.types.is_null(field.type))
        for field, column in zip(rows.schema, rows.columns, strict=True)
    )
    names = [field.name for field in schema if holds_text(field) and field.name != "product_id"]
    # Given a path, Arrow would leave the file open where the disk is full.
    with pa.OSFile(str(path), "wb") as file:
        pq.write_table(
            pa.Table.from_arrays(rows.columns, schema=schema),
            file,
            compression="zstd",
            use_dictionary=names,
            use_byte_stream_split=[name for name in schema.names if _is_smaller_split(rows[name])],
            # They take time, and only look-ups of one product gain.
            write_statistics=["product_id"],
        )


def read(path: Path, columns: list[str] | None = None) -> pa.Table:
    """A file, or a folder of files with the same columns."""
    if not path.is_dir():
        rows = pq.ParquetFile(path).read(columns)
        # Made anew, so that its columns may be empty again in what is built from it.
        return pa.Table.from_arrays(rows.columns, rows.column_names)
    parts = [read(file, columns) for file in sorted(path.glob("*.parquet"))]
    return pa.concat_tables(parts, promote_options="permissive")


def column_names(file: Path) -> list[str]:
    return list(pq.read_schema(file).names)


def holds_text(field: pa.Field) -> bool:
    return bool(pa.types.is_dictionary(field.type) or pa.types.is_string(field.type))


def _is_smaller_split(column: pa.ChunkedArray) -> bool:
    """With the like bytes of all values side by side. Estimates gain by that; prices may not."""
    if not pa.types.is_floating(column.type) or len(column) < SAMPLE_ROWS:
        return False
    sample = column.slice(len(column) // 2, SAMPLE_ROWS).to_numpy()
    split = sample.view(np.uint8).reshape(len(sample), -1).T
    return len(pa.compress(split.tobytes(), "zstd")) < len(pa.compress(sample.tobytes(), "zstd"))
