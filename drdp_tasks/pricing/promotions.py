"""Promotions and supplements. They come last, on the **regular price** that all else has left."""

from functools import cached_property

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.pricing.guardrails import CENT, Limit, PriceLimits
from drdp_tasks.pricing.products import LimitedProducts

FAIR_ROUNDING = 0.1  # of a promotion. Where rounding changes it by more, the reason says so


class Promotions:
    """Of those products that have one. Results are for `rows` alone."""

    def __init__(self, limits: PriceLimits) -> None:
        self.overrides, self._of_all = limits.overrides, limits
        self.rows: Ints = np.zeros(0, np.intp)
        if (moves := self.overrides.moves_a_price).any():
            has_one = moves[limits.products.promoted_by]
            self.rows = np.flatnonzero(has_one & ~limits.fixed & ~limits.suspect)
        self.number: Ints = limits.products.promoted_by[self.rows]  # of its override
        self._percent = self.overrides.percent[self.number]
        self._amount = self.overrides.amount[self.number]

    def __len__(self) -> int:
        return len(self.rows)

    def prices(self, regular: Floats) -> Floats:
        """Within the floors and ceilings, and rounded. Neither turns a cut into a rise."""
        regular, allowed = regular[self.rows], self._limits.floors_and_ceilings
        wanted = self._wanted(regular)
        low = np.where(wanted < regular, np.minimum(allowed.low, regular), regular)
        high = np.where(wanted > regular, np.maximum(allowed.high, regular), regular)
        return self._limits.rounded(wanted, allowed._replace(low=low, high=high))[0]

    def clipped_by(self, regular: Floats, promoted: Floats) -> Ints:
        """The `Limit` that keeps each from going as far as it says, if any."""
        regular, allowed = regular[self.rows], self._limits.floors_and_ceilings
        wanted = self._wanted(regular)
        causes = [
            (wanted < regular) & (wanted < allowed.low - CENT / 2),
            (wanted > regular) & (wanted > allowed.high + CENT / 2),
            abs(promoted - wanted) > FAIR_ROUNDING * abs(wanted - regular),
        ]
        return np.select(causes, [allowed.low_by, allowed.high_by, Limit.ROUNDING], Limit.NONE)

    def _wanted(self, regular: Floats) -> Floats:
        wanted: Floats = regular * (100 + self._percent) / 100 + self._amount
        return wanted

    @cached_property
    def _limits(self) -> PriceLimits:
        products = self._of_all.products
        ours = {name: getattr(products, name)[self.rows] for name in LimitedProducts.names()}
        return PriceLimits(LimitedProducts(**ours), self.overrides, self._of_all.by_region)
