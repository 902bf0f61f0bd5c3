"""What each rung of a product's ladder earns at the LP's duals, and so why one is chosen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.reasons import Motive

NEGLIGIBLE = 1e-9  # of an amount of money


class LadderValues:
    """For the products in `rows`, and one passenger of base demand. Tables have a column a rung."""

    def __init__(
        self,
        candidates: Candidates,
        rows: Ints,
        cross_factor: Floats,
        opportunity_cost: Floats,
        index_dual: Floats,  # on 1 more of its price
    ) -> None:
        self.products, self.rows = candidates.products, rows
        self.curves, self.price = candidates.curves.take(rows), candidates.price[rows]
        self.opportunity_cost, self.index_dual = opportunity_cost[rows], index_dual[rows]
        self.demand_factor = self.curves.factor(self.price) * cross_factor[rows, None]
        self.profit = (self.price - self.products.cost[rows, None]) * self.demand_factor
        self.less_bid_prices = self.profit - self.opportunity_cost[:, None] * self.demand_factor
        self.less_all_duals = self.less_bid_prices - self.index_dual[:, None] * self.price

    @property
    def best_rung(self) -> Ints:
        return self._best_by(self.less_all_duals)

    @property
    def previous_price(self) -> Floats:
        return self.products.untested_price[self.rows]

    def motive(self, rung: Ints, partly_closed: Flags) -> Ints:
        with_room_to_spare = at_rung(self.price, self._best_by(self.profit))
        is_raised = at_rung(self.price, self._best_by(self.less_bid_prices)) > with_room_to_spare
        no_other_cause = partly_closed | (self.index_dual == 0)
        first_that_fits = {
            Motive.NO_MARGIN: self.curves.elasticity == 0,
            Motive.DEMAND: at_rung(self.price, rung) == with_room_to_spare,
            Motive.CAPACITY: is_raised | ((self.opportunity_cost > NEGLIGIBLE) & no_other_cause),
            Motive.REGION: self.index_dual != 0,
        }
        return np.select(list(first_that_fits.values()), list(first_that_fits), Motive.DEMAND)

    def previous_price_will_do(self, rung: Ints, steadiness: float) -> Flags:
        """Last night's price is another rung, and earns hardly less than this one."""
        is_previous = self.price == self.previous_price[:, None]
        at_previous = np.where(is_previous, self.less_all_duals, -np.inf).max(axis=1)
        slight = steadiness * self.curves.base_price
        nearly_as_good = (at_previous >= at_rung(self.less_all_duals, rung) - slight) & (slight > 0)
        was_open = self.products.was_open[self.rows]
        will_do: Flags = was_open & ~at_rung(is_previous, rung) & nearly_as_good
        return will_do

    def _best_by(self, values: Floats) -> Ints:
        """Of rungs that are equally good, the highest."""
        is_best = values >= values.max(axis=1, keepdims=True) - NEGLIGIBLE * self.price[:, :1]
        rung: Ints = is_best.shape[1] - 1 - is_best[:, ::-1].argmax(axis=1)
        return rung


def at_rung(by_rung: NDArray[Any], rung: Ints) -> NDArray[Any]:
    return by_rung[np.arange(len(rung)), rung]
