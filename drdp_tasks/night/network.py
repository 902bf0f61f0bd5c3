"""One network of a night: the regions that share a flight or a room, and so are solved together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from drdp_tasks.arrays import Flags, Floats, array_of, ratio
from drdp_tasks.files import Record
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.guardrails import Limits
from drdp_tasks.pricing.products import Overrides, Products
from drdp_tasks.pricing.sell_out_risk import SellOutRisk
from drdp_tasks.runs import Run


@dataclass(frozen=True)
class Network:
    run: Run
    number: int

    @cached_property
    def known(self) -> Record:
        return self.run.load("known")

    @property
    def regions(self) -> list[int]:
        numbers: list[int] = self.known["networks"][self.number]
        return numbers

    @property
    def label(self) -> str:
        return " + ".join(self.known["regions"][region] for region in self.regions)

    def part(self, table: str) -> str:
        """The name of this network's part of a table or record."""
        return f"{table}/{self.number:04}"

    @cached_property
    def resources(self) -> pa.Table:
        return self.run.read(self.part("available"))

    @property
    def available(self) -> Floats:
        return array_of(self.resources["available"])

    def risk(self, products: Products) -> SellOutRisk:
        spread, demand, a_unit = (
            array_of(self.resources[name]) for name in ("spread", "demand", "passengers_a_unit")
        )
        return SellOutRisk(products.usage, self.available, ratio(spread**2, demand), a_unit)

    def candidates(self, products: pa.Table) -> Candidates:
        run, columns = self.run, Products.from_table(products)
        overrides = Overrides.from_table(run.read("standing_overrides"))
        rails = [run.settings.guardrails_of(name) for name in self.known["regions"]]
        elasticity = [
            row["elasticity"] if row and row["source"] != "margin" else np.nan
            for row in estimates(run)
        ]
        limits = Limits(columns, overrides, rails)
        return Candidates(
            columns, limits, np.array(elasticity), curved_regions(run), run.settings.pricing
        )


def networks(run: Run) -> list[Network]:
    return [Network(run, number) for number in range(len(run.load("known")["networks"]))]


def estimates(run: Run) -> list[Record | None]:
    """Each region's row of the price elasticities; None for one that is newer than they are."""
    rows = {row["region"]: row for row in run.read("price_elasticities").to_pylist()}
    return [rows.get(name) for name in run.load("known")["regions"]]


def curved_regions(run: Run) -> Flags:
    """Only estimates bend: a pinned elasticity means what it says at every price."""
    pricing = run.settings.pricing
    bends = pricing.curved_demand and pricing.policy == "drdp"
    return np.array(
        [bool(bends and row and row["source"] == "estimated") for row in estimates(run)]
    )


def read_responses(run: Run) -> Responses:
    names = run.load("known")["regions"]
    response = np.zeros((len(names), len(names)))
    for row in run.read("responses").to_pylist():
        if row["region"] in names:
            # A region that we no longer sell holds its price, as the market does.
            other = row["other_region"] if row["other_region"] in names else row["region"]
            response[names.index(row["region"]), names.index(other)] += row["elasticity"]
    return Responses(response, curved_regions(run))


def with_columns(table: pa.Table, columns: Record) -> pa.Table:
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)
