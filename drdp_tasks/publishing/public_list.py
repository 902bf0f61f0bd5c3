"""The columns that a website gets, as Parquet. Arrow writes them in a third of DuckDB's time."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.files import is_same_file, replacing
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.price_list import FEW_TEXTS, attach_list, was_prices_of
from drdp_tasks.workspace import parquet, row_groups
from drdp_tasks.workspace.database import connect
from drdp_tasks.workspace.row_groups import Encoded, RowGroup
from drdp_tasks.workspace.settings import Publishing

PUBLIC = pa.schema({
    "product_id": pa.large_string(), "price": pa.float64(), "previous_price": pa.float64(),
    "status": FEW_TEXTS, "reason": FEW_TEXTS, "reason_code": FEW_TEXTS, "was_price": pa.float64(),
})  # fmt: skip
Reused = dict[str, list[RowGroup]]  # by the name of a network's file


def read_public(file: Path, columns: list[str] = PUBLIC.names) -> pa.Table:
    """With the same columns and types, whichever version wrote the file."""
    stored = [name for name in columns if name != "was_price"]
    if set(stored) <= set(parquet.column_names(file)):
        rows = parquet.read(file, stored)
    else:
        with connect() as db:
            attach_list(db, "list", file)
            rows = db.arrow(f"SELECT {', '.join(stored)} FROM list")
    was_price = pa.nulls(len(rows), pa.float64())
    if was_prices_of(file).exists():
        reduced = parquet.read(was_prices_of(file), ["row", "was_price"])
        figures = np.full(len(rows), np.nan)
        figures[reduced["row"].to_numpy()] = reduced["was_price"].to_numpy()
        was_price = pa.array(figures, mask=np.isnan(figures))
    rows = rows.append_column("was_price", was_price).select(columns)
    return rows.cast(pa.schema(map(PUBLIC.field, columns)))


def write_rows(rows: pa.Table, path: Path) -> None:
    with replacing(path) as draft, pa.OSFile(str(draft), "wb") as file:
        _write(rows, file)


def public_columns(settings: Publishing) -> list[str]:
    return [name for name in PUBLIC.names if name != "reason" or settings.with_reasons]


def join_parts(
    files: list[Path], columns: list[str], path: Path, threads: int, reused: Reused
) -> int:
    """One file of all networks. Gives the number of rows."""

    def groups_of(file: Path) -> list[RowGroup]:
        if file.name in reused:
            return reused[file.name]
        return _encode(read_public(file, columns)).groups

    with replacing(path) as draft, ThreadPoolExecutor(threads) as pool:
        groups = chain.from_iterable(pool.map(groups_of, files))
        return row_groups.join(groups, _encode(PUBLIC.empty_table().select(columns)), draft)


def reusable(standing: Publication | None, files: list[Path], columns: list[str]) -> Reused:
    """The row groups that the list on sale has for those of the files that are its own too."""
    if not standing:
        return {}
    shared = {file.name for file in files if is_same_file(file, standing.prices / file.name)}
    public = standing.workspace.published / standing.manifest["prices"]["path"]
    if not shared or public.suffix != ".parquet" or standing.is_damaged("prices"):
        return {}
    with pa.memory_map(str(public)) as file:
        before = Encoded(file.read_buffer())
    if not before.is_written_like(_encode(PUBLIC.empty_table().select(columns))):
        return {}
    by_file = _groups_by_file(before.groups, sorted(standing.prices.glob("*.parquet")))
    return {name: groups for name, groups in by_file.items() if name in shared}


def _groups_by_file(groups: list[RowGroup], files: list[Path]) -> Reused:
    """Empty unless the groups were joined from just those files."""
    by_file: Reused = {}
    left = deque(groups)
    for file in files:
        by_file[file.name], missing = [], pq.read_metadata(file).num_rows
        while left and missing > 0:
            by_file[file.name].append(group := left.popleft())
            missing -= group.rows
        if missing:
            return {}
    return {} if left else by_file


def _encode(rows: pa.Table) -> Encoded:
    _write(rows, memory := pa.BufferOutputStream())
    return Encoded(memory.getvalue())


def _write(rows: pa.Table, sink: pa.NativeFile) -> None:
    pq.write_table(
        rows,
        sink,
        use_dictionary=[field.name for field in rows.schema if field.type == FEW_TEXTS],
        store_schema=False,  # without Arrow's schema in the file, every reader gets plain text
        write_statistics=["product_id"],  # those of the other columns take a third of the time
    )
