"""Simulated customers, who choose by nested logit: a seller, a region and week, then a product.

They know nothing of our regression.
"""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio

OUR_SHARE = 0.12
LATE_DAYS = 42  # before the week of departure
EARLY, LATE = 0, 1


@dataclass(frozen=True)
class Tastes:
    """How strongly price moves each choice."""

    seller: float = 3.4
    region: float = 4.9
    product: float = 5.0
    late: float = 1.0  # the factor on the first two, once a booking is late
    # A party has a week in mind. It likes the weeks around that, from the earliest on, this much.
    weeks: tuple[float, ...] = (1.0,)
    second_try: float = 0.2  # chance of trying another product when the first is not on sale
    promotions: float = 0.06  # spread of our weekly discounts, until prices are posted
    shock: float = 1.0  # on all demand after the operator's `today`


@dataclass(frozen=True)
class Choices:
    """The chances of a party by region, shift of week, and the week that it had in mind."""

    us: Floats
    rivals: Floats


class Customers:
    """`appeal` is by region and week. `base_prices` are ours over those that are about right."""

    def __init__(
        self,
        appeal: Floats,
        tastes: Tastes,
        sensitivity_by_week: Floats | float = 1.0,
        base_prices: float = 1.0,
    ) -> None:
        self.appeal, self.tastes, self.base_prices = appeal, tastes, base_prices
        self.week = np.arange(appeal.shape[1])
        by_period = np.outer([1, tastes.late], np.ones(len(self.week)))
        self.sensitivity = by_period * sensitivity_by_week  # by EARLY and LATE, and by week
        shifts = np.arange(len(tastes.weeks)) - len(tastes.weeks) // 2
        self.shifted_week = np.clip(self.week + shifts[:, None], 0, self.week[-1])

    def periods(self, days: Ints) -> Ints:
        """EARLY or LATE, by day and week of departure."""
        lead = 7 * self.week - days[:, None]
        return np.where(lead <= LATE_DAYS, LATE, EARLY)

    def choices(
        self, level: Floats, rivals_level: Floats, sensitivity: Floats, on_sale: Flags
    ) -> Choices:
        """`level` is each region's and week's price over base, and `sensitivity` each week's."""
        week, tastes = self.shifted_week, self.tastes
        appeal = (self.appeal * on_sale)[:, week] * np.array(tastes.weeks)[:, None]
        appeal = ratio(appeal, appeal.sum(axis=(0, 1)))

        def drawn_by(share: float, level: Floats) -> Floats:
            draw = appeal * level ** -(tastes.region * sensitivity)
            in_all = np.maximum(draw.sum(axis=(0, 1)), 1e-12)
            drawn: Floats = share * in_all ** (tastes.seller / tastes.region - 1) * draw
            return drawn

        us = drawn_by(OUR_SHARE, (level * self.base_prices)[:, week])
        rivals = drawn_by(1 - OUR_SHARE, rivals_level[:, None, None])
        everyone = (us + rivals).sum(axis=(0, 1))
        return Choices(ratio(us, everyone), ratio(rivals, everyone))

    def by_week_booked(self, by_week_in_mind: Floats) -> Floats:
        """From region, shift and the week in mind to region and the week that is booked."""
        booked = np.zeros(self.appeal.shape)
        for shift, week in enumerate(self.shifted_week):
            np.add.at(booked.T, week, by_week_in_mind[:, shift].T)
        return booked

    def with_us(self, parties: Floats, region_level: Floats, on_sale: Flags) -> Floats:
        """Of these parties, by period and week in mind, those who choose us: by region and week."""
        level, usual = region_level[:, None] * np.ones(self.appeal.shape), np.ones(len(self.appeal))
        chosen = [
            self.choices(level, usual, sensitivity, on_sale).us * in_period
            for in_period, sensitivity in zip(parties, self.sensitivity, strict=True)
        ]
        return self.by_week_booked(np.sum(chosen, axis=0))
