"""What a night takes from the weekly run, and the `PriceResponse` that follows from it."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Floats
from drdp_tasks.common.columns import with_columns
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.weekly.lessons import Lessons
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import ASSUMED_ELASTICITY

Value = TypeVar("Value")


@dataclass(frozen=True)
class Estimate:
    price_elasticities: pa.Table
    responses: pa.Table
    lessons: Lessons

    @classmethod
    def read(cls, run: Run) -> Self:
        """Of a weekly run, or a night's copy of it."""
        return cls(run.read("price_elasticities"), run.read("responses"), Lessons.of(run))

    def write(self, run: Run) -> None:
        run.write("price_elasticities", self.price_elasticities)
        run.write("responses", self.responses)
        self.lessons.write(run)

    @classmethod
    def of_matrix(cls, regions: list[str], matrix: Floats) -> Self:
        """From the elasticity of each row's demand to each column's price."""
        own = {"region": regions, "elasticity": np.diag(matrix)}
        responses = [
            {
                "region": region,
                # None is the market, against which a region moves when all our prices move.
                "other_region": None if row == column else other,
                "elasticity": matrix[row].sum() if row == column else -matrix[row, column],
                "lowest_seen": None,
                "highest_seen": None,
            }
            for (row, region), (column, other) in product(enumerate(regions), repeat=2)
        ]
        estimated = pa.table(own | {"source": ["estimated"] * len(regions)})
        return cls(estimated, pa.Table.from_pylist(responses), Lessons())

    def steeper(self, factors: dict[str, float]) -> Self:
        """With all elasticities of each of those regions times its factor."""

        def scaled(table: pa.Table) -> pa.Table:
            factor = [factors.get(name, 1.0) for name in table["region"].to_pylist()]
            columns = {"elasticity", "all_regions"} & set(table.column_names)
            return with_columns(table, {name: pc.multiply(table[name], factor) for name in columns})

        estimates, responses = scaled(self.price_elasticities), scaled(self.responses)
        return replace(self, price_elasticities=estimates, responses=responses)

    def response(self, regions: list[str], assumptions: Assumptions) -> PriceResponse:
        source = np.array(self.sources(regions))
        # The thesis's policies take each estimate as it stands.
        caution = self.lessons.caution if assumptions.switching else {}
        return PriceResponse(
            terms=self._relative_price_terms(regions),
            elasticity=np.array(self._of(regions, "elasticity", ASSUMED_ELASTICITY)),
            is_estimated=source == "estimated",
            on_margins=source == "margin",
            margin_kept=np.array(self.margin_kept(regions)),
            sensitivity=np.array(self.lessons.sensitivity, float),
            to_next_weeks=self.lessons.to_next_weeks,
            steeper=np.array([caution.get(name, 1.0) for name in regions]),
            curved_demand=assumptions.curved_demand,
            switching=assumptions.switching,
        )

    def sources(self, regions: list[str]) -> list[str]:
        """Where each region's elasticity is from: `estimated`, `pinned` or `margin`."""
        return self._of(regions, "source", "margin")

    def margin_kept(self, regions: list[str]) -> list[float]:
        return self._of(regions, "margin_kept", 1.0)

    def _of(self, regions: list[str], column: str, otherwise: Value) -> list[Value]:
        """A region may be newer than the estimate, and so may a column."""
        found = {row["region"]: row.get(column) for row in self.price_elasticities.to_pylist()}
        return [found.get(name) or otherwise for name in regions]

    def _relative_price_terms(self, regions: list[str]) -> Floats:
        number = {name: at for at, name in enumerate(regions)}
        terms = np.zeros((len(number), len(number)))
        for row in self.responses.to_pylist():
            if (region := number.get(row["region"])) is not None:
                # A region that we no longer sell holds its price, like the market on the diagonal.
                terms[region, number.get(row["other_region"], region)] += row["elasticity"]
        return terms
