"""How a region's week of demand splits over its products."""

from collections.abc import Iterator

import numpy as np

from drdp_tasks.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.history import Traits

PASSES = 6
LONGEST_STAY = 35  # longer ones count as one


def _levels(traits: Traits) -> Iterator[Ints]:
    """Parents before children, so that a child's factor is only its difference from the parent."""
    stay, weekday = np.minimum(traits.nights, LONGEST_STAY), traits.lead % 7
    yield from (stay, weekday, traits.route, traits.hotel, traits.room)
    yield traits.region * (LONGEST_STAY + 1) + stay
    yield traits.region * 7 + weekday
    yield traits.outbound + 1


class Popularity:
    """A factor for each trait, shrunk toward 1 as far as its levels differ only by chance."""

    def __init__(
        self, traits: Traits, week: Ints, exposure: Floats, passengers: Floats, clumping: float
    ) -> None:
        """`week` numbers the regions' weeks, and `exposure` is each product's chance to sell."""
        levels = [level.astype(np.intp) for level in _levels(traits)]
        # One spare factor of 1 serves every level that the sample has not seen.
        self.factors = [np.ones(level.max(initial=0) + 2) for level in levels]
        parties, weeks = passengers / clumping, week.max(initial=0) + 1
        seen = [
            totals(level, parties, len(f)) for level, f in zip(levels, self.factors, strict=True)
        ]
        in_week, weight = totals(week, parties, weeks), exposure.copy()
        for _ in range(PASSES):
            for level, factor, booked in zip(levels, self.factors, seen, strict=True):
                rate = ratio(in_week, totals(week, weight, weeks))
                expected = totals(level, weight * rate[week], len(factor)) / factor
                prior = _prior_strength(booked, expected)
                better = (booked + prior) / (expected + prior)
                weight *= (better / factor)[level]
                factor[:] = better

    def of(self, traits: Traits) -> Floats:
        weight = np.ones(len(traits.lead))
        for level, factor in zip(_levels(traits), self.factors, strict=True):
            weight *= factor.take(level, mode="clip")
        return weight


def _prior_strength(booked: Floats, expected: Floats) -> float:
    """One over the variance of the true factors, by the method of moments."""
    used = expected > 0
    beyond_chance = ((booked - expected)[used] ** 2 / (expected[used] + 1)).sum() - (
        expected[used] / (expected[used] + 1)
    ).sum()
    variance = ratio(beyond_chance, (expected[used] ** 2 / (expected[used] + 1)).sum())
    return float(1 / np.clip(variance, 1e-3, 1))
