"""What tonight's prices leave on the table: by the iteration's residual, and on purpose.

All figures are of margin over the rest of the season, with seats and rooms at their bid prices.
"""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.pricing.decision import Decision
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.optimum import STEPS_TO_GO, Optimum
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.reasons import Move


@dataclass(frozen=True)
class GainLeft:
    """What the best move of one product, one cell or one region would still add to the optimum."""

    product: float
    cell: float
    region: float


@dataclass(frozen=True)
class Costs:
    """Were tonight's prices to stay."""

    limits: float  # floors, ceilings, fixed prices, the band and `max_step`
    rounding: float  # with the ladder
    tests: float
    promotions: float = 0.0  # and supplements, for as long as each lasts
    waiting: float = 0.0  # by `min_change`, `hold_days` and gentle steps
    order: float = 0.0  # of rooms, boards and stays
    max_gap: float = 0.0
    early_discounts: float = 0.0


def gain_left(optimum: Optimum) -> GainLeft:
    """From the slope that the iteration's next step would answer: slope² / curvature / 2."""
    model, offers, change = optimum.model, optimum.offers, optimum.step.change
    demand, base = model.demand, model.demand.curves.base_price
    of_cost = model.supply.usage.opportunity_cost(change.bid_prices)
    of_cost += change.recapture[demand.cell] * demand.closeness
    # Moves are shares of base price.
    curvature = optimum.sales * (1 - offers.is_at_bound) * -demand.curves.elasticity * base
    move = of_cost / base
    slope_of_cells = demand.by_cell(curvature, move)
    curvature_of_cells = demand.by_cell(curvature, np.ones(len(move)))

    def best(slope: Floats, curvature: Floats) -> float:
        return STEPS_TO_GO * float(ratio(slope**2, 2 * curvature).max())

    return GainLeft(
        product=best(curvature * move, curvature),
        cell=best(slope_of_cells, curvature_of_cells),
        region=best(slope_of_cells.sum(axis=(0, 2)), curvature_of_cells.sum(axis=(0, 2))),
    )


def costs(network: Network, optimum: Optimum, planned: PlannedPrices, decision: Decision) -> Costs:
    spells, is_given = network.promotions_at(planned.price), network.products.keeps_own_price
    # The optimum has a promoted product at its average price.
    average = spells[0].on_average if spells else np.ones(len(is_given))

    def of_offers(tonight: Floats) -> Floats:
        return np.concatenate([tonight * average, optimum.offers.price[len(tonight) :]])

    # From the optimum to tonight's prices, one cause after the other.
    tonight = decision.as_on_sale(planned)
    untested = tonight - decision.test
    waits = np.isin(
        decision.causes.move, (Move.TOO_SMALL, Move.TOO_SOON, Move.TEST, Move.TEST_ENDED)
    )
    waits |= decision.causes.limit == Limit.GENTLE_STEP
    stages = {
        "rounding": planned.price - planned.by_rules,
        "order": planned.price - planned.by_rules * (planned.rule == Limit.MAX_GAP),
        "max_gap": planned.price,
        "waiting": np.where(waits, untested, planned.price),
        "limits": untested,
        "tests": tonight,
    }
    lost, value, before = {}, optimum.value_at(optimum.offers.price), None
    for cause, prices in stages.items():
        is_alike = before is not None and np.array_equal(prices, before)
        lost[cause] = 0.0 if is_alike else value - optimum.value_at(of_offers(prices))
        value, before = value - lost[cause], prices

    if spells:
        is_given = is_given | (spells[0].share > 0)
        regular = of_offers(tonight) / average[optimum.model.product]
        lost["promotions"] = optimum.value_at(regular) - optimum.value_at(regular, spells)
    by_limits, by_early = _held_back(network, optimum, is_given)
    return Costs(**lost | {"limits": lost["limits"] + by_limits, "early_discounts": by_early})


def _held_back(network: Network, optimum: Optimum, is_given: Flags) -> tuple[float, float]:
    """What the offers at a floor or ceiling would gain, each alone, at its own best price.

    The second figure is the part that lies between an early discount and the bottom of the band.
    """
    model, offers, demand = optimum.model, optimum.offers, optimum.model.demand
    is_held = offers.is_at_bound * offers.on_sale * ~is_given[model.product]
    held = np.flatnonzero(is_held)
    curves, gained = demand.curves.take(held), optimum.choice.gained.ravel()[demand.cell[held]]
    full_cost = model.cost[held] + offers.opportunity_cost[held] + offers.recapture[held]
    price, best = offers.price[held], curves.best_price(full_cost)

    def gain(other: Floats) -> float:
        now = (price - full_cost) * offers.own_factor[held]
        more = ((other - full_cost) * curves.factor(other) - now).clip(min=0)
        return float(np.sum((demand.forecast * offers.served * is_held)[held] * gained * more))

    limits, rows = network.candidates.limits, model.product[held]
    is_early = (limits.planned.low_by[rows] == Limit.EARLY_DISCOUNT) & (best < price)
    if not is_early.any():
        return gain(best), 0.0
    bottom = curves.base_price * (1 - limits.setting("max_discount")[rows])
    bottom = np.maximum(bottom, limits.floors_and_ceilings.low[rows]).clip(max=price)
    by_early = gain(np.where(is_early, np.maximum(best, bottom), price))
    return gain(best) - by_early, by_early
