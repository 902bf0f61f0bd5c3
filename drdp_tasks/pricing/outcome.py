"""What a set of prices would sell and earn, by the model. It needs no run and no file."""

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.common.columns import in_row_order
from drdp_tasks.errors import UsageError
from drdp_tasks.model.outcome import Outcome
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.targets import Targets


def evaluate(
    network: Network,
    prices: Floats,
    targets: Targets | None = None,
    closed: Flags | None = None,
    near: Outcome | None = None,
    promoted: bool = True,
) -> Outcome:
    """`prices` are in the order of the products. Stop-sales and suspect products sell nothing.

    If `promoted`, the promotions in force come on top of them, for as long as each lasts.
    `targets` bring the effect of the other regions' prices; without them, those move as ours do.
    `closed` marks more products that are not on sale. An outcome that is `near` saves time.
    """
    prices, on_sale = _checked(network, prices), network.candidates.for_sale
    if closed is not None:
        closed = np.asarray(closed)
        if closed.dtype != bool or closed.shape != prices.shape:
            raise UsageError(f"`closed` takes True or False for each of {len(prices)} products.")
        on_sale = on_sale & ~closed
    model, start = network.model(targets), near.pressure.log_load if near else None
    spells = network.promotions_at(prices) if promoted else []
    return model.outcome(prices[model.product], on_sale[model.product], start, spells)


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
