"""Each network's products, numbered and sorted, kept from one night for the next.

A file is used only if it is whole, and holds just what the warehouse has for every day of departure
that is still to come. So a night without the cache, or with a damaged one, gives the same prices.
"""

import hashlib
import json
import logging
import threading
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.catalogue.products import built_costs
from drdp_tasks.common.columns import with_columns
from drdp_tasks.files import replacing
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.workspace.database import Database, literal, sql
from drdp_tasks.workspace.runs import Run

log = logging.getLogger(__name__)

DIGEST_BYTES = 32  # of SHA-256, with which each file begins


class CatalogueCache:
    """It needs the tables `networks` and `departure_days`, and may be used from several threads."""

    def __init__(self, db: Database, run: Run, columns: list[str]) -> None:
        self.db, self.as_of, self.one_at_a_time = db, run.as_of, threading.Lock()
        # Nights of other times must not push out what the next night needs.
        is_apart = run.mode in ("replay", "ahead")
        self.folder = run.workspace.runs / "cache" / ("replay" if is_apart else "live")
        db.views("night/to_price", fill=IN_SQL)
        known = [name for name, *_ in db.run("DESCRIBE to_price")]
        self.columns = [
            "start_date",
            "kind",
            "cost_key",
            *(name for name in columns if name in known),
        ]

        numbering = db.run(sql("night/numbering_digest"))
        self.recipe = repr(
            [
                self.columns,
                IN_SQL["kind"],
                sql("night/to_price"),
                sql("numbering/numbered"),
                numbering,
            ]
        )
        self.days: dict[int, dict[str, str]] = {}
        for network, day, digest in db.run(sql("night/day_digests")):
            self.days.setdefault(network, {})[str(day)] = digest

    def products(self, network: int) -> pa.Table:
        """Those still to start, in the order of their ids."""
        table = self._kept(network)
        if table is None:
            table = self._from_warehouse(network)
            self._keep(network, table)
        table = table.filter(pc.greater(table["start_date"], self.as_of))
        return self._with_todays_costs(network, table).drop_columns("cost_key")

    def remove_others(self) -> None:
        for file in set(self.folder.glob("*.arrow")) - set(map(self._file, self.days)):
            with suppress(OSError):
                file.unlink()

    def _file(self, network: int) -> Path:
        return self.folder / f"{network:04}.arrow"

    def _kept(self, network: int) -> pa.Table | None:
        try:
            stored = memoryview(self._file(network).read_bytes())
        except OSError:
            return None
        digest, content = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
        if digest != self._digest(content):
            return None
        reader = pa.ipc.open_file(pa.py_buffer(content))
        days = json.loads(reader.schema.metadata[b"days"])
        to_come = {day: each for day, each in days.items() if day > str(self.as_of)}
        return reader.read_all() if to_come == self.days[network] else None

    def _with_todays_costs(self, network: int, table: pa.Table) -> pa.Table:
        """So a new exchange rate leaves the cache as it is."""
        if table["cost_key"].null_count == len(table):
            return table
        with self.one_at_a_time:
            built = built_costs(self.db, self._regions(network))
        costs = built["cost"].take(pc.index_in(table["cost_key"], built["cost_key"]))
        return with_columns(table, {"cost": pc.coalesce(costs, table["cost"])})

    def _regions(self, network: int) -> str:
        regions = self.db.run("SELECT region FROM networks WHERE network = $it", it=network)
        return ", ".join(literal(name) for (name,) in regions)

    def _from_warehouse(self, network: int) -> pa.Table:
        with self.one_at_a_time:
            names = self._regions(network)
            table = self.db.arrow(
                f"SELECT {', '.join(self.columns)} FROM to_price WHERE region_name IN ({names}) "
                "ORDER BY product_id"
            )
        table = table.combine_chunks()
        return with_columns(table, {"kind": table["kind"].dictionary_encode()})

    def _keep(self, network: int, table: pa.Table) -> None:
        table = table.replace_schema_metadata({"days": json.dumps(self.days[network])})
        sink, options = pa.BufferOutputStream(), pa.ipc.IpcWriteOptions(compression="lz4")
        with pa.ipc.new_file(sink, table.schema, options=options) as writer:
            writer.write_table(table)
        content = memoryview(sink.getvalue())
        try:
            with replacing(self._file(network)) as draft, draft.open("wb") as file:
                file.writelines([self._digest(content), content])
        except OSError as error:
            log.warning("The catalogue cannot be kept for the next night: %s", error)

    def _digest(self, content: memoryview) -> bytes:
        """It covers the recipe too, so a file that was made in another way counts as damaged."""
        digest = hashlib.sha256(self.recipe.encode())
        digest.update(content)
        return digest.digest()
