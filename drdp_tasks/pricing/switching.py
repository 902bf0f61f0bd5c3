"""Customers whom a price drives off, and who book another room, week or region with us.

A product alone loses more to a rise than its week does, and a week more than its region. The
difference is what the others gain, so it both adds to their demand and is a cost of this sale.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio, totals
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.offers import Offers
from drdp_tasks.pricing.targets import Targets

# Step 1 gives one level a region. Where a week is dearer than that, as a full peak is, the other
# regions' same week is taken to be dearer by this share of it.
WEEKS_ALIKE = 0.75
# Who turns down one night does not book a fortnight instead, but at most this many times as much.
FARTHEST_SUBSTITUTE = 2
LEAST_WEIGHT = 1e-12  # so that a week without demand has an average too
LEAST_KEPT = 1e-9  # and one whose prices keep nobody


def passengers_at(candidates: Candidates, targets: Targets, price: Floats) -> Floats:
    """When all products have these prices, were nothing to sell out."""
    plain = Offers.plain(candidates, targets)
    # Where each base price is taken to be best, no price can gain by sending customers next door.
    switches = plain.curves.curved & ~plain.curves.base_is_best
    if not switches.any():
        return plain.passengers(price) * candidates.for_sale
    passengers = Switching(candidates, targets, plain).passengers(price)
    if not switches.all():
        passengers = np.where(switches, passengers, plain.passengers(price))
    return passengers * candidates.for_sale


class Answer(NamedTuple):
    """By product."""

    gained: Floats  # the factor on its demand from the prices around it
    recapture: Floats
    passengers: Floats


class ByProduct(NamedTuple):
    """What no price changes."""

    cell: Ints
    curved: Flags
    demand: Floats
    substitutes: Floats  # the price of what its customers take instead, over its cell's average
    recapture_in_base: Floats  # where the base price is best, its margin has the recapture in it
    dearest_cost: Floats  # for which its top price is the best


class Switching:
    """For curved demand. Other products keep their plain offers. Arrays are by cell."""

    def __init__(self, candidates: Candidates, targets: Targets, plain: Offers) -> None:
        products, curves, cells = candidates.products, plain.curves, candidates.products.cells
        self.candidates, self.targets, self.plain, self.cells = candidates, targets, plain, cells
        self.alone, self.demand = curves.of_one_alone(), plain.demand.sum(axis=1)
        is_open = candidates.for_sale & ~products.sold_out
        self.weight = (products.demand.sum(axis=1) + LEAST_WEIGHT) * is_open
        self.size = cells.total(self.weight)
        self.has_target = np.isfinite(targets.price[cells.region]).any(axis=1)

        # How much demand is lost to a rise, and how much of that goes where.
        self.of_region = of_region = cells.shared(np.where(curves.curved, -curves.elasticity, 1))
        self.of_product = of_region * cells.shared(curves.alone_over_region)
        to_next_weeks = np.where(curves.on_margins, 0.0, curves.to_next_weeks)
        self.to_next_weeks = of_region * cells.shared(to_next_weeks)
        self.to_same_week = self.of_product - of_region - self.to_next_weeks
        self.to_others = of_region * cells.shared(curves.to_others)

    def passengers(self, price: Floats) -> Floats:
        """When all products have these prices."""
        factor = self.alone.factor_at(price)
        kept = self.cells.average(np.maximum(factor, LEAST_KEPT), self.weight)
        gained = np.where(self.alone.curved, self._gained(kept)[self.cells.of_product], 1)
        passengers: Floats = self.demand * gained * factor
        return passengers

    def answer(self, price: Floats, full_cost: Floats) -> Answer:
        """When all products have these prices. `full_cost` includes the bid prices."""
        cell, factor = self.cells.of_product, self.alone.factor_at(price)
        kept, earned = _kept_and_earned(cell, len(self.size), self.weight, factor, price, full_cost)
        gained = self._gained(ratio(kept, self.size))
        recapture = self._recapture(ratio(earned, kept))
        return _answer(self._by_product, gained, recapture, factor, full_cost)

    def offers_at(self, price: Floats, full_cost: Floats) -> Offers:
        """Each product's offer when all others have these prices."""
        answer = self.answer(price, full_cost)
        return Offers(self.plain.demand * answer.gained[:, None], self.alone, answer.recapture)

    def _gained(self, kept: Floats) -> Floats:
        """The factor on a product's demand from the prices around it.

        `kept` is the share of customers that stay, were each product alone to have its price.
        """
        kept_by_week = np.where(self.size > 0, kept, 1)
        level = -np.log(kept_by_week) / self.of_product  # the one change that would keep as many
        of_region = self._over_region(level)
        # A target comes with the effect of the others' levels. Without one, they move as we do.
        of_others = WEEKS_ALIKE * (level - of_region) + of_region * ~self.has_target
        gained: Floats = np.exp(
            self.to_same_week * level
            + self.to_next_weeks * self.cells.next_weeks(level)
            + self.to_others * of_others
        )
        return gained

    def _recapture(self, margin: Floats) -> Floats:
        """`margin` is net of bid prices, so a full week gains nothing from more customers."""
        earned = self.to_same_week * margin + self.to_next_weeks * self.cells.next_weeks(margin)
        earned += np.where(self.has_target, self._others_gain, self.to_others * margin)
        recapture: Floats = earned / self.of_product
        return recapture

    @cached_property
    def _base_price(self) -> Floats:
        return self.cells.average(self.alone.base_price, self.weight)

    @cached_property
    def _others_gain(self) -> Floats:
        bonus = self.cells.shared(self.candidates.bonus(self.targets))
        usual = self._over_region(self.cells.average(-self.candidates.mean_elasticity, self.weight))
        return self._base_price * bonus * ratio(self.of_region, usual)

    @cached_property
    def _by_product(self) -> ByProduct:
        curves, cell = self.alone, self.cells.of_product
        # The best margin, were all whom it turns away lost.
        margin_alone = ratio(curves.base_price, -curves.elasticity)
        own = ratio(curves.base_price, self._base_price[cell], 1.0)
        substitutes = np.clip(1, own / FARTHEST_SUBSTITUTE, own * FARTHEST_SUBSTITUTE)
        in_base = margin_alone * (curves.alone_over_region - 1)
        return ByProduct(
            cell=cell,
            curved=curves.curved,
            demand=self.demand,
            substitutes=substitutes * (curves.curved & ~curves.base_is_best),
            recapture_in_base=in_base * (curves.curved & curves.base_is_best),
            dearest_cost=self.candidates.highest - margin_alone,
        )

    def _over_region(self, values: Floats) -> Floats:
        region = self.cells.region
        return ratio(totals(region, values * self.size, 0), totals(region, self.size, 0))[region]


