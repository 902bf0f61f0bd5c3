"""What tonight's prices leave on the table: by the iteration's residual, and on purpose.

All figures are of margin over the rest of the season, with seats and rooms at their bid prices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.model.outcome import Spell
from drdp_tasks.pricing.decision import Decision
from drdp_tasks.pricing.optimum import STEPS_TO_GO, Optimum


@dataclass(frozen=True)
class GainLeft:
    """What the best move of one product, one cell or one region would still add to the optimum."""

    product: float
    cell: float
    region: float


@dataclass(frozen=True)
class Costs:
    """Were tonight's prices to stay."""

    limits: float  # floors, ceilings, fixed prices, the band, `max_step` and the order of rooms
    rounding: float  # with the ladder and `steadiness`
    tests: float
    promotions: float = 0.0  # and supplements, for as long as each lasts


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


def costs(
    optimum: Optimum,
    planned: Floats,
    decision: Decision,
    keeps_own: Flags,
    spells: Sequence[Spell] = (),
) -> Costs:
    # The optimum has a promoted product at its average price.
    average = spells[0].on_average if spells else np.ones(len(planned))

    def of_offers(tonight: Floats) -> Floats:
        return np.concatenate([tonight * average, optimum.offers.price[len(tonight) :]])

    best, rounded = optimum.value_at(optimum.offers.price), optimum.value_at(of_offers(planned))
    untested = optimum.value_at(of_offers(decision.price - decision.test))
    tested = optimum.value_at(of_offers(decision.price)) if decision.test.any() else untested
    is_given, of_promotions = keeps_own, 0.0
    if spells:
        is_given = keeps_own | (spells[0].share > 0)
        regular = of_offers(decision.price) / average[optimum.model.product]
        of_promotions = optimum.value_at(regular) - optimum.value_at(regular, spells)
    by_limits = _held_back(optimum, is_given) + rounded - untested
    return Costs(by_limits, best - rounded, untested - tested, of_promotions)


def _held_back(optimum: Optimum, is_given: Flags) -> float:
    """What the offers at a floor or ceiling would gain, each alone, at its own best price."""
    model, offers, demand = optimum.model, optimum.offers, optimum.model.demand
    is_held = offers.is_at_bound * offers.on_sale * ~is_given[model.product]
    held = np.flatnonzero(is_held)
    curves, gained = demand.curves.take(held), optimum.choice.gained.ravel()[demand.cell[held]]
    full_cost = model.cost[held] + offers.opportunity_cost[held] + offers.recapture[held]
    best = curves.best_price(full_cost)
    now = (offers.price[held] - full_cost) * offers.own_factor[held]
    more = ((best - full_cost) * curves.factor(best) - now).clip(min=0)
    return float(np.sum((demand.forecast * offers.served * is_held)[held] * gained * more))
