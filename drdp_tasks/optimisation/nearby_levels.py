"""Step 1 for any demand system: a MILP over the levels next to a choice, until the choice stays.

Its table has what each region's move earns alone, and what each two moves earn beyond that.
"""

import time
from collections.abc import Callable
from itertools import combinations, product

import cvxpy as cp
import numpy as np
from scipy import sparse

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.errors import SolveFailed
from drdp_tasks.optimisation.linear_programme import Backend, require, run_milp

MOST_PARTNERS = 20  # of a region, whose moves are tabled together with its own
LEAST_GAIN = 1e-9  # as a share, for a new choice to count as better

Profit = Callable[[Floats], Floats]  # of each row of changes


def best_levels(
    profit: Profit,
    levels: list[Floats],
    start: Floats,
    ties: Floats,
    backend: Backend,
    time_limit: float,
) -> tuple[Floats, float]:
    """Each region's change, and the share of profit that the last MILP still promised.

    `ties` says how much each two regions matter to each other.
    """
    require(backend)
    deadline, change, couples = time.monotonic() + time_limit, start, _couples(ties)
    while True:
        region, level = _moves(levels, change)
        if not len(region):
            return change, 0.0
        alone = np.tile(change, (len(region), 1))
        alone[np.arange(len(region)), region] = level
        now = float(profit(change[None])[0])
        scale = max(abs(now), 1)
        gain = profit(alone) - now
        # A move that gains by itself needs no solver.
        if gain.max() > LEAST_GAIN * scale:
            change = alone[gain.argmax()]
            continue

        moves_of = [np.flatnonzero(region == each) for each in range(len(levels))]
        pairs = [pair for r, o in couples for pair in product(moves_of[r], moves_of[o])]
        first, second = np.array(pairs, np.intp).reshape(-1, 2).T
        both = alone[first] + alone[second] - change
        beyond = profit(both) - now - gain[first] - gain[second]

        left = max(deadline - time.monotonic(), time_limit / 10)
        table = _Table(region, gain / scale, first, second, beyond / scale)
        chosen, promised = table.solve(backend, left)
        together = change.copy()
        together[region[chosen]] = level[chosen]
        # The table leaves out what three moves do together, so its answer is recounted.
        if profit(together[None])[0] <= now + LEAST_GAIN * scale:
            return change, 0.0
        change = together
        if time.monotonic() > deadline:
            return change, promised


def _moves(levels: list[Floats], change: Floats) -> tuple[Ints, Floats]:
    """The region and the level of each step up or down."""
    region, level = [], []
    for number, own in enumerate(levels):
        beside = [*own[own < change[number]][-1:], *own[own > change[number]][:1]]
        region += [number] * len(beside)
        level += beside
    return np.array(region, np.intp), np.array(level)


def _couples(ties: Floats) -> list[tuple[int, int]]:
    ties = ties + ties.T
    np.fill_diagonal(ties, 0)
    weakest = np.sort(ties)[:, -MOST_PARTNERS:][:, :1]
    counts = (ties > 0) & (ties >= weakest)
    return [(r, o) for r, o in combinations(range(len(ties)), 2) if counts[r, o] or counts[o, r]]


class _Table:
    def __init__(
        self, region: Ints, gain: Floats, first: Ints, second: Ints, beyond: Floats
    ) -> None:
        self.moved = moved = cp.Variable(len(region), boolean=True)
        of_region = sparse.csr_array((np.ones(len(region)), (region, np.arange(len(region)))))
        rows, earned = [of_region @ moved <= 1], gain @ moved
        if len(beyond):
            # McCormick's inequalities make this the product of the two moves.
            both = cp.Variable(len(beyond), nonneg=True)
            gains, loses = np.flatnonzero(beyond >= 0), np.flatnonzero(beyond < 0)
            if gains.size:
                rows += [both[gains] <= moved[first[gains]], both[gains] <= moved[second[gains]]]
            if loses.size:
                rows += [both[loses] >= moved[first[loses]] + moved[second[loses]] - 1]
            earned += beyond @ both
        # In millionths, or the solvers' tolerances would swallow it.
        self.model = cp.Problem(cp.Maximize(1e6 * earned), rows)

    def solve(self, backend: Backend, time_limit: float) -> tuple[Ints, float]:
        status = run_milp(self.model, backend, time_limit)
        if status not in cp.settings.SOLUTION_PRESENT or self.moved.value is None:
            raise SolveFailed(
                f"{backend} found no region prices; raise pricing.region_time_limit_seconds"
            )
        return np.flatnonzero(self.moved.value > 0.5), float(self.model.value) / 1e6
