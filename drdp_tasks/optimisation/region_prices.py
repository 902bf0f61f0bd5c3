"""Step 1 of the thesis: one price level for each region and period, chosen together as a MILP."""

import time
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.errors import SolveFailed
from drdp_tasks.optimisation.linear_programme import Backend, require, run_milp, run_solver
from drdp_tasks.optimisation.responses import Responses

# Pair variables solve faster than inflows, up to about this many.
MOST_PAIRS = 50_000
MOST_TERMS_A_REGION = 10  # on average, for which the whole MILP is solved
MOST_ROUNDS = 6


@dataclass(frozen=True)
class Regions:
    """Regions that take each other's customers. Tables are regions by periods."""

    index: Floats  # at base prices
    cost: Floats  # of a passenger, with what the seats and rooms are worth
    demand: Floats  # at base prices
    capacity: Floats  # passengers, buffer deducted; infinite where nothing limits them
    responses: Responses
    levels: list[Floats]  # the changes that each region can choose from, 0 among them


@dataclass(frozen=True)
class RegionChoice:
    change: Floats
    profit: float
    lost: Floats  # passengers for whom a region has no room at any choice
    gap: float


def choose_region_prices(regions: Regions, backend: Backend, time_limit: float) -> RegionChoice:
    """The most profitable levels within the capacities; failing that, with the excess lost."""
    require(backend)
    best = _best_nearby if _dense(regions.responses) else _best_of
    return best(_Options.all_of(regions), backend, time_limit)


def _dense(responses: Responses) -> bool:
    return bool(np.count_nonzero(responses.matrix) > MOST_TERMS_A_REGION * len(responses.matrix))


def _best_of(options: "_Options", backend: Backend, time_limit: float) -> RegionChoice:
    for among, may_lose in ((options.that_can_fit(), False), (options, True)):
        if among and (choice := _Model(among).solve(backend, time_limit, may_lose)):
            return choice
    raise SolveFailed(f"{backend} found no region prices; raise pricing.region_time_limit_seconds")


def _best_nearby(options: "_Options", backend: Backend, time_limit: float) -> RegionChoice:
    """Climb one region at a time, then solve the MILP of the neighbouring levels until it stays.

    The whole MILP would always meet its time limit, and so choose otherwise when run again.
    """
    deadline, regions = time.monotonic() + time_limit, options.regions
    near_base = np.array([own[abs(own).argmin()] for own in regions.levels])
    change = _climb(options, near_base[:, None] * np.ones(regions.index.shape), must_fit=False)
    fitting = _climb(options, change, must_fit=True)
    _, lost = recount(regions, fitting)
    if not lost.any():
        change = fitting
    for _ in range(MOST_ROUNDS):
        left = max(deadline - time.monotonic(), time_limit / MOST_ROUNDS)
        choice = _best_of(options.around(change), backend, left)
        if np.array_equal(choice.change, change) or time.monotonic() > deadline:
            break
        change = choice.change
    may_lose = bool(choice.lost.any())
    bound = _Model((not may_lose and options.that_can_fit()) or options).relaxed_profit(may_lose)
    return replace(choice, gap=_gap(choice.profit, bound))


def _climb(options: "_Options", change: Floats, must_fit: bool) -> Floats:
    regions = options.regions

    def merit(change: Floats) -> tuple[float, float, float]:
        factor = regions.responses.demand_factor(change)
        profit, lost = _recount(regions, change, factor)
        return np.minimum(factor, 0).sum(), -lost.sum() if must_fit else 0, profit

    best = merit(change)
    for _ in range(MOST_ROUNDS):
        before = best
        for cell, level in zip(options.cell, options.change, strict=True):
            if change.flat[cell] == level:
                continue
            trial = change.copy()
            trial.flat[cell] = level
            if (found := merit(trial)) > best:
                change, best = trial, found
        if best == before:
            break
    return change


def recount(regions: Regions, change: Floats) -> tuple[float, Floats]:
    """Profit and lost passengers of a choice. The least profitable period loses first."""
    return _recount(regions, change, regions.responses.demand_factor(change))


