"""What was known on a night's day. `export.py` copies it out of the warehouse."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import pyarrow as pa
from pydantic import BaseModel, Field

from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.records import HandOff
from drdp_tasks.workspace.runs import Run


class Load(BaseModel, frozen=True):
    """One load of a file, with its counts of rows."""

    load_id: int
    feed: str
    file: str
    as_of: date
    read: int
    unchanged: int
    refused: int
    outranked: int = 0  # of the refused: those that lost to a later file, or cancel nothing known
    stop_sales: int = 0  # of the refused: those that may have taken a product off sale


class Snapshot(HandOff, frozen=True):
    """Its tables are the catalogue, capacities, bookings and overrides, made by sql/night/."""

    FILE = "known"

    regions: list[str]  # a region's number is its place here
    networks: list[list[int]]  # the regions that share flights or rooms
    network_sizes: list[int]
    products: int  # still to start
    open_before: int  # how many of those the last published night had on sale
    resources: int
    loads: list[Load]
    accepted_load: int  # the last that a published night has gone by
    revision: str | int  # of the warehouse; a number in format 1
    doubts: list[str] = Field(default_factory=list)  # about the feeds; each holds the night

    @property
    def parts(self) -> list["NetworkPart"]:
        return [NetworkPart(self, number) for number in range(len(self.networks))]


@dataclass(frozen=True)
class NetworkPart:
    """One network's part of a night's tables, so that no stage holds all products at once."""

    known: Snapshot
    number: int

    @property
    def run(self) -> Run:
        return self.known.run

    @property
    def regions(self) -> list[int]:
        return self.known.networks[self.number]

    @property
    def label(self) -> str:
        return " + ".join(self.known.regions[region] for region in self.regions)

    def name(self, table: str) -> str:
        return f"{table}/{self.number:04}"

    def read(self, table: str, columns: list[str] | None = None) -> pa.Table:
        return self.run.read(self.name(table), columns)

    def product_columns(self, names: Iterable[str]) -> pa.Table:
        """Those that exist: from the forecast's table `products`, or else from `to_price`."""
        wanted = list(names)
        found: dict[str, pa.ChunkedArray] = {}
        for table in ("products", "to_price"):
            if wanted and (file := self.run.path(self.name(table))).exists():
                stored = parquet.column_names(file)
                rows = parquet.read(file, [name for name in wanted if name in stored])
                found |= dict(zip(rows.column_names, rows.columns, strict=True))
                wanted = [name for name in wanted if name not in stored]
        return pa.table(found)

    def write(self, table: str, rows: pa.Table) -> None:
        self.run.write(self.name(table), rows)