@compiled
def _kept_and_earned(
    cell: Ints, cells: int, weight: Floats, factor: Floats, price: Floats, full_cost: Floats
) -> tuple[Floats, Floats]:
    """By cell: the demand that stays, and its margins."""
    kept, earned = np.zeros(cells), np.zeros(cells)
    for i in range(len(cell)):
        staying = weight[i] * max(factor[i], LEAST_KEPT)
        kept[np.uint32(cell[i])] += staying
        earned[np.uint32(cell[i])] += staying * max(price[i] - full_cost[i], 0.0)
    return kept, earned


@compiled
def _answer(
    products: ByProduct, gained: Floats, recapture: Floats, factor: Floats, full_cost: Floats
) -> Answer:
    """`gained` and `recapture` are by cell."""
    cell, curved, demand, substitutes, in_base, dearest_cost = products
    count = len(cell)
    its_gain, its_recapture, passengers = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        its_gain[i] = gained[np.uint32(cell[i])] if curved[i] else 1.0
        passengers[i] = demand[i] * its_gain[i] * factor[i]
        # Beyond this the top price is the best already, and more would only close the product.
        most = max(dearest_cost[i] - full_cost[i], 0.0)
        its_recapture[i] = min(recapture[np.uint32(cell[i])] * substitutes[i] + in_base[i], most)
    return Answer(its_gain, its_recapture, passengers)