def _recount(regions: Regions, change: Floats, demand_factor: Floats) -> tuple[float, Floats]:
    margin = regions.index * (1 + change) - regions.cost
    demand = regions.demand * demand_factor
    lost = np.maximum(demand.sum(axis=1) - regions.capacity, 0)
    order = np.argsort(margin, axis=1, kind="stable")
    margin, demand = np.take_along_axis(margin, order, 1), np.take_along_axis(demand, order, 1)
    turned_away = np.clip(lost[:, None] - (demand.cumsum(axis=1) - demand), 0, demand)
    return float((margin * demand - np.maximum(margin, 0) * turned_away).sum()), lost


@dataclass(frozen=True)
class _Options:
    """An option is one level for one cell, which is one region in one period."""

    regions: Regions
    cell: Ints
    change: Floats

    @classmethod
    def all_of(cls, regions: Regions) -> "_Options":
        periods = regions.index.shape[1]
        levels = [each for each in regions.levels for _ in range(periods)]
        cell = np.repeat(np.arange(len(levels)), [len(each) for each in levels])
        return cls(regions, cell, np.concatenate(levels))

    @property
    def region(self) -> Ints:
        return self.cell // len(self.regions.index.T)

    @property
    def demand(self) -> Floats:
        return self.regions.demand.ravel()[self.cell]

    @property
    def margin(self) -> Floats:
        index, cost = self.regions.index.ravel(), self.regions.cost.ravel()
        margin: Floats = index[self.cell] * (1 + self.change) - cost[self.cell]
        return margin

    def inflows(self) -> tuple[Floats, Floats, Floats]:
        """What each option sends to each cell; and the least and most that each option gets."""
        periods, cells = self.regions.index.shape[1], np.arange(self.regions.index.size)[:, None]
        sent = self.regions.responses.inflow(cells // periods, self.region, self.change)
        sent *= cells % periods == self.cell % periods
        firsts = np.searchsorted(self.cell, cells[:, 0])
        least, most = (end.reduceat(sent, firsts, 1).sum(1) for end in (np.minimum, np.maximum))
        return sent, least[self.cell], most[self.cell]

    def around(self, change: Floats) -> "_Options":
        at = np.flatnonzero(self.change == change.ravel()[self.cell])
        near = abs(np.arange(len(self.cell)) - at[self.cell]) <= 1
        return _Options(self.regions, self.cell[near], self.change[near])

    def that_can_fit(self) -> "_Options | None":
        """Without those that exceed the capacity whatever the others choose; None if all do."""
        responses, at = self.regions.responses, (self.region, self.change)
        fewest = self.demand * (responses.alone(*at) + (1 + self.change) * self.inflows()[1])
        fits: Flags = fewest <= self.regions.capacity[self.region] * (1 + 1e-9)
        if len(np.unique(self.cell[fits])) < self.regions.index.size:
            return None
        left = _Options(self.regions, self.cell[fits], self.change[fits])
        return self if fits.all() else left.that_can_fit()


class _Model:
    def __init__(self, options: _Options) -> None:
        self.options, responses = options, options.regions.responses
        # The binaries say "this level or a higher one", so that each branch halves a ladder.
        at_least = cp.Variable(len(options.cell), boolean=True)
        below = np.flatnonzero(np.diff(options.cell) == 0)
        next_rung = sparse.csr_array((np.ones(len(below)), (below, below + 1)), at_least.shape * 2)
        self.chosen = at_least - next_rung @ at_least
        self.links = [_sums(options.cell) @ self.chosen == 1, self.chosen >= 0]
        periods = options.regions.index.shape[1]
        related = np.argwhere(np.triu((responses.matrix != 0) | (responses.matrix.T != 0), 1))
        couples = (related[:, None] * periods + np.arange(periods)[:, None]).reshape(-1, 2)
        pairs = np.bincount(options.cell)[couples].prod(axis=1).sum()
        by_pairs = 0 < pairs <= MOST_PAIRS and not _dense(responses)
        added = self._by_pairs(couples) if by_pairs else self._by_inflows()
        alone = cp.multiply(responses.alone(options.region, options.change), self.chosen)
        # Passengers of each option: 0 unless it is chosen.
        self.passengers = cp.multiply(options.demand, alone + added)

    def _by_pairs(self, couples: Ints) -> Any:
        """(pairs) Σ_l W[a, l] = Y[r, a] and Σ_a W[a, l] = Y[o, l], where r and o interact."""
        cell, region, change = self.options.cell, self.options.region, self.options.change
        cells = [[np.flatnonzero(cell == each) for each in couple] for couple in couples]
        left = np.concatenate([np.repeat(ours, len(theirs)) for ours, theirs in cells])
        right = np.concatenate([np.tile(theirs, len(ours)) for ours, theirs in cells])
        together = cp.Variable(len(left), nonneg=True)
        terms = []
        for ours, theirs in ((left, right), (right, left)):
            sides, side = np.unique(np.c_[ours, cell[theirs]], axis=0, return_inverse=True)
            self.links.append(_sums(side.ravel()) @ together == self.chosen[sides[:, 0]])
            effect = self.options.regions.responses.added(
                region[ours], change[ours], region[theirs], change[theirs]
            )
            shape = (len(cell), len(left))
            terms.append(sparse.csr_array((effect, (ours, np.arange(len(left)))), shape) @ together)
        return terms[0] + terms[1]

    def _by_inflows(self) -> Any:
        """(inflow) Σ_a Z[r, a] = Σ sent · Y, and least · Y ≤ Z ≤ most · Y: the chosen gets all."""
        options = self.options
        (sent, least, most), got = options.inflows(), cp.Variable(len(options.cell))
        self.links += [
            _sums(options.cell) @ got == sparse.csr_array(sent) @ self.chosen,
            got >= cp.multiply(least, self.chosen),
            got <= cp.multiply(most, self.chosen),
        ]
        return cp.multiply(1 + options.change, got)

    def _capacity(self, served: Any) -> list[cp.Constraint]:
        """(capacity) Σ_t served ≤ capacity. Each option alone too, or fractions would evade it."""
        region, capacity = self.options.region, self.options.regions.capacity
        limited = np.isfinite(capacity)
        if not (own := np.flatnonzero(limited[region])).size:
            return []
        return [
            _sums(region)[limited] @ served <= capacity[limited],
            served[own] <= cp.multiply(capacity[region[own]], self.chosen[own]),
        ]

    def _programme(self, may_lose: bool) -> cp.Problem:
        margin = self.options.margin
        lost: Any = cp.Variable(len(margin), nonneg=True) if may_lose else 0 * margin
        profit = margin @ self.passengers - np.maximum(margin, 0) @ lost
        rows = [*self.links, self.passengers >= lost, *self._capacity(self.passengers - lost)]
        return cp.Problem(cp.Maximize(profit), rows)

    def relaxed_profit(self, may_lose: bool) -> float:
        """What fractions of levels could earn, and so no choice can exceed."""
        model = self._programme(may_lose)
        status = run_solver(model, cp.HIGHS, highs_options={"solve_relaxation": True})
        if model.value is None:
            raise SolveFailed(f"highs ended with status {status}")
        return float(model.value)

    def solve(self, backend: Backend, time_limit: float, may_lose: bool) -> RegionChoice | None:
        regions, model = self.options.regions, self._programme(may_lose)
        status = run_milp(model, backend, time_limit)
        if status not in cp.settings.SOLUTION_PRESENT or self.chosen.value is None:
            return None
        picked = np.flatnonzero(self.chosen.value > 0.5)
        if not np.array_equal(self.options.cell[picked], np.arange(regions.index.size)):
            return None
        change = self.options.change[picked].reshape(regions.index.shape)
        earned, excess = recount(regions, change)
        excess[excess < 1e-6 * np.maximum(regions.demand.sum(axis=1), 1)] = 0
        if excess.any() and not may_lose:
            return None
        if status == cp.OPTIMAL:
            bound = float(model.value)
        elif backend == "highs":
            bound = -float(model.solver_stats.extra_stats.mip_dual_bound)
        else:  # GLPK does not tell its bound
            bound = self.relaxed_profit(may_lose)
        return RegionChoice(change, earned, excess, _gap(earned, bound))


def _gap(profit: float, bound: float) -> float:
    return max(bound - profit, 0) / max(abs(bound), 1)


def _sums(group: Any) -> sparse.csr_array:
    """The matrix that adds up the members of each group."""
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
