"""The prices that a product may have. Each limit narrows what the higher ones have left."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled
from drdp_tasks.pricing.products import LimitedProducts, Overrides, Products
from drdp_tasks.pricing.suspects import Suspicion
from drdp_tasks.workspace.settings import Guardrails

CENT = 0.01
Bounds = tuple[Floats | float, Floats | float]  # the lowest and the highest price


class Limit(IntEnum):
    """In order of precedence."""

    NONE = 0
    FIXED_PRICE = 1
    OVERRIDE_FLOOR = 2
    MIN_PRICE = 3
    MIN_MARGIN = 4
    OVERRIDE_CEILING = 5
    MAX_PRICE = 6
    BAND = 7
    EARLY_DISCOUNT = 8
    ROOM_ORDER = 9
    STAY_ORDER = 10
    MAX_GAP = 11
    MAX_STEP = 12
    ROUNDING = 13
    GENTLE_STEP = 14  # which `calm.py` sets

    @property
    def bit(self) -> int:
        """Its place in a set of limits."""
        return 1 << self


OVERRIDE_LIMITS = (Limit.FIXED_PRICE, Limit.OVERRIDE_FLOOR, Limit.OVERRIDE_CEILING)
RULES = (Limit.ROOM_ORDER, Limit.STAY_ORDER, Limit.MAX_GAP)  # between prices


def includes(sets: Ints, *limits: Limit) -> Flags:
    """Whether each product's set of limits has any of these."""
    return sets & sum(limit.bit for limit in limits) > 0


class Range(NamedTuple):
    """For each product, the prices still allowed and the limits that set their ends."""

    low: Floats
    high: Floats
    low_by: Ints
    high_by: Ints
    outranked: Ints  # the bits of the limits that could not be kept

    @classmethod
    def unlimited(cls, count: int) -> "Range":
        nothing = np.zeros(count, np.int16)
        return cls(np.full(count, CENT), np.full(count, np.inf), nothing, nothing, nothing)

    def narrowed(self, limit: Limit, low: Floats | float, high: Floats | float) -> "Range":
        """A limit that lies outside the range yields, but is kept as nearly as it can be."""
        low, high = (np.full(len(self.low), each, float) for each in (low, high))
        narrowed = Range._make(each.copy() for each in self)
        _narrow(narrowed, limit.value, low, high)
        return narrowed


@compiled
def _narrow(allowed: Range, limit: int, lows: Floats, highs: Floats) -> None:
    for i in range(len(lows)):
        # 100 × 1.15 is a hair under 115, which must not cost a cent.
        low, high = np.rint(lows[i] * 1e8) / 1e8, np.rint(highs[i] * 1e8) / 1e8
        floor, ceiling = allowed.low[i], allowed.high[i]
        floor_by, ceiling_by = allowed.low_by[i], allowed.high_by[i]
        if low > floor:
            allowed.low[i] = min(low, ceiling)
            allowed.low_by[i] = ceiling_by if low > ceiling else limit
        if high < ceiling:
            allowed.high[i] = max(high, floor)
            allowed.high_by[i] = floor_by if high < floor else limit
        if low > ceiling or high < floor:
            allowed.outranked[i] |= 1 << limit


def _within(limits: dict[Limit, Bounds], count: int) -> Range:
    allowed = Range.unlimited(count)
    for limit, (low, high) in limits.items():
        if np.any(low) or np.isfinite(high).any():
            allowed = allowed.narrowed(limit, low, high)
    return allowed


