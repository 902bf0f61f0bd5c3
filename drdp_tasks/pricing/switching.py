"""Customers whom a price drives off, and who book another room, week or region with us.

A product alone loses more to a rise than its week does, and a week more than its region. The
difference is what the others gain, so it both adds to their demand and is a cost of this sale.
"""

from functools import cached_property

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio, totals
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
        passengers: Floats = self.demand * self._gained(factor) * factor
        return passengers

    def offers_at(self, price: Floats, full_cost: Floats) -> tuple[Offers, Floats]:
        """Each product's offer when all others have these prices, and its passengers at its own.

        `full_cost` includes the bid prices.
        """
        if not self.plain.curves.curved.any():
            return self.plain, self.plain.passengers(price)
        factor = self.alone.factor_at(price)
        gained = self._gained(factor)
        kept = self.weight * np.maximum(factor, LEAST_KEPT)
        margin = self.cells.average(np.maximum(price - full_cost, 0), kept)
        recapture = self._recapture(margin)[self.cells.of_product]
        recapture *= self._size_of_substitutes
        recapture += self._recapture_in_base
        # Beyond this the top price is the best already, and more would only close the product.
        np.minimum(recapture, np.maximum(self._dearest_cost - full_cost, 0), out=recapture)
        offers = Offers(self.plain.demand * gained[:, None], self.alone, recapture)
        return offers, self.demand * gained * factor

    def _gained(self, factor: Floats) -> Floats:
        """By product: the factor on its demand from the prices around it.

        `factor` is the share of its customers that stay, were it alone to have its price.
        """
        kept = np.maximum(factor, LEAST_KEPT)
        kept_by_week = np.where(self.size > 0, self.cells.average(kept, self.weight), 1)
        level = -np.log(kept_by_week) / self.of_product  # the one change that would keep as many
        of_region = self._over_region(level)
        # A target comes with the effect of the others' levels. Without one, they move as we do.
        of_others = WEEKS_ALIKE * (level - of_region) + of_region * ~self.has_target
        gained = np.exp(
            self.to_same_week * level
            + self.to_next_weeks * self.cells.next_weeks(level)
            + self.to_others * of_others
        )
        return np.where(self.alone.curved, gained[self.cells.of_product], 1)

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
    def _margin_alone(self) -> Floats:
        """By product: its best margin, were all whom it turns away lost."""
        return ratio(self.alone.base_price, -self.alone.elasticity)

    @cached_property
    def _size_of_substitutes(self) -> Floats:
        """By product: the price of what its customers take instead, over its cell's average."""
        own = ratio(self.alone.base_price, self._base_price[self.cells.of_product], 1.0)
        size: Floats = np.clip(1, own / FARTHEST_SUBSTITUTE, own * FARTHEST_SUBSTITUTE)
        return size * (self.alone.curved & ~self.alone.base_is_best)

    @cached_property
    def _recapture_in_base(self) -> Floats:
        """By product. Where the base price is best, its margin has the recapture in it already."""
        curves = self.plain.curves
        in_base = self._margin_alone * (curves.alone_over_region - 1)
        return np.where(curves.curved & curves.base_is_best, in_base, 0)

    @cached_property
    def _dearest_cost(self) -> Floats:
        """By product: the cost for which its top price is the best."""
        return self.candidates.highest - self._margin_alone

    def _over_region(self, values: Floats) -> Floats:
        region = self.cells.region
        return ratio(totals(region, values * self.size, 0), totals(region, self.size, 0))[region]
