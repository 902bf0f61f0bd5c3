"""Step 2: the prices that maximise the model's margin, by fixed-point iteration.

Where the margin's derivative is 0, a price on the curve is

    cost + bid prices + recapture + base price / elasticity

But bid prices and recapture depend on all prices. So each pass prices every offer, and then moves
each resource's load and bid price by a Newton step, and each cell's recapture to its new value.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.model.demand import Choice
from drdp_tasks.model.outcome import Model, Spell
from drdp_tasks.model.supply import Pressure
from drdp_tasks.optimisation.momentum import Momentum
from drdp_tasks.pricing.offers import Bounds, Offers, best_offers

BID_PRICE_REACH = 0.1  # of base price, in one pass
# Assumed: what is left to gain is up to this many times what the next step would gain.
STEPS_TO_GO = 10
# A small network can afford to go beyond the gap, until its prices have settled to the cent.
SHARPER, SPARE_PASSES = 1e-6, 150
MOST_PASSES = 2000
PATIENCE = 100  # passes without a new best residual, after which the iteration calms down


class Point(NamedTuple):
    """What the iteration moves."""

    log_load: Floats  # by resource
    bid_prices: Floats
    recapture: Floats  # by cell, flattened


class Shift(NamedTuple):
    """By resource: how far the promotions move that point."""

    log_load: Floats
    bid_prices: Floats


@dataclass(frozen=True)
class Optimum:
    """A pass of the iteration. The one with the least residual is the plan."""

    model: Model
    bounds: Bounds
    point: Point
    keeps_recapture: bool = False  # so that only the bid prices move any price

    @cached_property
    def pressure(self) -> Pressure:
        return self.model.supply.pressure(self.point.log_load)

    @cached_property
    def offers(self) -> Offers:
        model, demand = self.model, self.model.demand
        return best_offers(
            demand.curves,
            self.bounds,
            model.cost,
            model.supply.usage.opportunity_cost(self.point.bid_prices),
            self.point.recapture[demand.cell] * demand.closeness,
            model.supply.served(self.pressure),
        )

    @cached_property
    def choice(self) -> Choice:
        return self.model.demand.choice(self.offers.own_factor)

    @cached_property
    def sales(self) -> Floats:
        return self.model.demand.passengers(self.choice) * self.offers.served

    @cached_property
    def cell_margin(self) -> Floats:
        return self.model.demand.by_cell(self.sales, self.offers.net_margin)

    @cached_property
    def step(self) -> "_Step":
        return _newton_step(self)

    def value_at(self, prices: Floats, spells: Sequence[Spell] = ()) -> float:
        """The margin of other prices for all offers, with seats and rooms at these bid prices."""
        demand, offers = self.model.demand, self.offers
        paid, choice = prices, demand.choice(demand.curves.factor(prices))
        if spells:
            paid, choice = self.model.in_spells(prices, choice, spells, self.pressure)
        net_margin = paid - self.model.cost - offers.opportunity_cost
        ours = np.sum(demand.passengers(choice) * offers.served * net_margin)
        return float(ours) + demand.margin_elsewhere(choice)


class _Step(NamedTuple):
    change: Point
    residual: float  # the margin that is still to be gained, as a share


def maximise(start: Optimum, gap: float, seconds: float) -> Optimum:
    """Until the residual is under `gap`, or time is up. Gives the best pass."""
    deadline = time.monotonic() + seconds
    best = current = start
    model, momentum, since_best = start.model, Momentum(len(_flat(start.point))), 0
    for passes in range(MOST_PASSES):
        aim = gap * SHARPER if model.supply.is_small and passes < SPARE_PASSES else gap
        if best.step.residual <= aim or time.monotonic() > deadline:
            break
        move = momentum.move(_flat(current.step.change))
        current = replace(current, point=_moved(model, current.point, move))
        since_best += 1
        if current.step.residual < best.step.residual:
            best, since_best = current, 0
        elif since_best == PATIENCE:
            momentum.calm_down()
            since_best = 0
    return best


def first_point(model: Model, prices: Floats, bid_prices: Floats, log_load: Floats | None) -> Point:
    """From guesses. That of the loads may have NaN for some."""
    demand, supply = model.demand, model.supply
    choice = demand.choice(demand.curves.factor(prices))
    wanted = demand.passengers(choice)
    guess = supply.first_guess(wanted)
    log_load = guess if log_load is None else np.where(np.isnan(log_load), guess, log_load)
    net_margin = prices - model.cost - supply.usage.opportunity_cost(bid_prices)
    margin = demand.by_cell(wanted * supply.served(supply.pressure(log_load)), net_margin.clip(0))
    return Point(log_load, bid_prices, demand.recapture(choice, margin).ravel())


def _flat(point: Point) -> Floats:
    return np.concatenate(point)


def _moved(model: Model, point: Point, flat_step: Floats) -> Point:
    supply, count = model.supply, len(point.log_load)
    of_load, of_bid_prices, of_recapture = np.split(flat_step, [count, 2 * count])
    return Point(
        point.log_load + supply.within_reach(point.log_load, of_load),
        np.maximum(point.bid_prices + of_bid_prices, -supply.unit_cost),
        point.recapture + of_recapture,
    )


def _newton_step(at: Optimum) -> _Step:
    """Each resource has two conditions, and solves them as if its tight neighbours moved with it.

    1. It sells what the trips take.
    2. Its bid price is the net margin of those whom one more unit sold turns away, less its credit.
    """
    supply, demand = at.model.supply, at.model.demand
    pressure, offers, sales = at.pressure, at.offers, at.sales
    taken, passengers = supply.load(sales), supply.of_users(sales).clip(min=0)
    net_margin = ratio(supply.of_users(sales * offers.net_margin), taken)
    stiffness, premium = supply.stiffness(pressure), at.point.bid_prices + pressure.credit
    excess = supply.excess(pressure, taken)
    underpriced = stiffness * net_margin - pressure.uptake * premium

    # How each of those two changes with the log of the load, and with the bid price.
    in_step, units = supply.in_step(pressure, sales, passengers), ratio(taken, passengers, 1.0)
    sales_fall = ratio(supply.of_users(sales * offers.sales_fall), passengers)
    at_bound = ratio(supply.of_users(sales * offers.is_at_bound), passengers)
    excess_by_load = pressure.uptake + stiffness * in_step
    excess_by_bid = sales_fall * units * in_step
    at_stake = supply.weight * net_margin.clip(min=0) + premium.clip(min=0)
    price_by_load = pressure.uptake_falls * at_stake + pressure.uptake * pressure.credit_falls
    price_by_bid = pressure.uptake + stiffness * at_bound * in_step

    determinant = excess_by_load * price_by_bid + excess_by_bid * price_by_load
    of_load = (excess * price_by_bid - excess_by_bid * underpriced) / determinant
    of_load = supply.within_reach(at.point.log_load, of_load)
    usual_price, markup = demand.usual_price, demand.usual_markup
    reach = BID_PRICE_REACH * usual_price / units
    of_bid = np.clip((underpriced + price_by_load * of_load) / price_by_bid, -reach, reach)
    # Where a full flight's users lose money, a cut could crowd them out. No price is cut for that.
    is_floored = of_bid < -premium
    of_bid = np.maximum(of_bid, -premium)
    without_bid = supply.within_reach(at.point.log_load, excess / excess_by_load)
    of_load = np.where(is_floored, without_bid, of_load)
    of_recapture = np.zeros(len(at.point.recapture))
    if not at.keeps_recapture:
        of_recapture = demand.recapture(at.choice, at.cell_margin).ravel() - at.point.recapture

    # A price that is x off loses x² / markup / 2 a passenger, and demand that is x off as much
    # as a price that is x · markup off.
    users = passengers * supply.weight
    # A bid price that is far too high has driven its own users off.
    could_be_users = np.maximum(users, at.model.could_sell / units * supply.weight)
    weight = Point(
        np.sqrt(users * markup) * excess_by_load,
        np.sqrt(could_be_users / markup) * units / supply.weight,
        np.sqrt(demand.by_cell(sales, demand.closeness).ravel() / markup),
    )
    change = Point(of_load, of_bid, of_recapture)
    loss = np.sum((_flat(change) * _flat(weight)) ** 2) / 2
    return _Step(change, float(ratio(STEPS_TO_GO * loss, sales.sum() * markup)))
