"""Step 2's problem and its answer, the same for every solver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio, totals
from drdp_tasks.optimisation.usage import Usage

TRACE = 0.01  # less of a period than this is a solver's residue
LEAST_DEMAND = 1e-5  # below which a solver has no reason to choose well
# A product whose demand dwarfs what remains gets a tiny share of time, and still sells this much.
WORTH_KEEPING_OPEN = 0.5  # passengers


@dataclass(frozen=True)
class Guarantees:
    """Units that are paid for, sold or not. The offers' costs include them all the same."""

    # By resource
    units: Floats
    unit_cost: Floats

    def saved(self, load: Floats) -> Floats:
        """Of the costs of that load, on each resource."""
        saved: Floats = self.unit_cost * np.minimum(load, self.units)
        return saved


@dataclass(frozen=True)
class Problem:
    """An offer is a product in one booking period; an index is a region in one period."""

    # For each offer
    usage: Usage
    cost: Floats
    weight: Floats
    index: Ints
    first: Ints  # offer i has the candidates first[i] up to first[i + 1], at least one
    # For each candidate, cheapest first within its offer
    price: Floats
    demand: Floats
    # For each resource
    available: Floats
    # For each index
    target: Floats  # NaN where the region is priced freely
    guarantees: Guarantees | None = None

    @cached_property
    def top(self) -> Floats:
        return self.price[self.first[1:] - 1]

    @cached_property
    def largest_demand(self) -> Floats:
        return _largest(self.first, self.demand)

    @cached_property
    def total_weight(self) -> Floats:
        return self.by_index(self.weight)

    @cached_property
    def share(self) -> Floats:
        """Each offer's part in its index."""
        return self.weight * ratio(1.0, self.total_weight)[self.index]

    @cached_property
    def top_index(self) -> Floats:
        """Each index when everything is closed, which is the highest that it can be."""
        return self.by_index(self.share * self.top)

    @cached_property
    def targeted(self) -> Flags:
        return np.isfinite(self.target) & (self.total_weight > 0)

    @cached_property
    def blocked(self) -> Flags:
        """Offers that need a resource of which nothing is available."""
        return self.usage.least(self.available, 1.0) <= 0

    def by_index(self, of_offers: Floats) -> Floats:
        return totals(self.index, of_offers, len(self.target))

    def by_candidate(self, of_offers: Floats) -> Floats:
        return np.repeat(of_offers, np.diff(self.first))


@compiled
def _largest(first: Ints, values: Floats) -> Floats:
    largest = np.empty(len(first) - 1)
    for i in range(len(largest)):
        most = 0.0
        for j in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            most = max(most, values[j])
        largest[i] = most
    return largest


@compiled
def read_paths(path: Floats) -> tuple[Ints, Floats]:
    """Each offer's highest rung in use, or the top if it is ever closed; and its time on sale."""
    offers, rungs = path.shape
    highest, time_on_sale = np.full(offers, rungs - 1), np.zeros(offers)
    for i in range(offers):
        for rung in range(rungs):
            time_on_sale[i] += path[i, rung]
            highest[i] = rung if path[i, rung] >= TRACE else highest[i]
        highest[i] = rungs - 1 if time_on_sale[i] < 1 - TRACE else highest[i]
    return highest, time_on_sale


@dataclass(frozen=True)
class Duals:
    bid_prices: Floats  # what one more seat or room night would earn; below 0 if it is paid for
    index_prices: Floats  # what one unit more of each target would earn


@dataclass(frozen=True)
class Plan:
    """A recounted answer: within every capacity, and with a proven distance to the best."""

    fraction: Floats  # of its period for which each candidate is on sale
    duals: Duals
    sold: Floats  # passengers of each offer
    earned: Floats  # profit of each offer
    load: Floats
    target: Floats  # moved, where the problem's was out of reach
    achieved: Floats  # NaN for an index without weight
    bound: float
    solver: str
    seconds: float = 0.0
    saved: float = 0.0  # the costs in `earned` that guarantees have paid already

    @property
    def profit(self) -> float:
        return float(self.earned.sum()) + self.saved

    @property
    def gap(self) -> float:
        return (self.bound - self.profit) / max(abs(self.bound), 1.0)
