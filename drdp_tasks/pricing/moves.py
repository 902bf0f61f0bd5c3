"""What has happened to each price since the one before, and why. A reason begins with that."""

from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.pricing.calm import Calm
from drdp_tasks.pricing.guardrails import CENT, Limit
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.reasons import Motive, Move

OF_THE_MODEL = (Motive.DEMAND, Motive.CAPACITY, Motive.REGION, Motive.STEADY, Motive.GUARANTEE)
MAIN_CAUSE = 1 / 3  # of a move, that a change in cost or in bid prices must make up to be named


class Footing(NamedTuple):
    """By product: what a passenger cost on the night that its price last reached the plan."""

    cost: Floats
    worth: Floats  # of its seats and rooms, by their bid prices

    @classmethod
    def tonight(cls, network: Network, planned: PlannedPrices) -> "Footing":
        products, paths = network.products, planned.paths
        bid_prices = paths.bid_prices if paths else np.zeros(len(network.resources))
        return cls(products.cost, products.usage.opportunity_cost(bid_prices).round())


class Parts(NamedTuple):
    """Of tonight's change in each price."""

    plan: Floats
    test: Floats
    rules: Floats


def moves_of(
    network: Network,
    planned: PlannedPrices,
    calm: Calm,
    parts: Parts,
    now: Footing,
    limit: Ints,
    test: Floats,
) -> Ints:
    """The `Move` of each regular price: the cause that took it farthest in its direction.

    `limit` holds that price tonight, and `test` is in it.
    """
    products, change = network.products, parts.plan + parts.test + parts.rules
    is_small = calm.is_planned & (abs(planned.price - products.untested_price) > CENT / 2)
    move = np.select([calm.is_too_soon, is_small], [Move.TOO_SOON, Move.TOO_SMALL], Move.NONE)
    move[calm.follows_plan] = Move.NONE

    rows = np.flatnonzero(abs(change) > CENT / 2)
    direction = np.sign(change[rows])
    by_plan, by_test, by_rules = (part[rows] * direction for part in parts)
    worth, was_worth = now.worth[rows], products.set_at_worth[rows]
    by_scarcity = (worth.clip(min=0) - was_worth.clip(min=0)) * direction
    by_guarantees = (worth.clip(max=0) - was_worth.clip(max=0)) * direction
    by_cost = np.nan_to_num(now.cost[rows] - products.set_at_cost[rows]) * direction
    most = np.maximum.reduce([by_cost, by_scarcity, by_guarantees, MAIN_CAUSE * by_plan])
    in_the_plan = np.broadcast_to(planned.by_rules, len(change))[rows] * direction
    is_planned_in_order = (in_the_plan > by_plan / 2) & (by_plan > by_test)
    by_force = (calm.nearest[rows] - products.previous_price[rows]) * direction
    is_forced = (by_force > MAIN_CAUSE * by_plan) & products.was_open[rows]
    first_that_fits = {
        Move.ORDER: (by_rules > np.maximum(by_plan, by_test)) | is_planned_in_order,
        Move.TEST_ENDED: (by_test > by_plan) & (test[rows] == 0),
        Move.TEST: by_test > by_plan,
        Move.NONE: products.keeps_own_price[rows] | ~calm.is_planned[rows],
        Move.REOPENED: products.was_unavailable[rows],
        Move.BASE_PRICE: products.base_price_change[rows] * direction > 0,
        Move.LIMIT: is_forced & (limit[rows] != Limit.NONE),
        Move.REFITTED: is_forced,
        Move.TAKEN_OVER: products.was_own[rows],
        Move.POLICY: ~np.isin(planned.motive[rows], OF_THE_MODEL),
        Move.COST: by_cost == most,
        Move.SCARCITY: by_scarcity == most,
        Move.GUARANTEE: by_guarantees == most,
        Move.LIMIT_GONE: products.was_pushed[rows] == -direction,
    }
    move[rows] = np.select(list(first_that_fits.values()), list(first_that_fits), Move.DEMAND)
    return np.where(products.is_let_go, Move.LET_GO, move).astype(np.int8)
