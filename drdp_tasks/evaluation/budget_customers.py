"""Customers of several kinds, who have budgets, weigh euros, and compare a few offers.

This is a probit over a random consideration set, and shares no formula with drdp or with nested
logit. A party draws its offers one by one, ours or a rival's, and more often in the region that
it favours. An offer's worth is a normal whim, less what it costs beyond the usual. The party
takes the best that it can afford, or stays at home.
"""

from functools import cached_property

import numpy as np
from scipy.special import ndtr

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

# All assumed. The kinds are the thrifty, the average and the well off.
SHARE_OF_KIND = np.array([0.35, 0.45, 0.20])
# For a passenger. Half the offers at that price are too dear.
BUDGET = np.array([750.0, 1200.0, 2200.0])
BUDGET_SPREAD = 0.25  # of its log, from one offer to the next
WHIM = np.array([95.0, 150.0, 300.0])  # what one standard deviation of worth is in money
OFFERS = 4  # that a party compares
OURS = 0.5  # of the offers of a party that looks at us at all
LOOK_AT_US = OUR_SHARE / OURS
FONDNESS = 4  # how much more often the favoured region and its twin are drawn
WORTH_OF_HOME = -0.5

# Expected demand is summed over bands of the best offer's worth. The last takes all above it.
BANDS = np.r_[np.linspace(WORTH_OF_HOME, 4, 13), np.inf]
A_CENT = 0.01