class PriceLimits:
    """Those that hold whatever the price was before."""

    def __init__(
        self, products: LimitedProducts, overrides: Overrides, by_region: Sequence[Guardrails]
    ) -> None:
        self.products, self.overrides, self.by_region = products, overrides, by_region
        self.fixed_price = overrides.price[products.fixed_by]
        self.fixed: Flags = np.isfinite(self.fixed_price)
        self.closed_by_override: Flags = overrides.closed[products.closed_by]
        self.stop_sale: Flags = self.closed_by_override | ~products.on_sale
        # Someone who fixes a price has looked at the product, but cannot make its flight exist.
        self.suspect: Flags = (products.suspicion == Suspicion.UNKNOWN_FLIGHT) | (
            (products.suspicion != Suspicion.NONE) & ~self.fixed
        )

    def setting(self, name: str) -> Floats:
        """Each product's, with 0 for one that is off."""
        return self._of_products([getattr(rails, name) or 0 for rails in self.by_region])

    def _of_products(self, by_region: Sequence[float]) -> Floats:
        if len(set(by_region)) == 1:  # as most are, which saves looking each up
            return np.broadcast_to(float(by_region[0]), len(self.products))
        return np.array(by_region, float)[self.products.region]

    @cached_property
    def floors_and_ceilings(self) -> Range:
        """What a promotion must keep to, whoever's price it is taken off."""
        return _within(self._floors_and_ceilings(), len(self.products))

    def _floors_and_ceilings(self) -> dict[Limit, Bounds]:
        products, overrides = self.products, self.overrides
        return {
            Limit.OVERRIDE_FLOOR: (overrides.min_price[products.floor_by], np.inf),
            Limit.MIN_PRICE: (products.min_price, np.inf),
            Limit.MIN_MARGIN: (products.cost * (1 + self.setting("min_margin")), np.inf),
            Limit.OVERRIDE_CEILING: (0, overrides.max_price[products.ceiling_by]),
            Limit.MAX_PRICE: (0, products.max_price),
        }

    @cached_property
    def planned(self) -> Range:
        """What the plan may choose from: every limit down to the ladder's band."""
        products, base = self.products, self.products.base_price
        fixed = (
            np.where(self.fixed, self.fixed_price, 0),
            np.where(self.fixed, self.fixed_price, np.inf),
        )
        discount, early = self.setting("max_discount"), self._early_discount()
        band = base * (1 - np.fmax(discount, early)), base * (1 + self.setting("max_markup"))
        limits = {Limit.FIXED_PRICE: fixed, **self._floors_and_ceilings(), Limit.BAND: band}
        limits[Limit.EARLY_DISCOUNT] = np.nan_to_num(base * (1 - early)), np.inf
        for limit, (low, high) in limits.items():
            if limit not in OVERRIDE_LIMITS:
                limits[limit] = self._unless_own(low, 0), self._unless_own(high, np.inf)
        allowed = _within(limits, len(base))
        if (keeps_own := products.keeps_own_price).any():
            own = products.own_price_or_base
            low, high = np.where(keeps_own, own, 0), np.where(keeps_own, own, np.inf)
            allowed = allowed.narrowed(Limit.NONE, low, high)
        return allowed

    def _early_discount(self) -> Floats | float:
        """What takes the place of `max_discount` so far ahead of departure, or NaN."""
        if not any(rails.early_discounts for rails in self.by_region):
            return np.nan
        products, discount = self.products, np.full(len(self.products), np.nan)
        for region, rails in enumerate(self.by_region):
            for days, most in sorted(rails.early_discounts.items()):
                discount[(products.region == region) & (products.lead > days)] = most
        return discount

    @cached_property
    def grids(self) -> Floats:
        """By region: the distance between round prices, and the lowest of them."""
        return np.array([_grid(rails) for rails in self.by_region], float)

    @property
    def round_step(self) -> Floats:
        """The distance between each product's round prices."""
        return self._of_products(self.grids[:, 0].tolist())

    def holding(self, allowed: Range, wanted: Floats, price: Floats) -> Ints:
        """The limit that each price lies against, if any."""
        lowest, _ = self.rounded(allowed.low, allowed)
        highest, _ = self.rounded(allowed.high, allowed)
        at_low, at_high = price <= lowest, price >= highest
        # Where only one price is allowed, an override's limit counts, since its end lets the price
        # go. Among equals it is the one on the side of the wanted price.
        is_floor = allowed.low_by == Limit.OVERRIDE_FLOOR
        is_ceiling = allowed.high_by == Limit.OVERRIDE_CEILING
        high_counts = np.where(is_floor == is_ceiling, wanted > price, is_ceiling)
        at_low &= ~(at_high & high_counts)
        limit: Ints = np.select([at_low, at_high], [allowed.low_by, allowed.high_by], Limit.NONE)
        # A step that ends where the plan wanted to be has held nothing back.
        limit[(limit == Limit.MAX_STEP) & (abs(price - wanted) < CENT / 2)] = Limit.NONE
        return limit

    def at_an_override(self, price: Floats) -> Flags:
        """Whether a fixed price, or an override's floor or ceiling, holds each of those prices."""
        if not self.products.has_an_override.any():
            return np.zeros(len(price), bool)
        is_held = np.isin(self.holding(self.planned, price, price), OVERRIDE_LIMITS)
        return is_held | includes(self.planned.outranked, Limit.OVERRIDE_CEILING)

    def _unless_own(self, bound: Floats | float, otherwise: float) -> Floats | float:
        """The operator's own price yields to overrides, and to no other limit."""
        keeps_own = self.products.keeps_own_price
        return np.where(keeps_own, otherwise, bound) if keeps_own.any() else bound

    def rounded(self, prices: Floats, allowed: Range) -> tuple[Floats, Flags]:
        """One or more prices a product, brought into the range and rounded without leaving it.

        Also tells for which products the range holds no round price.
        """
        region = self.products.region
        table = prices.reshape(len(region), -1)
        table, unrounded = _round_within(table, allowed.low, allowed.high, region, self.grids)
        return table.reshape(prices.shape), unrounded & ~self.products.keeps_own_price


