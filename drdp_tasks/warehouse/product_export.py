"""Each network's table `to_price`: its catalogue, with tonight's overrides and last night's prices.

All tables are in the order of their ids. Rows then pair up without a join, and no later sum depends
on the order of a file's rows.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.common.columns import Texts, with_columns
from drdp_tasks.common.sorted_ids import NOT_FOUND, rows_in, spread_out
from drdp_tasks.overrides.controls import NO_CONTROLS, narrower, narrowest
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.warehouse import last_prices
from drdp_tasks.warehouse.catalogue_cache import CatalogueCache
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.database import Database, sql

# Tables that have only some of the products: their columns, each with the value of all others.
OF_SOME: dict[str, dict[str, Any]] = {
    "own_demand": {"own_demand": np.nan},
    "own_price": {"own_price": np.nan},
}
OVERRIDDEN = ["product_id", "number"]


class ProductExport:
    """`price_list` is the folder of the last published night, and the view `before` its rows.

    `was_seen` tells whether that list was for customers.
    """

    def __init__(
        self,
        db: Database,
        known: Snapshot,
        columns: list[str],
        price_list: Path | None,
        was_seen: bool,
    ) -> None:
        self.db, self.known, self.price_list, self.was_seen = db, known, price_list, was_seen
        self.rollout = Rollout.of(known.run)
        self.catalogue = CatalogueCache(db, known.run, columns)
        self.of_some = {name: self._by_network(name, [*each]) for name, each in OF_SOME.items()}
        self.standing = known.run.read("standing_overrides")
        self.overridden = self._split("overridden JOIN networks USING (region)", OVERRIDDEN)
        by_kind = db.arrow("FROM overridden_kinds ORDER BY kind")
        self.of_kinds = narrowest(by_kind, self.standing)
        self.no_prices = db.arrow(f"SELECT {', '.join(last_prices.COLUMNS)} FROM before LIMIT 0")
        self.learnt_occupancy = self._learnt_occupancy()

    def write(self) -> None:
        parts = self.known.parts
        with ThreadPoolExecutor(self.known.run.workspace.threads) as pool:
            unmatched = list(pool.map(self._write_network, parts))
            # Those are new, unless the last list had them in another file.
            elsewhere = self._in_any_file(unmatched) if self.price_list and parts else {}
            list(pool.map(self._write_network, [parts[n] for n in elsewhere], elsewhere.values()))
        self.catalogue.remove_others()

    def _write_network(self, part: NetworkPart, elsewhere: pa.Table | None = None) -> Texts:
        """Gives the ids for which it has found no last price."""
        table = self.catalogue.products(part.number)
        ids = table["product_id"]
        start = table["start_date"].to_numpy()
        lead = start - np.datetime64(part.run.as_of)
        occupancy = table["occupancy"].to_numpy()
        learnt = self.learnt_occupancy[table["room"].to_numpy()]
        columns = {
            "lead": lead.astype(np.int32),
            "arm": self.rollout.arms(self.known.regions, table["region"].to_numpy(), start),
            "occupancy": np.where(np.isnan(occupancy), learnt, occupancy),
        }
        for name, defaults in OF_SOME.items():
            columns |= spread_out(self.of_some[name].get(part.number), ids, defaults)
        columns |= self._controls(part, table)

        last, rows = self._last_prices(part, ids, elsewhere)
        paired = last.drop_columns("product_id").take(pa.array(rows, mask=rows == NOT_FOUND))
        base_price = table["base_price"].to_numpy()
        columns |= last_prices.as_columns(
            paired, base_price, columns, self.was_seen, part.run.as_of
        )
        part.write("to_price", with_columns(table.drop_columns(["start_date", "kind"]), columns))
        return ids.filter(rows == NOT_FOUND) if self.price_list else ids[:0]

    def _controls(self, part: NetworkPart, products: pa.Table) -> dict[str, Ints]:
        pairs = self.overridden.get(part.number)
        by_id = narrowest(pairs, self.standing) if pairs else None
        controls = spread_out(by_id, products["product_id"], NO_CONTROLS)
        if len(self.of_kinds):
            kinds = products["kind"].combine_chunks()
            of_kinds = self.of_kinds.take(pc.index_in(kinds.dictionary, self.of_kinds["kind"]))
            for name, none in NO_CONTROLS.items():
                if ((numbers := of_kinds[name].fill_null(none).to_numpy()) != none).any():
                    controls[name] = narrower(controls[name], numbers[kinds.indices.to_numpy()])
        return controls

    def _last_prices(
        self, part: NetworkPart, ids: Texts, elsewhere: pa.Table | None
    ) -> tuple[pa.Table, Ints]:
        last = last_prices.read_part(self.price_list, part.number) or self.no_prices
        rows = rows_in(last["product_id"], ids)
        if elsewhere is None:
            return last, rows
        other_rows = rows_in(elsewhere["product_id"], ids)
        both = pa.concat_tables([last.cast(elsewhere.schema), elsewhere])
        return both, np.where(other_rows == NOT_FOUND, rows, len(last) + other_rows)

    def _in_any_file(self, unmatched: list[Texts]) -> dict[int, pa.Table]:
        if not any(unmatched):
            return {}
        wanted = (
            pa.table({"product_id": ids, "network": np.full(len(ids), network, np.int32)})
            for network, ids in enumerate(unmatched)
        )
        self.db.attach("unmatched", pa.concat_tables(wanted))
        return self._split("before JOIN unmatched USING (product_id)", last_prices.COLUMNS)

    def _by_network(self, table: str, columns: list[str]) -> dict[int, pa.Table]:
        if not self.db.has_rows(table):
            return {}
        rows = f"{table} JOIN catalogue USING (product_id) JOIN networks USING (region)"
        return self._split(rows, ["product_id", *columns])

    def _split(self, rows: str, columns: list[str]) -> dict[int, pa.Table]:
        table = self.db.arrow(
            f"SELECT network, {', '.join(columns)} FROM {rows} ORDER BY network, product_id"
        )
        networks, first, count = np.unique(table["network"], return_index=True, return_counts=True)
        table = table.drop_columns("network")
        return {int(n): table.slice(*at) for n, *at in zip(networks, first, count, strict=True)}

    def _learnt_occupancy(self) -> Floats:
        """By the number of the room type."""
        occupancy = np.ones(self.db.value("SELECT count(*) + 1 FROM room_numbers"))
        learnt = self.db.arrow(sql("night/learnt_occupancy"))
        occupancy[learnt["room"].to_numpy()] = learnt["occupancy"].to_numpy()
        return occupancy
