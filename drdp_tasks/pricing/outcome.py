"""What a set of prices would sell and earn, by the model. It needs no run and no file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.common.columns import in_row_order
from drdp_tasks.errors import UsageError
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.switching import passengers_at
from drdp_tasks.pricing.targets import Targets


@dataclass(frozen=True)
class Outcome:
    """Expected figures, were the prices to stay. Each is worked out when it is first asked for."""

    network: Network
    prices: Floats
    targets: Targets
    demand: Floats  # by product: the passengers who would book, were nothing to sell out

    @cached_property
    def passengers(self) -> Floats:
        """By product: those who also find room."""
        return self.network.risk.sales(self.demand)

    @cached_property
    def loads(self) -> Floats:
        """By resource: the seats or rooms that they take."""
        return self.network.load(self.passengers)

    @cached_property
    def sell_out_chance(self) -> Floats:
        """By resource: the chance that its demand exceeds what is available."""
        return self.network.risk.chance(self.demand)

    @cached_property
    def margin(self) -> float:
        """Of all sales, less the cost of the guaranteed seats and rooms that stay empty."""
        of_sales = float(((self.prices - self.network.products.cost) * self.passengers).sum())
        guarantees = self.network.guarantees
        return of_sales - guarantees.loss(self.loads) if guarantees else of_sales

    def demand_alone(self, product: int, prices: Floats) -> Floats:
        """One product's demand at each of these prices, while that of the others stays.

        It is the curve that prices are planned on, which takes the product for a small part of
        its cell. Where it is a large part, `evaluate` finds that it loses less.
        """
        candidates, row = self.network.candidates, np.array([product])
        curve = candidates.curves.take(row).of_one_alone()
        # A straight line may have reached zero, which tells nothing of its height.
        forecast = candidates.take(row).demand_at(curve.base_price, self.targets)
        at_base = ratio(self.demand[row], curve.factor_at(self.prices[row]), otherwise=forecast)
        demand: Floats = at_base * curve.factor(prices[None])[0]
        return demand


def evaluate(
    network: Network, prices: Floats, targets: Targets | None = None, closed: Flags | None = None
) -> Outcome:
    """`prices` are in the order of the products. Stop-sales and suspect products sell nothing.

    `targets` bring the effect of the other regions' prices; without them, those move as ours do.
    `closed` marks more products that are not on sale.
    """
    prices, targets = _checked(network, prices), targets or network.no_targets
    demand = passengers_at(network.candidates, targets, prices)
    if closed is not None:
        closed = np.asarray(closed)
        if closed.dtype != bool or closed.shape != prices.shape:
            raise UsageError(f"`closed` takes True or False for each of {len(prices)} products.")
        demand = demand * ~closed
    return Outcome(network, prices, targets, demand)


def _checked(network: Network, given: Floats) -> Floats:
    """As a copy, since the outcome goes on using it. What is not for sale needs no price."""
    products, prices = network.products, in_row_order(given)
    if prices.shape != (len(products),):
        raise UsageError(f"It takes {len(products)} prices, not shape {prices.shape}.")
    is_price = np.isfinite(prices) & (prices >= 0)
    if (lacking := np.flatnonzero(~is_price & network.candidates.for_sale)).size:
        first = lacking[0]
        raise UsageError(f"{prices[first]} is no price for {products.product_id[first]}.")
    return np.where(is_price, prices, products.base_price)
