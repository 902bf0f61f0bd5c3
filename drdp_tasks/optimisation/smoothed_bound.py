"""The certificate's bound, smoothed, as a function of the duals."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio, sums_before
from drdp_tasks.optimisation import curvature
from drdp_tasks.optimisation.certificate import certify
from drdp_tasks.optimisation.curvature import Curvature
from drdp_tasks.optimisation.problem import Duals, Plan, Problem
from drdp_tasks.optimisation.sweep import (
    AWAKE,
    BLOCKED_COST,
    OFFER,
    Offers,
    Question,
    fill_in_settled,
    fill_rows,
    sweep,
    take_off_use,
)
from drdp_tasks.optimisation.usage import NO_FLIGHT, Usage

OFFERS_A_CHUNK = 40_000
MOST_CHUNKS = 4
WIDEST_BAND = 28
# An index price that moves by its scale uses up as much leeway as so many typical prices.
INDEX_PACE = 2.5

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
        largest = problem.largest_demand
        passengers = problem.by_index(largest)
        self.passengers = np.maximum(passengers, 1e-9 * passengers.sum() or 1.0)

        self.target = np.where(problem.targeted, problem.target, problem.top_index)
        self.lowest = np.zeros(resources + len(self.target) + 1)
        self.highest = np.zeros_like(self.lowest)
        self.highest[:resources][problem.available > 0] = np.inf
        cheapest = problem.by_index(problem.share * problem.price[problem.first[:-1]])
        self.target = np.clip(self.target, cheapest, problem.top_index)
        self.limit = np.r_[problem.available, self.target - problem.top_index, 0]
        typical_price = float(ratio(dot(largest, problem.top), largest.sum())) or 1.0
        # The move of each dual that shifts an offer's values by about its stake.
        self.scale = np.r_[np.full(resources, typical_price), 10 * self.passengers, 1]

        # Chunks follow from the size alone, so that no sum depends on the number of threads.
        chunks = min(max(count // OFFERS_A_CHUNK // 2 * 2, 1), MOST_CHUNKS)
        edges = pairwise(count * n // chunks for n in range(chunks + 1))
        self.chunks = [self._offers(slice(*each)) for each in edges]
        self.free_parts = [Curvature.room_for(len(each.rows)) for each in self.chunks]
        self.map = threaded_map if chunks > 1 else map

        # What the offers last answered
        index_scale = self.scale / (INDEX_PACE * typical_price)
        self.asked = Question(0 * self.lowest, self.lowest, np.inf, index_scale, travelled=0.0)
        self.earned = 0.0

    def _offers(self, some: slice) -> Offers:
        problem, duals = self.problem, len(self.limit)
        # An offer without demand may still have a say in its index.
        say = problem.share[some] * (self.passengers * problem.targeted)[problem.index[some]]
        stake = np.maximum(problem.largest_demand[some], 0.1 * say) * problem.top[some]
        first = problem.first[some.start : some.stop + 1]
        rows = np.zeros(len(stake), OFFER)
        fill_rows(
            rows,
            cost=np.where(problem.blocked[some], BLOCKED_COST, problem.cost[some]),
            share=problem.share[some],
            stake=stake,
            most=problem.largest_demand[some],
            first=first,
            index=problem.index[some] + self.indices.start,
        )
        usage = problem.usage.take(some)
        flights = (np.where(each == NO_FLIGHT, duals - 1, each) for each in usage[:2])
        numbers = (each.astype(np.uint32) for each in (*flights, *usage[2:4]))
        return Offers(
            rows=rows,
            usage=Usage._make([*numbers, usage.rooms]),
            worth=np.zeros(len(rows)),
            leeway=np.full(len(rows), AWAKE),
            awake=np.empty(len(rows), np.uint32),
            used=np.zeros(duals),
            arrivals=np.zeros(duals),
            torn=Curvature.room_for(len(rows)),
            price=problem.price,
            demand=problem.demand,
            longest=int(np.diff(first).max()),
        )

    def allow_index_prices(self, up_to: Floats) -> None:
        self.highest[self.indices] = up_to * self.problem.targeted
        self.lowest[self.indices] = -self.highest[self.indices]

    def at(self, duals: Floats, softness: float, fraction: Floats | None = None) -> Point:
        duals, before = np.clip(duals, self.lowest, self.highest), self.asked
        if softness > before.softness:
            for offers in self.chunks:
                offers.leeway[:] = AWAKE
        moves = abs(duals - before.duals)[self.indices] / before.index_scale[self.indices]
        travelled = before.travelled + moves.max(initial=0)
        self.asked = Question(duals, sums_before(duals), softness, before.index_scale, travelled)
        wanted = np.empty(0) if fraction is None else fraction
        parts = self.map(lambda offers: sweep(offers, self.asked, wanted), self.chunks)
        more, given_up, added, torn = zip(*parts, strict=True)

        self.earned += sum(more)
        slack = self.limit.copy()
        for offers in self.chunks:
            take_off_use(slack, offers.used, offers.arrivals)
        slack[-1] = 0
        value = self.earned + dot(duals, slack)
        return Point(
            duals, softness, slack, value + sum(given_up), value + sum(added), sum(given_up), torn
        )

    def downhill_room(self, point: Point) -> Floats:
        return np.where(point.slack > 0, point.duals - self.lowest, self.highest - point.duals)

    def hessian(self, point: Point, free: Flags) -> tuple[Floats, Callable[[Floats], Floats]]:
        """Its band and its product with a step, at the point that was swept last."""
        before = np.zeros(len(free) + 1, np.uint32)
        size = int(np.cumsum(free, out=before[1:])[-1])
        slot = np.where(free, before[:-1], before[-1])

        def among_free(chunk: int) -> tuple[Curvature, int]:
            torn, result = self.chunks[chunk].torn.first(point.torn[chunk]), self.free_parts[chunk]
            count, longest = curvature.among_free(torn, slot, before, result)
            return result.first(count), longest

        parts, longest = zip(*self.map(among_free, range(len(self.chunks))), strict=True)
        each = self.map if sum(len(part.slots) for part in parts) > OFFERS_A_CHUNK else map

        def times(step: Floats) -> Floats:
            return sum(each(lambda part: curvature.times(part, step), parts), np.zeros(size))

        width = min(max(longest), WIDEST_BAND)
        bands = each(lambda part: curvature.band(part, size, width), parts)
        return sum(bands, np.zeros((size, width))), times

    def plan(self, point: Point) -> Plan:
        fraction = np.zeros(len(self.problem.price))
        self.at(point.duals, point.softness, fraction)
        for offers in self.chunks:
            fill_in_settled(offers, fraction)
        duals = Duals(point.duals[: self.indices.start], point.duals[self.indices])
        return certify(self.problem, fraction, duals, "bid-price")
