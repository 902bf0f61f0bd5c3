"""The rows in which two price lists may differ. A join of all rows would take far longer."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa

from drdp_tasks.common.columns import is_one_of
from drdp_tasks.common.sorted_ids import NOT_FOUND, rows_in
from drdp_tasks.publishing.price_list import has_todays_columns
from drdp_tasks.publishing.public_list import read_public

COMPARED = ["product_id", "price", "status"]


def without_the_same(new: Path, old: Path, threads: int) -> tuple[pa.Table, pa.Table] | None:
    """Both lists, less rows that are alike in files of one name. None if the files do not pair."""
    ours, theirs = sorted(new.glob("*.parquet")), sorted(old.glob("*.parquet"))
    if [file.name for file in ours] != [file.name for file in theirs]:
        return None
    if not has_todays_columns(ours[0]):
        return None
    with ThreadPoolExecutor(threads) as pool:
        new_rows, old_rows = zip(*pool.map(_of_one_file, ours, theirs), strict=True)
    return pa.concat_tables(new_rows), pa.concat_tables(old_rows)


def _of_one_file(new_file: Path, old_file: Path) -> tuple[pa.Table, pa.Table]:
    new, old = read_public(new_file), read_public(old_file, COMPARED)
    rows = rows_in(old["product_id"], new["product_id"])
    is_same = rows != NOT_FOUND
    is_same &= np.append(old["price"], np.nan)[rows] == new["price"].to_numpy()
    for status in ("open", "closed"):  # what is neither is sold out
        was_so = np.append(is_one_of(old["status"], status), False)
        is_same &= was_so[rows] == is_one_of(new["status"], status)

    is_left = np.ones(len(old), bool)
    is_left[rows[is_same]] = False
    return new.filter(~is_same), old.filter(is_left)
