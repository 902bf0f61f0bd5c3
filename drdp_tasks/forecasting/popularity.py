"""How a region's week of demand splits over its products."""

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, compiled, ratio, totals
from drdp_tasks.forecasting.history import Traits

PASSES = 6  # over all traits, after which the factors hardly move
LONGEST_STAY = 35  # longer ones count as one
LEAST_VARIANCE, MOST_VARIANCE = 1e-3, 1  # of a trait's true factors


def _levels(traits: Traits) -> list[Ints]:
    """Parents before children, so that a child's factor is only its difference from the parent."""
    stay, weekday = np.minimum(traits.nights, LONGEST_STAY), traits.lead % 7
    stay_in_region = traits.region * (LONGEST_STAY + 1) + stay
    weekday_in_region = traits.region * 7 + weekday
    flight = traits.outbound + 1
    general = [stay, weekday, traits.route, traits.hotel, traits.room]
    return [*general, stay_in_region, weekday_in_region, flight]


class Popularity:
    """A factor for each trait, shrunk toward 1 as far as its levels differ only by chance."""

    def __init__(self, traits: Traits, week: Ints, exposure: Floats, parties: Floats) -> None:
        """`week` numbers the regions' weeks, and `exposure` is each product's chance to sell."""
        levels = [level.astype(np.intp) for level in _levels(traits)]
        # One spare factor of 1 serves every level that the sample has not seen.
        self.factors = [np.ones(level.max(initial=0) + 2) for level in levels]
        booked_by_level = [
            totals(level, parties, len(factor))
            for level, factor in zip(levels, self.factors, strict=True)
        ]
        booked_by_week = totals(week, parties, week.max(initial=0) + 1)

        # Each trait in turn is refitted, with the others as they stand.
        weight, weight_by_week = exposure.copy(), totals(week, exposure, len(booked_by_week))
        for _ in range(PASSES):
            for level, factor, booked in zip(levels, self.factors, booked_by_level, strict=True):
                rate = ratio(booked_by_week, weight_by_week)
                expected = _expected_by_level(level, len(factor), week, weight, rate) / factor
                prior = prior_strength(booked, expected)
                refitted = (booked + prior) / (expected + prior)
                weight_by_week = _reweigh(weight, level, refitted / factor, week, len(rate))
                factor[:] = refitted

    def of(self, traits: Traits) -> Floats:
        weight = np.ones(len(traits))
        for level, factor in zip(_levels(traits), self.factors, strict=True):
            weight *= factor.take(level, mode="clip")
        return weight


@compiled
def _expected_by_level(
    level: Ints, levels: int, week: Ints, weight: Floats, rate: Floats
) -> Floats:
    expected = np.zeros(levels)
    for product in range(len(weight)):
        expected[level[product]] += weight[product] * rate[week[product]]
    return expected


@compiled
def _reweigh(weight: Floats, level: Ints, change: Floats, week: Ints, weeks: int) -> Floats:
    """Multiply each weight by the change of its level. Gives the new sums by week."""
    by_week = np.zeros(weeks)
    for product in range(len(weight)):
        weight[product] *= change[level[product]]
        by_week[week[product]] += weight[product]
    return by_week


def prior_strength(booked: Floats, expected: Floats) -> float:
    """One over the variance of the true factors, by the method of moments."""
    booked, expected = booked[expected > 0], expected[expected > 0]
    observed = ((booked - expected) ** 2 / (expected + 1)).sum()
    by_chance = (expected / (expected + 1)).sum()
    variance = ratio(observed - by_chance, (expected**2 / (expected + 1)).sum())
    return float(1 / np.clip(variance, LEAST_VARIANCE, MOST_VARIANCE))
