"""From the optimum to tonight's planned price for each product, and its motive."""

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.model.curves import Curves
from drdp_tasks.optimisation.problem import WORTH_KEEPING_OPEN
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.last_step import LastStep
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.optimum import Optimum
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.reasons import NOTICEABLE, Motive

HARDLY_ON_SALE = 0.1  # of the time; a product that the plan gives less is closed


def read_outbid(network: Network, optimum: Optimum, last: LastStep) -> Flags:
    """The products to close, since their seats and rooms earn more on others."""
    tonight = slice(len(network.products))
    sells_little = optimum.model.by_product(optimum.sales) < WORTH_KEEPING_OPEN
    is_seldom_open = (last.on_sale[tonight] < HARDLY_ON_SALE) & sells_little
    has_no_room = ~optimum.model.supply.is_possible[tonight]
    opportunity_cost = network.products.usage.opportunity_cost(last.bid_prices)
    is_scarce, is_uncovered = _scarce_and_uncovered(network, opportunity_cost)
    outbid = (is_seldom_open & is_scarce & is_uncovered) | has_no_room
    return outbid & network.candidates.chosen_freely


def _scarce_and_uncovered(network: Network, opportunity_cost: Floats) -> tuple[Flags, Flags]:
    """Whether each product's seats or rooms are scarce, and whether they exceed its top margin."""
    products = network.products
    is_uncovered = network.candidates.highest <= products.cost + opportunity_cost + 1e-6
    return opportunity_cost > NOTICEABLE * products.base_price, is_uncovered


def read_prices(
    network: Network, optimum: Optimum, last: LastStep, outbid: Flags, surcharge: Floats
) -> PlannedPrices:
    candidates, products = network.candidates, network.products
    base, tonight = products.base_price, slice(len(products))
    curves = Curves._make(column[tonight] for column in optimum.model.demand.curves)
    opportunity_cost = products.usage.opportunity_cost(last.bid_prices)
    recapture = optimum.offers.recapture[tonight]
    with_room = products.cost + recapture + surcharge

    is_scarce, is_uncovered = _scarce_and_uncovered(network, opportunity_cost)
    best = np.where(is_uncovered & is_scarce, candidates.highest, last.price[tonight])
    price, _ = candidates.limits.rounded(best, candidates.limits.planned)
    is_raised, follows_region = is_scarce & (best > base), surcharge > 0

    if (rows := np.flatnonzero(~curves.curved)).size:
        ladder, line = candidates.take(rows), curves.take(rows)
        price[rows] = _nearest_rung(ladder, line, best[rows])
        price[rows] = _fitting_rung(optimum, ladder, rows, price)
        without_bids = _nearest_rung(ladder, line, line.best_price(with_room[rows]))
        alone = _nearest_rung(ladder, line, line.best_price(products.cost[rows]))
        is_raised[rows], follows_region[rows] = price[rows] > without_bids, price[rows] > alone

    steady = ~is_uncovered & _last_price_will_do(
        network, curves, price, with_room + opportunity_cost
    )
    price = np.where(steady, products.untested_price, price)
    first_that_fits = {
        Motive.GUARANTEE: (opportunity_cost < -NOTICEABLE * base) & (price < base),
        Motive.NO_MARGIN: curves.elasticity == 0,
        Motive.STEADY: steady,
        Motive.CAPACITY: is_raised,
        Motive.REGION: follows_region,
    }
    motive: Ints = np.select(list(first_that_fits.values()), list(first_that_fits), Motive.DEMAND)
    # A price covers the recapture of those who find no room too, which at the top has no end.
    recapture = recapture * np.where(best < candidates.highest, 1, optimum.offers.served[tonight])
    return PlannedPrices(price, motive, outbid, recapture=recapture)


def _last_price_will_do(network: Network, curves: Curves, price: Floats, cost: Floats) -> Flags:
    """By `pricing.steadiness`. The full `cost` has bid prices and recapture in it."""
    candidates, products = network.candidates, network.products
    last = products.untested_price
    if not network.pricing.steadiness:
        return np.zeros(len(price), bool)
    can_stay = products.was_open & (candidates.lowest <= last) & (last <= candidates.highest)
    if (rows := np.flatnonzero(~curves.curved)).size:
        can_stay[rows] &= (candidates.take(rows).price == last[rows, None]).any(axis=1)
    loss = (price - cost) * curves.factor(price) - (last - cost) * curves.factor(last)
    is_slight = loss < network.pricing.steadiness * products.base_price
    will_do: Flags = can_stay & is_slight & (last != price)
    return will_do


def _fitting_rung(optimum: Optimum, ladder: Candidates, rows: Ints, price: Floats) -> Floats:
    """The next rung up, where rounding down would draw more passengers than there is room for."""
    model, best = optimum.model, optimum.offers.price
    prices = np.r_[price, best[len(price) :]]
    wanted = model.outcome(prices, optimum.offers.on_sale * model.supply.is_possible).wanted
    spare = model.supply.available - model.supply.load(wanted)
    is_short = (ladder.products.usage.least(spare, 0.0) < -1e-6) & (price[rows] < best[rows])
    above = np.where(ladder.price > price[rows, None], ladder.price, np.inf).min(axis=1)
    still_sells = ladder.curves.factor(np.minimum(above, ladder.highest)) > 0
    return np.where(is_short & np.isfinite(above) & still_sells, above, price[rows])


def _nearest_rung(candidates: Candidates, line: Curves, best: Floats) -> Floats:
    """On a straight line the nearest earns most. Where the line has reached 0, take the top."""
    best = np.where(line.factor(best) > 0, best, candidates.highest)
    from_the_top = candidates.price[:, ::-1]
    rung = abs(from_the_top - best[:, None]).round(6).argmin(axis=1)
    nearest: Floats = from_the_top[np.arange(len(best)), rung]
    return nearest
