"""What a night hands to the checks, and the summary that they make of it."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
from pydantic import BaseModel, Field

from drdp_tasks.common.columns import with_columns
from drdp_tasks.pricing.shortfall import Costs, GainLeft
from drdp_tasks.publishing.expected_sales import NextWeek
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.database import Database, connect, sql
from drdp_tasks.workspace.records import Saved
from drdp_tasks.workspace.runs import Run


class ExpectedProfit(BaseModel, frozen=True):
    base: float = 0
    plan: float = 0
    tonight: float = 0
    cross_region: float = 0  # the part of the plan's that other regions' prices bring

    def __add__(self, other: "ExpectedProfit") -> "ExpectedProfit":
        return ExpectedProfit(**{name: value + getattr(other, name) for name, value in self})


class Solve(Saved, frozen=True):
    """How step 2 went for one network."""

    FILE = "solves"

    network: str
    failure: str | None
    expected_profit: ExpectedProfit
    # Where a solver was used
    solver: str | None = None
    gap: float | None = None
    seconds: float | None = None
    # Under `drdp`
    gain_left: GainLeft | None = None
    costs: Costs | None = None
    next_week: dict[str, NextWeek] = Field(default={})  # by region


@dataclass(frozen=True)
class PriceList:
    """A price, status and reason for each product, in the run's table `prices`."""

    known: Snapshot
    solves: list[Solve]
    region_failure: str | None = None

    @property
    def run(self) -> Run:
        return self.known.run


class NightSummary(Saved, frozen=True):
    FILE = "summary"

    policy: str
    products: int
    holds: list[str]  # why it is not published
    expected_profit: ExpectedProfit


# Columns that the lists of earlier versions lack, and what stands in for each.
LATER_COLUMNS = {
    "price_test": "0::DOUBLE",
    "holding_override": "-1",
    "below_cost": "price < trusted_cost",
    "free_price": "if(overridden, base_price, 'nan'::DOUBLE)",
    "min_price": "0::DOUBLE",
    "max_price": "'inf'::DOUBLE",
    "motive": "reason_code",
    "suspicion": "if(suspect, reason_code, 'none')",
    "closed_since": "false",
    "arm": "'drdp'",
    "was_drdps": "true",
    "own_price": "'nan'::DOUBLE",
    "promotion": "''",
    "promotion_effect": "0::DOUBLE",
    "previous_promotion": "0::DOUBLE",
    "clipped_by": "''",
    "regular_reason": "''",
    "account": "reason",
    "move": "'untold'",
    "rule_effect": "0::DOUBLE",
    "priced_on": "start_date",
    "changed_on": "DATE '1970-01-01'",
    "set_at_cost": "'nan'::FLOAT",
    "set_at_worth": "0::FLOAT",
    # They did not set it for a stop-sale that came after the night.
    "closed_by_override": "contains(why_not_open, 'stop-sale by')",
}
WAS_PRICES = "was_prices"
FEW_TEXTS = pa.dictionary(pa.int32(), pa.string())


def was_prices_of(file: Path) -> Path:
    """Beside a file of a list on sale. It has only the products that a promotion makes cheaper."""
    return file.parent / WAS_PRICES / file.name


def has_todays_columns(file: Path) -> bool:
    return LATER_COLUMNS.keys() <= set(parquet.column_names(file))


def attach_list(db: Database, name: str, source: Path | list[Path]) -> None:
    """A view of a night's or a publication's full list, with today's columns whatever its age."""
    db.attach(name, source)
    columns = {column for column, *_ in db.run(f"DESCRIBE {name}")}
    if {"reason_code", *LATER_COLUMNS} <= columns:
        return
    db.attach(stored := f"{name}_as_stored", source)
    if "reason_code" not in columns:
        stored = f"({sql('publish/list_of_format_1').format(stored=stored)})"
    kept = "COLUMNS(lambda name: name != 'closed_by_override')"
    added = ", ".join(
        f"{value} AS {column}"
        for column, value in LATER_COLUMNS.items()
        if column not in columns - {"closed_by_override"}
    )
    db.run(f"CREATE OR REPLACE TEMP VIEW {name} AS SELECT {kept}, {added} FROM {stored}")


def attach_with_was_prices(db: Database, name: str, folder: Path) -> None:
    """The same with the column `was_price`."""
    attach_list(db, plain := f"{name}_of_plan", folder)
    rows = f"SELECT *, NULL::DOUBLE AS was_price FROM {plain}"
    if files := sorted((folder / WAS_PRICES).glob("*.parquet")):
        db.attach(reduced := f"{name}_reduced", files)
        rows = (
            f"SELECT {plain}.*, was_price FROM {plain} LEFT JOIN {reduced} USING (product_id) "
            "ORDER BY product_id"
        )
    db.run(f"CREATE OR REPLACE TEMP VIEW {name} AS {rows}")


def read_part(file: Path) -> pa.Table:
    """One network of such a list, with all texts but the ids as dictionaries."""
    if has_todays_columns(file):
        rows = parquet.read(file)
    else:
        with connect() as db:
            attach_list(db, "list", file)
            rows = db.arrow("FROM list")
    texts = [
        field.name
        for field in rows.schema
        if parquet.holds_text(field) and field.name != "product_id"
    ]
    return with_columns(rows, {name: rows[name].cast(FEW_TEXTS) for name in texts})
