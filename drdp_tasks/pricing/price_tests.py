"""Price tests: each week, all prices of a region's week of departure go up or down by lot.

A single product must not draw alone. Its customers would take the room next door, and the test
would count those stolen sales as new ones.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.common.names import fold
from drdp_tasks.common.weeks import booking_week_of, monday_of
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.products import NO_OVERRIDE, Products
from drdp_tasks.pricing.reasons import Motive

# In one week of departure out of so many, all regions draw one lot. Derived, for four regions: the
# elasticity of all together then has 0.57 of its variance, and a region's own 1.14 times its own.
COMMON_EVERY = 4


@dataclass(frozen=True)
class PriceTests:
    as_of: date
    seed: int
    # For each region
    names: Sequence[str]
    size: Sequence[float]  # as a share of base price; 0 where there are no tests

    @property
    def booking_week(self) -> date:
        return booking_week_of(self.as_of)

    def departure_week(self, week: int) -> date:
        return monday_of(self.as_of) + timedelta(weeks=week)

    def are_on(self, candidates: Candidates) -> bool:
        """In any region. The others are then on record too, since they get those customers."""
        return candidates.assumptions.price_tests and any(self.size)

    def swing(self, candidates: Candidates, planned: PlannedPrices) -> Floats:
        """What the lot adds to each product's planned price, as a share of base price."""
        products = candidates.products
        if not self.are_on(candidates):
            return np.zeros(len(products))
        cells = products.cells
        keys = zip(cells.region.tolist(), cells.week.tolist(), strict=True)
        drawn = np.array([self.size[region] * self._sign(region, week) for region, week in keys])
        return np.where(_may_be_tested(candidates, planned), drawn[cells.of_product], 0)

    def _sign(self, region: int, week: int) -> int:
        """It depends on nothing else, so a replay and each night of the week draw the same."""
        of_week = (self.seed, self.booking_week, self.departure_week(week))
        is_common = _drawn(*of_week, "common") % COMMON_EVERY == 0
        return 1 if _drawn(*of_week, "" if is_common else fold(self.names[region])) % 2 else -1


def _drawn(*lot: object) -> int:
    return hashlib.sha256(" ".join(map(str, lot)).encode()).digest()[0]


def _may_be_tested(candidates: Candidates, planned: PlannedPrices) -> Flags:
    products = candidates.products
    is_open = candidates.for_sale & ~products.sold_out & ~planned.outbid
    is_planned = ~np.isin(planned.motive, (Motive.UNCHANGED, Motive.NO_FORECAST))
    return is_open & is_planned & ~_is_overridden(products) & ~products.keeps_own_price


def _is_overridden(products: Products) -> Flags:
    overrides = (products.closed_by, products.fixed_by, products.floor_by, products.ceiling_by)
    overridden: Flags = np.logical_or.reduce([each != NO_OVERRIDE for each in overrides])
    return overridden
