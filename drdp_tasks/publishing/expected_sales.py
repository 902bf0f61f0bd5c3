"""What a night expected its prices to sell. The ledger keeps it, for later nights to check."""

from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.workspace.records import Saved

DAYS_AHEAD = 7


class NextWeek(BaseModel, frozen=True):
    """Of one region, at the prices that go out."""

    passengers: float  # who book, whether they cancel later or not
    level: float  # the change from base prices
    is_live: bool = True


class StepBack(BaseModel, frozen=True):
    day: date
    elasticity: float  # of all regions together: the weakest that the region is priced with


class StepsBack(Saved, frozen=True):
    FILE = "steps_back"

    of: dict[str, StepBack] = Field(default={})

    def factors(self, response: PriceResponse, regions: list[str]) -> Floats:
        """On each region's elasticities. One that has since become steeper stays as it is."""
        least = np.array([self.of[name].elasticity if name in self.of else 0 for name in regions])
        return np.maximum(ratio(-least, -response.terms.diagonal()), 1)


class ExpectedSales(Saved, frozen=True):
    FILE = "expected_sales"

    regions: dict[str, NextWeek]
    steps_back: StepsBack
