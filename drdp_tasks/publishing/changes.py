"""What a site that holds one price list needs to reach the next.

Most products stay in a file of the same name, in the order of their ids. So the lists are compared
file by file, and only the products left over are compared across files.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.columns import is_one_of, with_columns
from drdp_tasks.common.sorted_ids import NOT_FOUND, rows_in
from drdp_tasks.files import is_same_file
from drdp_tasks.publishing.public_list import PUBLIC, read_public

REPLACED_PRICE = "replaced_price"
COMPARED = ["product_id", "price", "status", "was_price"]
# The ledger also keeps what each change has replaced: a price only if that was on sale.
CHANGES = pa.schema([*PUBLIC, ("was_closed", pa.bool_()), (REPLACED_PRICE, pa.float64())])
REMOVED = {"status": "removed", "reason": "no longer in the price list", "reason_code": "removed"}


class _Comparison(NamedTuple):
    changed: pa.Table
    only_new: pa.Table
    only_old: pa.Table


def changes_between(old: Path | None, new: Path, threads: int) -> pa.Table:
    """The rows with another price, was-price or status, and those that came or left, by id."""
    rows = pa.concat_tables(_changes_in_any_order(old, new, threads))
    return rows.sort_by("product_id")


def _changes_in_any_order(old: Path | None, new: Path, threads: int) -> list[pa.Table]:
    old_files, new_files = _files_by_name(old), _files_by_name(new)

    def compare_files(name: str) -> _Comparison:
        if is_same_file(old_files.get(name), new_files.get(name)):
            return _compare(_read(None, COMPARED), _read(None))
        return _compare(_read(old_files.get(name), COMPARED), _read(new_files.get(name)))

    with ThreadPoolExecutor(threads) as pool:
        by_file = list(pool.map(compare_files, sorted(old_files | new_files)))
    changed = [each.changed for each in by_file]
    came = pa.concat_tables(each.only_new for each in by_file)
    left = pa.concat_tables(each.only_old for each in by_file)
    if len(came) and len(left):
        moved, came, left = _compare(left.sort_by("product_id"), came.sort_by("product_id"))
        changed.append(moved)
    nothing = {"was_closed": np.zeros(len(came), bool), REPLACED_PRICE: pa.nulls(len(came))}
    return [*changed, _as_changes(came, **nothing), _as_removed(left)]


def _files_by_name(folder: Path | None) -> dict[str, Path]:
    return {file.name: file for file in folder.glob("*.parquet")} if folder else {}


def _read(file: Path | None, columns: list[str] = PUBLIC.names) -> pa.Table:
    return read_public(file, columns) if file else PUBLIC.empty_table().select(columns)


def _compare(old: pa.Table, new: pa.Table) -> _Comparison:
    rows = rows_in(old["product_id"], new["product_id"])
    is_paired = rows != NOT_FOUND
    is_left_over = np.ones(len(old), bool)
    is_left_over[rows[is_paired]] = False
    before, now = old.drop_columns("product_id").take(rows[is_paired]), new.filter(is_paired)

    differs = before["price"].to_numpy() != now["price"].to_numpy()
    differs |= np.array(before["was_price"].fill_null(0)) != np.array(now["was_price"].fill_null(0))
    for status in ("open", "closed"):  # what is neither is sold out
        differs |= is_one_of(before["status"], status) != is_one_of(now["status"], status)
    before, now = before.filter(differs), now.filter(differs)
    changed = _as_changes(
        now,
        previous_price=pc.coalesce(now["previous_price"], before["price"]),
        **_replaced(before),
    )
    return _Comparison(changed, new.filter(~is_paired), old.filter(is_left_over))


def _as_removed(old: pa.Table) -> pa.Table:
    words = {name: pa.repeat(word, len(old)).dictionary_encode() for name, word in REMOVED.items()}
    words["was_price"] = pa.nulls(len(old))
    return _as_changes(old, previous_price=old["price"], **_replaced(old), **words)


def _replaced(old: pa.Table) -> dict[str, object]:
    price = pa.array(old["price"].to_numpy(), mask=~is_one_of(old["status"], "open"))
    return {"was_closed": is_one_of(old["status"], "closed"), REPLACED_PRICE: price}


def _as_changes(rows: pa.Table, **columns: object) -> pa.Table:
    return with_columns(rows, columns).select(CHANGES.names).cast(CHANGES)
