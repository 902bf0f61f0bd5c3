"""Customers who choose by nested logit: a seller, a region and week, then a product."""

from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio
from drdp_tasks.evaluation.customers import (
    NO_PRODUCT,
    OUR_SHARE,
    PARTY,
    Customers,
    Day,
    Picks,
    draw_from_rows,
)


class Choices(NamedTuple):
    """The chances of a party by region, shift of week, and the week that it had in mind."""

    us: Floats
    rivals: Floats


class LogitCustomers(Customers):
    def see(self, level: Floats) -> None:
        draw = self.liking * self.as_table(level) ** -self.tastes.product
        total = draw.sum(axis=2)
        self.week_level = total ** (-1 / self.tastes.product)
        self.chances_up_to = (draw.cumsum(axis=2) / total[:, :, None]).reshape(total.size, -1)

    def pick(self, week_in_mind: Ints, day: Day, rng: np.random.Generator) -> Picks:
        choice, first_pick, retry, second_pick = rng.random((4, len(week_in_mind)))
        level = self.week_level * day.promotion[:, None]
        sensitivity = self.sensitivity[day.periods, self.week]
        options = np.array(self._choices(level, day.rival_price, sensitivity, day.on_sale))
        up_to = options.reshape(-1, len(self.week)).cumsum(axis=0).T
        option = draw_from_rows(up_to, week_in_mind, choice)
        seller, region, shift = np.unravel_index(option, options.shape[:-1])
        week = self.shifted_week[shift, week_in_mind]

        cell, in_a_cell = region * len(self.week) + week, self.liking.shape[2]
        first, second = (
            cell * in_a_cell + draw_from_rows(self.chances_up_to, cell, chance)
            for chance in (first_pick, second_pick)
        )
        second = np.where(retry < self.tastes.second_try, second, NO_PRODUCT)
        return Picks(seller == 0, seller == 1, region, week, np.c_[first, second])

    def demand(self, parties: Floats, region_level: Floats, weeks: Flags) -> Floats:
        level, usual = region_level[:, None] * np.ones(self.appeal.shape), np.ones(len(self.appeal))
        chosen = [
            self._choices(level, usual, sensitivity, weeks).us * in_period
            for in_period, sensitivity in zip(parties, self.sensitivity, strict=True)
        ]
        passengers = self.by_week_booked(np.sum(chosen, axis=0)) * PARTY
        return passengers[:, :, None] * self.liking

    def answer(
        self, period: int, parties: Floats, weeks: Flags, level: Floats, full_cost: Floats
    ) -> tuple[Floats, Floats]:
        tastes, sensitivity = self.tastes, self.sensitivity[period]
        draw = self.liking[:, weeks] * level**-tastes.product
        share = draw / draw.sum(axis=2, keepdims=True)
        margin = np.maximum(self.base_price[:, weeks] * level - full_cost, 0)
        week_level, week_margin = np.ones((2, *self.appeal.shape))
        week_level[:, weeks] = draw.sum(axis=2) ** (-1 / tastes.product)
        week_margin[:, weeks] = (share * margin).sum(axis=2)

        us = self._choices(week_level, np.ones(len(week_level)), sensitivity, weeks).us
        our_share = us.sum(axis=(0, 1))
        any_margin = ratio((us * week_margin[:, self.shifted_week]).sum(axis=(0, 1)), our_share)

        def of_its_customers(by_week_in_mind: Floats) -> Floats:
            weight = us * (parties + 1e-9)
            average = ratio(*map(self.by_week_booked, (weight * by_week_in_mind, weight)))
            return average[:, weeks, None]

        # Of those whom a rise drives off, some take the room next door, and some another week.
        to_same_week = tastes.product - tastes.region * of_its_customers(sensitivity)
        to_any_week = sensitivity * (tastes.region - tastes.seller * (1 - our_share))
        recaptured = to_same_week * week_margin[:, weeks, None]
        recaptured += of_its_customers(to_any_week * any_margin)
        best = (tastes.product * full_cost + recaptured) / (tastes.product - 1)
        passengers = self.by_week_booked(us * parties * PARTY)[:, weeks, None]
        return passengers * share, best

    def _choices(
        self, level: Floats, rivals_level: Floats, sensitivity: Floats, weeks: Flags
    ) -> Choices:
        """`level` is by region and week, and `sensitivity` by the week in mind."""
        tastes, appeal = self.tastes, self.appeal_around(weeks)
        appeal = ratio(appeal, appeal.sum(axis=(0, 1)))

        def drawn_by(share: float, level: Floats) -> Floats:
            draw = appeal * level ** -(tastes.region * sensitivity)
            in_all = np.maximum(draw.sum(axis=(0, 1)), 1e-12)
            drawn: Floats = share * in_all ** (tastes.seller / tastes.region - 1) * draw
            return drawn

        us = drawn_by(OUR_SHARE, (level * self.base_prices)[:, self.shifted_week])
        rivals = drawn_by(1 - OUR_SHARE, rivals_level[:, None, None])
        everyone = (us + rivals).sum(axis=(0, 1))
        return Choices(ratio(us, everyone), ratio(rivals, everyone))
