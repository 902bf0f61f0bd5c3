"""Price tests: all prices of a region's week of departure go up or down by lot, for weeks.

A single product must not draw alone. Its customers would take the room next door, and the test
would count those stolen sales as new ones.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.common.names import fold
from drdp_tasks.common.weeks import booking_week_of, monday_of
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.reasons import Motive

# In one week of departure out of so many, all regions draw one lot. Derived, for four regions: the
# elasticity of all together then has 0.57 of its variance, and a region's own 1.14 times its own.
COMMON_EVERY = 4
LOT_DAYS = 21
REST_DAYS = 3  # without a test, between a cut and a rise
# Each week of departure draws this many days after the one before, so that each day has its share.
STAGGER_DAYS = 5


class Lots(NamedTuple):
    """By product."""

    swing: Floats  # what the lot is to add to its planned price, as a share of base price
    is_tested: Flags
    has_turn: Flags  # whether its cell may begin or end a test tonight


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

    def lots(self, candidates: Candidates, planned: PlannedPrices) -> Lots:
        products = candidates.products
        if not self.are_on(candidates):
            return Lots(np.zeros(len(products)), *np.zeros((2, len(products)), bool))
        cells = products.cells
        keys = zip(cells.region.tolist(), cells.week.tolist(), strict=True)
        drawn = np.array([self.size[region] * self._tonight(region, week) for region, week in keys])
        is_tested = _may_be_tested(candidates, planned) & (np.take(self.size, products.region) > 0)
        # Twice a week, so that tests that are switched on do not all begin on one night.
        day = np.array([self._day_of_lot(week) for week in cells.week.tolist()]) % 7
        since_turn = np.where(day < REST_DAYS, day, day - REST_DAYS)
        has_turn = since_turn[cells.of_product] < products.days_listed
        return Lots(drawn[cells.of_product] * is_tested, is_tested, has_turn)

    def _day_of_lot(self, week: int) -> int:
        """Of tomorrow, from 0."""
        drew_on = STAGGER_DAYS * (self.departure_week(week).toordinal() // 7)
        return (self.as_of.toordinal() + 1 - drew_on) % LOT_DAYS

    def _tonight(self, region: int, week: int) -> int:
        day = self._day_of_lot(week)
        began = self.as_of + timedelta(1 - day)
        sign, before = (self._sign(region, week, began - timedelta(n)) for n in (0, LOT_DAYS))
        return 0 if day < REST_DAYS and sign != before else sign

    def _sign(self, region: int, week: int, first_day: date) -> int:
        """It depends on nothing else, so a replay and each night of a lot draw the same."""
        of_week = (self.seed, first_day, self.departure_week(week))
        is_common = _drawn(*of_week, "common") % COMMON_EVERY == 0
        return 1 if _drawn(*of_week, "" if is_common else fold(self.names[region])) % 2 else -1


def _drawn(*lot: object) -> int:
    return hashlib.sha256(" ".join(map(str, lot)).encode()).digest()[0]


def _may_be_tested(candidates: Candidates, planned: PlannedPrices) -> Flags:
    products = candidates.products
    is_open = candidates.stay_open(planned.outbid)
    is_planned = ~np.isin(planned.motive, (Motive.UNCHANGED, Motive.NO_FORECAST))
    return is_open & is_planned & ~products.has_an_override & ~products.keeps_own_price
