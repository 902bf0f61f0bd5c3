"""What a night hands to the checks, and the summary that they make of it."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.database import Database, sql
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


def has_todays_columns(file: Path) -> bool:
    return {"reason_code", "price_test"} <= set(parquet.column_names(file))


def attach_list(db: Database, name: str, folder: Path) -> None:
    """A view of a night's or a publication's full list, with today's columns whatever its age."""
    db.attach(name, folder)
    columns = [column for column, *_ in db.run(f"DESCRIBE {name}")]
    if "reason_code" in columns and "price_test" in columns:
        return
    db.attach(stored := f"{name}_as_stored", folder)
    if "reason_code" not in columns:
        stored = f"({sql('publish/list_of_format_1').format(stored=stored)})"
    no_test = "" if "price_test" in columns else ", 0::DOUBLE AS price_test"
    db.run(f"CREATE OR REPLACE TEMP VIEW {name} AS SELECT *{no_test} FROM {stored}")
