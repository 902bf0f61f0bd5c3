"""The weekly estimate as the figures of the demand system."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.model.curves import Curves
from drdp_tasks.model.substitution import Substitution
from drdp_tasks.pricing.products import Products

# Assumed, as no test by week can show it: of those whom one product's rise drives off, the share
# that takes another product of the same cell.
STAY_IN_CELL = 0.2
# Assumed: margins tell what is lost when all prices rise, so there it stands for all who stay ours.
STAY_ON_MARGINS = 0.375
# Assumed. A thinner margin implies so steep a curve that a small cut would fill every flight.
THINNEST_CURVED_MARGIN = 0.05  # of base price
# Assumed. Whoever set a base price knew its guarantees, and may have allowed for them. So while
# nothing else tells what a cut would bring, they take at most this share off what a sale earns.
MOST_OFF_FOR_GUARANTEES = 0.1


@dataclass(frozen=True)
class PriceResponse:
    """Arrays are by region."""

    # The elasticity of a row's demand to its price relative to a column's. The diagonal stands for
    # the market, and so for all our regions getting dearer together.
    terms: Floats
    elasticity: Floats  # when one region alone gets dearer
    is_estimated: Flags
    on_margins: Flags  # without a usable estimate or a pin
    margin_kept: Floats  # the share of the base margin that is best with room to spare
    sensitivity: Floats  # the factor on an estimate: off the peak and in it, by early and late
    to_next_weeks: float
    steeper: Floats  # the factor on every elasticity, for caution
    # What the policy assumes
    curved_demand: bool
    switching: bool

    @cached_property
    def curved(self) -> Flags:
        """A pinned elasticity does not bend: it means what it says at every price."""
        return (self.is_estimated | self.on_margins) & self.curved_demand

    @cached_property
    def base_is_best(self) -> Flags:
        """With room to spare, since nothing says otherwise."""
        is_best: Flags = self.on_margins & (self.margin_kept == 1)
        return is_best

    @property
    def has_late_prices(self) -> bool:
        early, late = self.sensitivity.T
        return bool((self.is_estimated & self.curved).any() and (early != late).any())

    def matrix(self) -> Floats:
        """The elasticity of a row region's demand to a column's price."""
        # A rival's rise is a fall in the price relative to it.
        matrix = -self.terms
        np.fill_diagonal(matrix, self.elasticity)
        return matrix

    @cached_property
    def substitution(self) -> Substitution:
        if not self.switching:
            return Substitution.none(self.elasticity)
        # Where each base price is best, no price can gain by sending customers next door.
        in_cell = np.where(self.on_margins, STAY_ON_MARGINS * ~self.base_is_best, STAY_IN_CELL)
        to_next_weeks = np.where(self.is_estimated & self.curved, self.to_next_weeks, 0.0)
        calibrated = Substitution.calibrated(
            self.matrix(), to_next_weeks, in_cell * self.curved, ~self.curved
        )
        # What margins imply is net of those who book another region, and they must not count twice.
        return replace(calibrated, sends_on=~self.on_margins)

    def of_region(self, products: Products, credit: Floats) -> Curves:
        """Each product's curve tonight, when its whole region moves with it.

        `credit` is what its guarantees take off its cost at base prices.
        """
        base, region, margin = products.base_price, products.region, products.base_margin
        least_margin = (1 - MOST_OFF_FOR_GUARANTEES) * (margin + credit)
        margin = np.where(self.base_is_best[region], np.maximum(margin, least_margin), margin)
        on_margins, curved = self.on_margins[region], self.curved[region]
        case = 2 * products.in_peak + (products.late_share == 1)
        sensitivity = np.where(curved, self.sensitivity.ravel()[case], 1)
        from_margin = ratio(-base, margin * self.margin_kept[region])
        elasticity = np.where(on_margins, from_margin, self.elasticity[region] * sensitivity)
        elasticity *= self.steeper[region]
        is_thin = on_margins & (margin < THINNEST_CURVED_MARGIN * base)
        return Curves(base, elasticity, curved & ~is_thin)

    def late_over_early(self, products: Products) -> Floats:
        """How much more each product's customers will mind price once they are late."""
        early, late = self.sensitivity.T
        of_season = (late / early)[products.in_peak.astype(np.intp)]
        return np.where((self.is_estimated & self.curved)[products.region], of_season, 1)

    @cached_property
    def alone_over_region(self) -> Floats:
        """How much more a product loses to its own rise, as one of many in its cell."""
        substitution = self.substitution
        return substitution.of_appeal / (1 - substitution.in_cell) / self.elasticity
