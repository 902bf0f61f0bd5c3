"""The was-price: the lowest price on sale in the 30 days before a promotion reached a product.

It is found once, in what was really published, and then handed on from each list on sale to the
next. So no plan has it, and no rollback or rerun can bring back a wrong one.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Floats, array_of
from drdp_tasks.common.columns import is_one_of, texts_differ
from drdp_tasks.common.sorted_ids import NOT_FOUND, rows_in, spread_out
from drdp_tasks.files import is_same_file, link
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.changes import REPLACED_PRICE
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.price_list import WAS_PRICES, was_prices_of
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.database import Database, sql

LOOK_BACK = timedelta(30)
KEPT = pa.schema({"product_id": pa.string(), "promotion": pa.string(), "lowest": pa.float64()})


@dataclass(frozen=True)
class _Reduced:
    """The products of one file that a promotion makes cheaper."""

    file: Path
    rows: pa.Table
    lowest: Floats  # NaN where it was not on sale
    is_known: Flags


@dataclass(frozen=True)
class WasPrices:
    db: Database
    standing: Publication | None
    day: date  # the last that is over
    threads: int

    def write(self, prices: Path, reductions: list[str]) -> None:
        """Beside the files of a draft. `reductions` are the ids of the overrides that are such."""
        if not reductions:
            return
        (prices / WAS_PRICES).mkdir()
        files = [file for file in sorted(prices.glob("*.parquet")) if not self._linked(file)]
        with ThreadPoolExecutor(self.threads) as pool:
            parts = list(pool.map(lambda file: self._handed_on(file, reductions), files))
            found = self._look_up(parts)
            list(pool.map(lambda part: _write(part, found), parts))

    def _linked(self, file: Path) -> bool:
        """Whether it is the file on sale, and so has that one's was-prices."""
        on_sale = self.standing.prices / file.name if self.standing else None
        if not (on_sale and is_same_file(file, on_sale)):
            return False
        if was_prices_of(on_sale).exists():
            link(was_prices_of(on_sale), was_prices_of(file))
        return True

    def _handed_on(self, file: Path, reductions: list[str]) -> _Reduced:
        rows = parquet.read(file, ["product_id", "promotion", "price"])
        is_reduced = is_one_of(rows["promotion"], *reductions)
        # With its place in that file, so that the public list needs no look-up by id.
        places = pa.array(np.flatnonzero(is_reduced).astype(np.int32))
        rows = rows.filter(is_reduced).append_column("row", places)
        before = was_prices_of(self.standing.prices / file.name) if self.standing else None
        if not (before and before.exists() and len(rows)):
            return _Reduced(file, rows, np.full(len(rows), np.nan), np.zeros(len(rows), bool))
        kept = parquet.read(before, KEPT.names)
        at = rows_in(kept["product_id"], rows["product_id"])
        is_same = ~texts_differ(kept["promotion"].take(at.clip(min=0)), rows["promotion"])
        return _Reduced(file, rows, array_of(kept["lowest"])[at], is_same & (at != NOT_FOUND))

    def _look_up(self, parts: list[_Reduced]) -> pa.Table | None:
        """The `lowest` of all others, in the order of their ids."""
        db, standing = self.db, self.standing
        wanted = [part.rows.filter(~part.is_known) for part in parts if not part.is_known.all()]
        if not (wanted and standing):
            return None
        named = (each.select(KEPT.names[:2]).cast(KEPT.remove(2)) for each in wanted)
        db.attach("newly_reduced", pa.concat_tables(named))
        ledger.attach_prices(db, "list_on_sale", standing)
        kept = sorted((standing.prices / WAS_PRICES).glob("*.parquet"))
        db.attach("kept_was_prices", kept or KEPT.empty_table())
        self._attach_replaced_prices(standing)
        return db.arrow(sql("publish/lowest_prices"))

    def _attach_replaced_prices(self, standing: Publication) -> None:
        """The view of the prices that were on sale within those days, and are not now."""
        first = self._first_within(standing)
        numbers, workspace = range(first, standing.number + 1), standing.workspace
        files = [ledger.entry(workspace, number) / "changes.parquet" for number in numbers]
        files = [file for file in files if file.exists()]
        if files and all(REPLACED_PRICE in parquet.column_names(file) for file in files):
            self.db.attach("replaced_prices", files)
            return
        ledger.attach_history(self.db, workspace)
        self.db.set(first_publication=first)
        self.db.views("publish/replaced_prices")

    def _first_within(self, standing: Publication) -> int:
        """The first publication that replaced a list which was on sale within those days."""
        first_day, first = self.day + timedelta(1) - LOOK_BACK, standing.number + 1
        for each, before in pairwise(ledger.newest_first(standing.workspace)):
            # A day's first publication comes as it begins. A later one ends a part of that day.
            last_day = each.night + timedelta(each.night <= before.night)
            if last_day < first_day:
                break
            first = each.number
        return first


def _write(part: _Reduced, found: pa.Table | None) -> None:
    if not len(rows := part.rows):
        return
    lowest = part.lowest
    if not part.is_known.all():
        looked_up = spread_out(found, rows["product_id"], {"lowest": np.nan})["lowest"]
        lowest = np.where(part.is_known, lowest, looked_up)
    was_price = pa.array(lowest, mask=~(lowest > array_of(rows["price"])))
    kept = rows.drop_columns("price").append_column("lowest", pa.array(lowest))
    parquet.write(kept.append_column("was_price", was_price), was_prices_of(part.file))
