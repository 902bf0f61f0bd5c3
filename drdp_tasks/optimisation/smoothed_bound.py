"""The certificate's bound, smoothed, as a function of the duals."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.optimisation import sweep as loops
from drdp_tasks.optimisation.certificate import certify
from drdp_tasks.optimisation.problem import Duals, Plan, Problem

OFFERS_A_CHUNK = 40_000
MOST_CHUNKS = 4
WIDEST_BAND = 28

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def dot(a: Floats, b: Floats) -> float:
    # Not BLAS, whose sums depend on its number of threads.
    return float((a * b).sum())


@dataclass(frozen=True)
class Point:
    """The offers' answer to one vector of duals: bid prices, index prices and a spare 0."""

    duals: Floats
    softness: float
    slack: Floats  # what is left of each constraint, which is the gradient
    bound: float
    smoothed: float
    given_up: float  # by spreading over near-best options
    torn: tuple[int, ...]  # how many, in each chunk


class SmoothedBound:
    def __init__(self, problem: Problem, threaded_map: Map) -> None:
        count, resources = len(problem.cost), len(problem.available)
        self.problem, self.indices = problem, slice(resources, -1)
        # Chunks follow from the size alone, so that no sum depends on the number of threads.
        chunks = min(max(count // OFFERS_A_CHUNK // 2 * 2, 1), MOST_CHUNKS)
        self.chunks = list(pairwise(count * n // chunks for n in range(chunks + 1)))
        self.map = threaded_map if chunks > 1 else map

        largest = np.maximum.reduceat(problem.demand, problem.first[:-1])
        passengers = problem.by_index(largest)
        self.passengers = np.maximum(passengers, 1e-9 * passengers.sum() or 1.0)
        # An offer without demand may still have a say in its index.
        say = problem.share * (self.passengers * problem.targeted)[problem.index]
        stake = np.maximum(largest, 0.1 * say) * problem.top
        self.offers = loops.Offers(
            usage=problem.usage,
            cost=np.where(problem.blocked, loops.BLOCKED_COST, problem.cost),
            share=problem.share,
            index_slot=(problem.index + resources).astype(np.int32),
            stake=stake,
            first=problem.first,
            price=problem.price,
            demand=problem.demand,
            longest=int(np.diff(problem.first).max()),
        )
        self.torn = loops.Torn(np.empty(count, np.int32), np.empty((count, 3)))

        self.target = np.where(problem.targeted, problem.target, problem.top_index)
        self.lowest = np.zeros(resources + len(self.target) + 1)
        self.highest = np.zeros_like(self.lowest)
        self.highest[:resources][problem.available > 0] = np.inf
        if problem.shortfall_cost is None:
            cheapest = problem.by_index(problem.share * problem.price[problem.first[:-1]])
            self.target = np.clip(self.target, cheapest, problem.top_index)
        else:
            self.lowest[self.indices] = -problem.shortfall_cost * problem.targeted
        self.limit = np.r_[problem.available, self.target - problem.top_index, 0]
        typical_price = float(ratio(dot(largest, problem.top), largest.sum())) or 1.0
        # The move of each dual that shifts an offer's values by about its stake.
        self.scale = np.r_[np.full(resources, typical_price), 10 * self.passengers, 1]

    def allow_index_prices(self, up_to: Floats) -> None:
        self.highest[self.indices] = up_to * self.problem.targeted
        self.lowest[self.indices] = -self.highest[self.indices]

    def at(self, duals: Floats, softness: float, fraction: Floats | None = None) -> Point:
        duals = np.clip(duals, self.lowest, self.highest)
        wanted = np.empty(0) if fraction is None else fraction
        given = (duals, np.cumsum(duals) - duals, softness, self.torn, wanted)
        parts = self.map(lambda at: loops.sweep(self.offers, at[0], at[1], *given), self.chunks)
        used, best, smoothed, given_up, torn = zip(*parts, strict=True)
        rent, slack = dot(duals, self.limit), self.limit - sum(used)
        slack[-1] = 0
        return Point(
            duals, softness, slack, rent + sum(best), rent + sum(smoothed), sum(given_up), torn
        )

    def downhill_room(self, point: Point) -> Floats:
        return np.where(point.slack > 0, point.duals - self.lowest, self.highest - point.duals)

    def hessian(self, point: Point, free: Flags) -> tuple[Floats, Callable[[Floats], Floats]]:
        """Its band and its product with a step, at the point that was swept last."""
        torn = [(start, count) for (start, _), count in zip(self.chunks, point.torn, strict=True)]
        parts = [
            *self.map(lambda at: loops.gather(self.offers, self.torn, at[0], at[1], free), torn)
        ]
        each = self.map if sum(len(part.slots) for part in parts) > OFFERS_A_CHUNK else map
        size = int(free.sum())

        def times(step: Floats) -> Floats:
            return sum(each(lambda part: loops.times(part, step), parts), np.zeros(size))

        longest = max((part.slots[:, 3] - part.slots[:, 2]).max(initial=1) for part in parts)
        width = min(int(longest), WIDEST_BAND)
        bands = each(lambda part: loops.band(part, size, width), parts)
        return sum(bands, np.zeros((size, width))), times

    def plan(self, point: Point) -> Plan:
        fraction = np.zeros(len(self.problem.price))
        self.at(point.duals, point.softness, fraction)
        duals = Duals(point.duals[: self.indices.start], point.duals[self.indices])
        return certify(self.problem, fraction, duals, "bid-price")
