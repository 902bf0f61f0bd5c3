"""Tonight's price on curved demand, read off at the LP's duals and not from its ladder."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.offers import Offers
from drdp_tasks.pricing.reasons import Motive

NOTICEABLE = 0.004  # of base price: a cause that moves it less is not given as the reason


@dataclass(frozen=True)
class BetweenRungs:
    network: Network
    offers: Offers
    opportunity_cost: Floats
    bonus: Floats  # what a rise of 1 earns a passenger, by helping the region to its target

    def price_and_motive(self) -> tuple[Floats, Ints]:
        candidates, products = self.network.candidates, self.network.products
        best = self.offers.curves.best_price(self._full_cost, self.bonus)
        price, _ = candidates.limits.rounded(best, candidates.limits.planned)

        previous = products.untested_price
        is_allowed = (candidates.lowest <= previous) & (previous <= candidates.highest)
        slight = self.network.pricing.steadiness * products.base_price
        nearly_as_good = self._value(previous) > self._value(price) - slight
        steady = (
            products.was_open & is_allowed & nearly_as_good & (previous != price) & (slight > 0)
        )
        is_scarce = self.opportunity_cost > NOTICEABLE * products.base_price
        first_that_fits = {
            Motive.STEADY: steady,
            Motive.CAPACITY: is_scarce & (best > products.base_price),
            Motive.REGION: self.bonus > NOTICEABLE,
        }
        motive = np.select(list(first_that_fits.values()), list(first_that_fits), Motive.DEMAND)
        return np.where(steady, previous, price), motive

    @property
    def _full_cost(self) -> Floats:
        return self.network.products.cost + self.opportunity_cost + self.offers.recapture

    def _value(self, price: Floats) -> Floats:
        """For each passenger at base price."""
        curves = self.offers.curves
        for_the_region = self.bonus * curves.base_price / np.maximum(-curves.elasticity, 1e-9)
        value: Floats = (price - self._full_cost - for_the_region) * curves.factor_at(price)
        return value
