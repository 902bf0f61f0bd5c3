"""What a policy gives: the price that it wants for each product, before tonight's limits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.common.columns import in_row_order
from drdp_tasks.model.outcome import Outcome
from drdp_tasks.pricing.optimum import Optimum, Shift
from drdp_tasks.pricing.reasons import Motive


@dataclass(frozen=True)
class Paths:
    """What a solver has planned for the rest of the season."""

    solver: str
    gap: float
    seconds: float
    bid_prices: Floats
    sales: Floats  # passengers of each product
    outcome: Outcome
    index: Floats  # by region and period
    optimum: Optimum | None = None  # where the policy has iterated to one
    shift: Shift | None = None  # of that optimum, where there are promotions


@dataclass(frozen=True)
class PlannedPrices:
    price: Floats
    motive: Ints  # a `Motive`
    outbid: Flags  # to be closed, since its seats and rooms earn more on other products
    paths: Paths | None = None  # where the prices come from a solver
    warnings: tuple[str, ...] = ()
    recapture: Floats | float = 0.0  # that each price was planned to cover
    # What the rules between prices have added to each, and the `Limit` of that rule
    by_rules: Floats | float = 0.0
    rule: Ints | int = 0

    @classmethod
    def at(cls, prices: Floats, motive: Motive = Motive.OWN_POLICY) -> Self:
        """These prices, in the order of the products, with every product on sale."""
        count = len(prices)
        return cls(in_row_order(prices), np.full(count, motive), np.zeros(count, bool))