class Limits(PriceLimits):
    """With the step from last night's price."""

    products: Products

    @cached_property
    def tonight(self) -> Range:
        return self._a_step_from(self.products.previous_price)

    def _a_step_from(self, previous: Floats) -> Range:
        step = self._unless_own(self.setting("max_step") * self.products.base_price, np.inf)
        # Nobody could book at the price of a product that had no room.
        step = np.where(self.products.was_unavailable, np.inf, step)
        return self.planned.narrowed(Limit.MAX_STEP, previous - step, previous + step)

    def override_holds(self, wanted: Floats) -> Flags:
        """Whether an override keeps each product from a price that the other limits allow."""
        allowed = self.planned
        ceiling_outranked = includes(allowed.outranked, Limit.OVERRIDE_CEILING)
        by_floor = (allowed.low_by == Limit.OVERRIDE_FLOOR) & (wanted < allowed.low)
        by_ceiling = (allowed.high_by == Limit.OVERRIDE_CEILING) & (wanted > allowed.high)
        no_choice = (allowed.low == allowed.high) & np.isin(allowed.low_by, OVERRIDE_LIMITS)
        holds: Flags = self.fixed | by_floor | by_ceiling | ceiling_outranked | no_choice
        return holds

    def step_toward(self, wanted: Floats, start: Floats | None = None) -> tuple[Floats, Flags]:
        """Tonight's price on the way to the wanted one, and whether it could not be rounded.

        Where round prices lie more than a step apart, the nearest one is last night's, for ever.
        Rounding then yields to the step, as it does to every limit, until the price has crossed.
        `start` stands in for last night's price.
        """
        previous = self.products.previous_price if start is None else start
        allowed = self.tonight if start is None else self._a_step_from(start)
        price, unrounded = self.rounded(wanted, allowed)
        goal, _ = self.rounded(wanted, self.planned)
        no_nearer = abs(price - goal) >= abs(previous - goal)
        stuck = self.products.was_open & (price != goal) & no_nearer
        if stuck.any():
            region, cents = self.products.region, np.tile([CENT, 0.0], (len(self.by_region), 1))
            in_cents, _ = _round_within(goal[:, None], allowed.low, allowed.high, region, cents)
            stuck &= in_cents.ravel() != price
            price = np.where(stuck, in_cents.ravel(), price)
        return price, unrounded | stuck


def ladder(rails: Sequence[Guardrails], step: float) -> Floats:
    """Changes from base price, `step` apart, that reach the ends of the widest band."""
    lowest = -max(max([r.max_discount, *r.early_discounts.values()]) for r in rails)
    highest = max(r.max_markup for r in rails)
    rungs = step * np.arange(np.floor(lowest / step + 1e-9), np.ceil(highest / step - 1e-9) + 1)
    return np.clip(rungs, lowest, highest).round(10)


def _grid(rails: Guardrails) -> tuple[float, float]:
    """The distance between round prices, and the lowest of them."""
    if rails.ending is None:
        return rails.round_to, 0.0
    digits = 0 if 0 < rails.ending < 1 else len(str(int(rails.ending)))
    return 10.0**digits, rails.ending


@compiled
def _round_within(
    prices: Floats, low: Floats, high: Floats, region: Ints, grids: Floats
) -> tuple[Floats, Flags]:
    """To the nearest price in the range: of the region's grid, or else in cents, or else any."""
    rounded, unrounded = np.empty(prices.shape), np.zeros(len(prices), np.bool_)
    for i in range(len(prices)):
        step, ending = grids[region[i], 0], grids[region[i], 1]
        first, last = _ends_on_grid(low[i], high[i], step, ending)
        if first > last:
            step, ending, unrounded[i] = CENT, 0.0, True
            first, last = _ends_on_grid(low[i], high[i], step, ending)
        if first > last:
            for j in range(prices.shape[1]):
                rounded[i, j] = min(max(prices[i, j], low[i]), high[i])
        else:
            for j in range(prices.shape[1]):
                rung = min(max(np.rint((prices[i, j] - ending) / step), first), last)
                rounded[i, j] = np.rint((rung * step + ending) * 1e6) / 1e6
    return rounded, unrounded


@compiled
def _ends_on_grid(low: float, high: float, step: float, ending: float) -> tuple[float, float]:
    return np.ceil((low - ending) / step - 1e-7), np.floor((high - ending) / step + 1e-7)