class BudgetCustomers(Customers):
    def see(self, level: Floats) -> None:
        self.price = self.operator.base_price * level

    def pick(self, week_in_mind: Ints, day: Day, rng: np.random.Generator) -> Picks:
        parties = len(week_in_mind)
        kind = rng.choice(len(SHARE_OF_KIND), (parties, 1), p=SHARE_OF_KIND)
        looks_at_us = rng.random((parties, 1)) < LOOK_AT_US
        is_ours = looks_at_us & (rng.random((parties, OFFERS)) < OURS)
        product = self._draw_offers(week_in_mind, day.on_sale, rng)
        region, week, _ = np.unravel_index(product, self.liking.shape)

        usual = self.operator.base_price[product] / self.base_prices
        ours, theirs = self.price[product] * day.promotion[region], usual * day.rival_price[region]
        price = np.where(is_ours, ours, theirs)
        sensitivity = self.sensitivity[day.periods[week_in_mind, None], week]
        worth = rng.normal(size=price.shape) - sensitivity * (price - usual) / WHIM[kind]
        budget = BUDGET[kind] * rng.lognormal(0, BUDGET_SPREAD, price.shape)
        would_do = (price <= budget) & (worth > WORTH_OF_HOME) & day.on_sale[week]

        ranked = np.argsort(np.where(would_do, -worth, np.inf), axis=1)
        party = np.arange(parties)
        best, best_two = (party, ranked[:, 0]), (party[:, None], ranked[:, :2])
        return Picks(
            ours=(would_do & is_ours)[best],
            rivals=(would_do & ~is_ours)[best],
            region=region[best],
            week=week[best],
            products=np.where(would_do & is_ours, product, NO_PRODUCT)[best_two],
        )

    def demand(self, parties: Floats, region_level: Floats, weeks: Flags) -> Floats:
        level, no_cost = region_level[:, None, None], np.zeros(1)
        passengers = np.zeros(self.liking.shape)
        for period, of_period in enumerate(parties):
            passengers[:, weeks] += self.answer(period, of_period, weeks, level, no_cost)[0]
        return passengers

    def answer(
        self, period: int, parties: Floats, weeks: Flags, level: Floats, full_cost: Floats
    ) -> tuple[Floats, Floats]:
        """Each array has two last axes more than its comment names: the kind, and the band."""
        price, liking = self.base_price[:, weeks] * level, self.liking[:, weeks, :, None, None]
        considered = self._considered(weeks)

        def of_any_offer(of_products: Floats) -> Floats:
            """The mean over a party's draw, by the favoured region and the week in mind."""
            of_cells = np.zeros((*self.appeal.shape, *of_products.shape[3:]))
            of_cells[:, weeks] = (liking * of_products).sum(axis=2)
            mean: Floats = np.einsum("frsw,rswkb->fwkb", considered, of_cells[:, self.shifted_week])
            return mean

        def over_its_viewers(of_parties: Floats) -> Floats:
            """By product: the sum over the passengers to whom it is offered."""
            of_cells = self.by_week_booked(np.einsum("frsw,fwkb->rswkb", offered, of_parties))
            total: Floats = liking * of_cells[:, weeks, None] * SHARE_OF_KIND[:, None]
            return total

        # By product: the chance that it is affordable, and worth more than each band's lower edge.
        ours = self._beats(period, weeks, price)
        theirs = self._beats(period, weeks, self.base_price[:, weeks] / self.base_prices)
        dearer = (self._beats(period, weeks, price + A_CENT) - ours) / A_CENT

        # An offer is taken where each of the party's other offers is worth less.
        worse = 1 - _mid_band(of_any_offer(OURS * ours + (1 - OURS) * theirs))
        passengers = parties * self._favoured * PARTY * LOOK_AT_US
        offered = considered * passengers[:, None, None] * OFFERS * OURS
        unbeaten = over_its_viewers(worse ** (OFFERS - 1))
        sold = _total(_in_band(ours) * unbeaten)
        lost_to_a_rise = -_total(_in_band(dearer) * unbeaten)

        # As it gets dearer it beats fewer of our other offers, and so those earn more.
        margin = np.maximum(price - full_cost, 0)[..., None, None]
        of_another = OURS * of_any_offer(margin * _in_band(ours))
        at_stake = over_its_viewers((OFFERS - 1) * worse ** (OFFERS - 2) * of_another)
        recaptured = -_total(_mid_band(dearer) * at_stake)
        return sold, full_cost + ratio(sold + recaptured, lost_to_a_rise, price - full_cost)

    def _beats(self, period: int, weeks: Flags, price: Floats) -> Floats:
        beyond_usual = price - self.base_price[:, weeks] / self.base_prices
        mean_worth = -(self.sensitivity[period, weeks, None] * beyond_usual)[..., None] / WHIM
        affordable = ndtr(np.log(BUDGET / price[..., None]) / BUDGET_SPREAD)
        chance: Floats = affordable[..., None] * ndtr(mean_worth[..., None] - BANDS)
        return chance

    @cached_property
    def _favoured(self) -> Floats:
        """The chance that a party favours each region, by the week in mind."""
        chance: Floats = self.appeal / self.appeal.sum(axis=0)
        return chance

    def _considered(self, weeks: Flags) -> Floats:
        """An offer's chances, by favoured region, its own, shift of week, and the week in mind."""
        original = self.operator.original_region
        fondness = np.where(original[:, None] == original, FONDNESS, 1)
        draw = fondness[:, :, None, None] * self.appeal_around(weeks)
        return ratio(draw, draw.sum(axis=(1, 2), keepdims=True))

    def _draw_offers(self, week_in_mind: Ints, weeks: Flags, rng: np.random.Generator) -> Ints:
        """Products, by party and offer."""
        parties, all_weeks, in_a_cell = len(week_in_mind), *self.liking.shape[1:]
        favoured = draw_from_rows(
            self._favoured.cumsum(axis=0).T, week_in_mind, rng.random(parties)
        )
        favoured, week_in_mind = np.repeat([favoured, week_in_mind], OFFERS, axis=1)
        for_cell, for_product = rng.random((2, parties * OFFERS))

        considered = np.moveaxis(self._considered(weeks), 3, 1)
        up_to = considered.reshape(self.appeal.size, -1).cumsum(axis=1)
        option = draw_from_rows(up_to, favoured * all_weeks + week_in_mind, for_cell)
        region, shift = np.divmod(option, len(self.shifted_week))
        cell = region * all_weeks + self.shifted_week[shift, week_in_mind]
        liked_up_to = self.liking.reshape(-1, in_a_cell).cumsum(axis=1)
        product = cell * in_a_cell + draw_from_rows(liked_up_to, cell, for_product)
        offers: Ints = product.reshape(parties, OFFERS)
        return offers


def _in_band(beats: Floats) -> Floats:
    return -np.diff(beats)


def _mid_band(beats: Floats) -> Floats:
    return (beats[..., 1:] + beats[..., :-1]) / 2


def _total(by_kind_and_band: Floats) -> Floats:
    total: Floats = by_kind_and_band.sum(axis=(-2, -1))
    return total
