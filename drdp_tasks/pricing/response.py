"""How demand answers price. The forecast, both steps and the explanation all ask this."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, inlined, ratio
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.pricing.products import Products

# A product that alone gets dearer loses this many times what its week does, since the room next
# door is the nearest substitute. No test by week can show it.
PRODUCT_OVER_WEEK = 1.25
# Margins tell what is lost when everything gets dearer. A product alone loses this many times that.
PRODUCT_OVER_ALL = 1.6
# A thinner margin implies so steep a curve that a small cut would seem to fill every flight.
THINNEST_CURVED_MARGIN = 0.05  # of base price
MOST_ON_CURVE = 4  # times the demand at base price. A deeper cut gets what the straight line gives.


@dataclass(frozen=True)
class DemandCurves:
    """Each product's demand against its own price, when its whole region moves with it."""

    base_price: Floats
    elasticity: Floats  # at base price; 0 where nothing tells
    curved: Flags  # exponential, and else a straight line
    late_elasticity: Floats  # once a booking counts as late
    on_margins: Flags  # its elasticity is the one that its own margin implies
    base_is_best: Flags  # with room to spare, since nothing says otherwise
    # Where estimated demand goes, as shares of the elasticity
    to_others: Floats  # of our regions
    to_next_weeks: float  # beyond that, when a single week gets dearer

    @cached_property
    def alone_over_region(self) -> Floats:
        estimated = PRODUCT_OVER_WEEK * (1 + self.to_next_weeks)
        return np.where(self.on_margins, PRODUCT_OVER_ALL, estimated)

    def of_one_alone(self) -> Self:
        """When all other prices stay."""
        factor = np.where(self.curved, self.alone_over_region, 1)
        return replace(self, elasticity=self.elasticity * factor)

    def take(self, rows: Ints) -> Self:
        columns = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(
            self, **{name: each[rows] for name, each in columns.items() if np.ndim(each)}
        )

    def factor(self, prices: Floats, times: Floats | None = None) -> Floats:
        """Demand at a table of prices, with a row a product, as a share of that at base price."""
        times = np.ones(len(prices)) if times is None else times
        return _factor_table(prices, self.base_price, self.elasticity, self.curved, times)

    def factor_at(self, price: Floats) -> Floats:
        """The same at one price for each product."""
        return _factors(price, self.base_price, self.elasticity, self.curved)

    def best_price(self, unit_cost: Floats, bonus: Floats | None = None) -> Floats:
        """Without any limit. `bonus` is what else a rise of 1 earns for each passenger."""
        bonus = np.zeros(len(unit_cost)) if bonus is None else bonus
        return _best_prices(unit_cost, bonus, self.base_price, self.elasticity, self.curved)


@compiled
def _factor_table(
    prices: Floats, base_price: Floats, elasticity: Floats, curved: Flags, times: Floats
) -> Floats:
    factors = np.empty(prices.shape)
    for i in range(len(prices)):
        base, its_elasticity, is_curved, scale = base_price[i], elasticity[i], curved[i], times[i]
        for j in range(prices.shape[1]):
            factors[i, j] = scale * _factor(prices[i, j], base, its_elasticity, is_curved)
    return factors


@compiled
def _factors(price: Floats, base_price: Floats, elasticity: Floats, curved: Flags) -> Floats:
    factors = np.empty(len(price))
    for i in range(len(price)):
        factors[i] = _factor(price[i], base_price[i], elasticity[i], curved[i])
    return factors


@inlined
def _factor(price: float, base_price: float, elasticity: float, curved: bool) -> float:
    slope = elasticity * (price / base_price - 1)
    return max(1 + slope, min(_exp(slope), MOST_ON_CURVE) * curved)


@inlined
def _exp(x: float) -> float:
    """To eleven digits where demand is worth counting. Unlike the library's it takes vectors."""
    y = min(max(x, -100.0), 100.0) / 256
    power = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120)))))
    for _ in range(8):  # 2⁸ is 256
        power *= power
    return power


@compiled
def _best_prices(
    unit_cost: Floats, bonus: Floats, base_price: Floats, elasticity: Floats, curved: Flags
) -> Floats:
    best = np.empty(len(base_price))
    for i in range(len(best)):
        base = base_price[i]
        margin = base * (1 + bonus[i]) / -elasticity[i] if elasticity[i] < 0 else 0.0
        rise = unit_cost[i] + margin - base if elasticity[i] != 0 else 0.0
        # The best price on a straight line is half as far from base as on the curve.
        best[i] = base + (rise if curved[i] else rise / 2)
    return best


class PriceResponse(Protocol):
    @property
    def between_regions(self) -> Responses:
        """For step 1: each region's demand against the price levels of all."""

    def of_products(self, products: Products) -> DemandCurves:
        """For step 2."""

    def matrix(self) -> Floats:
        """For the forecast: the elasticity of a row region's demand to a column's price."""


@dataclass(frozen=True)
class RegionElasticities:
    """The weekly estimate as a `PriceResponse`."""

    between_regions: Responses
    elasticity: Floats
    on_margins: Flags  # without a usable estimate
    margin_kept: Floats  # the share of the base margin that is best with room to spare
    margins_are_curved: bool
    # For estimates on a curve
    sensitivity: Floats  # off the peak and in it, by early and late
    to_next_weeks: float

    def of_products(self, products: Products) -> DemandCurves:
        base, region = products.base_price, products.region
        on_margins, margin = self.on_margins[region], base - products.cost
        from_margin = ratio(-base, margin * self.margin_kept[region])
        elasticity = np.where(on_margins, from_margin, self.elasticity[region])
        curved, terms = self.between_regions.curved[region], self.between_regions.matrix
        off_peak, in_peak = self.sensitivity
        early, late = (
            np.where(curved, np.where(products.in_peak, in_peak[when], off_peak[when]), 1.0)
            for when in range(2)
        )
        if self.margins_are_curved:
            curved = curved | on_margins & (margin >= THINNEST_CURVED_MARGIN * base)
        to_others = ratio(np.diag(terms) - terms.sum(axis=1), -self.elasticity)
        return DemandCurves(
            base_price=base,
            elasticity=elasticity * np.where(products.late_share == 1, late, early),
            curved=curved,
            late_elasticity=elasticity * late,
            on_margins=on_margins,
            base_is_best=on_margins & (self.margin_kept[region] == 1),
            to_others=np.clip(to_others, 0, 1)[region],
            to_next_weeks=self.to_next_weeks,
        )

    def matrix(self) -> Floats:
        # A rival's rise is a fall in the price relative to it.
        matrix = -self.between_regions.matrix
        np.fill_diagonal(matrix, self.elasticity)
        return matrix
