"""Customers whom a price drives off, and who book another room, week or region with us.

A product alone loses more to a rise than its week does, and a week more than its region. The
difference is what the others gain, so it both adds to their demand and is a cost of this sale.
"""

from dataclasses import replace

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio, totals
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.offers import Offers
from drdp_tasks.pricing.targets import Targets

# Step 1 gives one level a region. Where a week is dearer than that, as a full peak is, the other
# regions' same week is taken to be dearer by this share of it.
WEEKS_ALIKE = 0.75
LEAST_WEIGHT = 1e-12  # so that a week without demand has an average too


class Switching:
    """For curved demand. Other products keep their plain offers. Arrays are by cell."""

    def __init__(self, candidates: Candidates, targets: Targets, plain: Offers) -> None:
        products, curves = candidates.products, plain.curves
        self.candidates, self.plain, self.cells = candidates, plain, products.cells
        is_open = candidates.for_sale & ~products.sold_out
        self.weight = (products.demand.sum(axis=1) + LEAST_WEIGHT) * is_open
        self.size = self.cells.total(self.weight)

        # How much demand is lost to a rise, and how much of that goes where.
        of_region = self.cells.shared(np.where(curves.curved, -curves.elasticity, 1))
        self.of_product = of_region * curves.alone_over_region
        self.to_next_weeks = of_region * curves.to_next_weeks
        self.to_same_week = self.of_product - of_region - self.to_next_weeks
        self.to_others = of_region * self.cells.shared(curves.to_others)

        self.has_target = np.isfinite(targets.price[self.cells.region]).any(axis=1)
        base_price = self.cells.average(products.base_price, self.weight)
        bonus = self.cells.shared(candidates.bonus(targets))
        usual = self._over_region(self.cells.average(-candidates.mean_elasticity, self.weight))
        self.others_gain = base_price * bonus * ratio(of_region, usual)

    def offers_at(self, price: Floats, full_cost: Floats) -> Offers:
        """When all products have these prices. `full_cost` includes the bid prices."""
        plain, cell, base = self.plain, self.cells.of_product, self.plain.curves.base_price
        if not (curved := plain.curves.curved).any():
            return plain
        of_product = self.of_product[cell]
        kept = np.exp(np.clip(-of_product * (price / base - 1), -50, 50))
        gained = self._gained(kept)[cell]

        margin = self.cells.average(np.maximum(price - full_cost, 0), self.weight * kept)
        # Beyond this the top price is the best already, and more would only close the product.
        most = np.maximum(self.candidates.highest - base / of_product - full_cost, 0)
        return replace(
            plain,
            demand=plain.demand * np.where(curved, gained, 1)[:, None],
            curves=plain.curves.of_one_alone(),
            recapture=np.minimum(self._recapture(margin)[cell], most) * curved,
        )

    def _gained(self, kept: Floats) -> Floats:
        """The factor on a product's demand from the prices around it."""
        kept_by_week = np.where(self.size > 0, self.cells.average(kept, self.weight), 1)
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
        earned += np.where(self.has_target, self.others_gain, self.to_others * margin)
        recapture: Floats = earned / self.of_product
        return recapture

    def _over_region(self, values: Floats) -> Floats:
        region = self.cells.region
        return ratio(totals(region, values * self.size, 0), totals(region, self.size, 0))[region]
