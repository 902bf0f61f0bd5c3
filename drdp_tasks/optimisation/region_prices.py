"""Step 1: one price level for each region and period, chosen together as a MILP."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from drdp_tasks.arrays import Floats, ratio
from drdp_tasks.errors import SolveFailed
from drdp_tasks.optimisation.linear_programme import Backend, require, run_solver
from drdp_tasks.optimisation.responses import Responses


@dataclass(frozen=True)
class Regions:
    """Regions that take each other's customers. Tables are regions by periods."""

    index: Floats  # at base prices
    cost: Floats  # of a passenger, with what the seats and rooms are worth
    demand: Floats  # at base prices
    capacity: Floats  # passengers, buffer deducted; infinite where nothing limits them
    responses: Responses
    levels: list[Floats]  # the changes that each region can choose from, 0 among them

    def gain_to_others(self, change: Floats) -> Floats:
        """The rise in the other regions' profit for one unit more of each region's index."""
        margin = self.index * (1 + change) - self.cost
        above, below = (self.responses.between(change, change + h) for h in (1e-6, -1e-6))
        gain = ((margin * self.demand)[:, None] * (above - below) / 2e-6).sum(axis=0)
        return np.maximum(ratio(gain, self.index), 0)


@dataclass(frozen=True)
class RegionChoice:
    change: Floats
    profit: float
    lost: Floats  # passengers for whom a region has no room at any choice
    gap: float


def choose_region_prices(regions: Regions, backend: Backend, time_limit: float) -> RegionChoice:
    """The most profitable levels within the capacities; failing that, with the excess lost."""
    require(backend)
    model = _Model(regions)
    for may_lose in (False, True):
        if (choice := model.solve(backend, time_limit, may_lose)) is not None:
            return choice
    raise SolveFailed(f"{backend} found no region prices; raise pricing.region_time_limit_seconds")


def recount(regions: Regions, change: Floats) -> tuple[float, Floats]:
    """Profit and lost passengers of a choice. The least profitable period loses first."""
    margin = regions.index * (1 + change) - regions.cost
    demand = regions.demand * regions.responses.demand_factor(change)
    lost = np.maximum(demand.sum(axis=1) - regions.capacity, 0)
    order = np.argsort(margin, axis=1, kind="stable")
    margin, demand = np.take_along_axis(margin, order, 1), np.take_along_axis(demand, order, 1)
    turned_away = np.clip(lost[:, None] - (demand.cumsum(axis=1) - demand), 0, demand)
    return float((margin * demand - np.maximum(margin, 0) * turned_away).sum()), lost


class _Model:
    """An option is one level of one region in one period. A pair is two options at once."""

    def __init__(self, regions: Regions) -> None:
        self.regions = regions
        count, self.periods = regions.index.shape
        sizes = np.repeat([len(levels) for levels in regions.levels], self.periods)
        self.cell = np.repeat(np.arange(count * self.periods), sizes)
        self.change = np.concatenate([np.tile(each, self.periods) for each in regions.levels])
        self.chosen = cp.Variable(len(self.cell), boolean=True)
        self.links: list[cp.Constraint] = [_sums(self.cell) @ self.chosen == 1]
        self.region = self.cell // self.periods
        alone = regions.responses.alone(self.region, self.change)
        factor = cp.multiply(alone, self.chosen) + self._cross_terms()
        # Passengers of each option: 0 unless it is chosen.
        self.passengers = cp.multiply(regions.demand.ravel()[self.cell], factor)

    def _cross_terms(self) -> Any:
        """(pairs) Σ_l W[a, l] = Y[r, a] and Σ_a W[a, l] = Y[o, l], where r and o interact."""
        responses = self.regions.responses
        related = np.argwhere(np.triu((responses.matrix != 0) | (responses.matrix.T != 0), 1))
        cells = [
            [np.flatnonzero(self.cell == region * self.periods + period) for region in couple]
            for couple in related
            for period in range(self.periods)
        ]
        if not cells:
            return 0
        left = np.concatenate([np.repeat(ours, len(theirs)) for ours, theirs in cells])
        right = np.concatenate([np.tile(theirs, len(ours)) for ours, theirs in cells])
        together = cp.Variable(len(left), nonneg=True)
        terms = []
        for ours, theirs in ((left, right), (right, left)):
            sides, side = np.unique(np.c_[ours, self.cell[theirs]], axis=0, return_inverse=True)
            self.links.append(_sums(side.ravel()) @ together == self.chosen[sides[:, 0]])
            effect = responses.added(
                self.region[ours], self.change[ours], self.region[theirs], self.change[theirs]
            )
            shape = (len(self.cell), len(left))
            terms.append(sparse.csr_array((effect, (ours, np.arange(len(left)))), shape) @ together)
        return terms[0] + terms[1]

    @cached_property
    def margin(self) -> Floats:
        index, cost = self.regions.index.ravel(), self.regions.cost.ravel()
        margin: Floats = index[self.cell] * (1 + self.change) - cost[self.cell]
        return margin

    def solve(self, backend: Backend, time_limit: float, may_lose: bool) -> RegionChoice | None:
        regions = self.regions
        lost: Any = cp.Variable(len(self.cell), nonneg=True) if may_lose else 0 * self.change
        profit = self.margin @ self.passengers - np.maximum(self.margin, 0) @ lost
        rows = [*self.links, self.passengers >= lost]
        if (limited := np.flatnonzero(np.isfinite(regions.capacity))).size:
            served = _sums(self.region)[limited] @ (self.passengers - lost)
            rows.append(served <= regions.capacity[limited])
        model = cp.Problem(cp.Maximize(profit), rows)
        if backend == "highs":
            options = {"time_limit": time_limit, "mip_rel_gap": 1e-7}
            status = run_solver(model, cp.HIGHS, highs_options=options)
        else:
            limit = int(min(time_limit, 1e6) * 1000)
            status = run_solver(model, cp.GLPK_MI, msg_lev="GLP_MSG_OFF", tm_lim=limit)
        if status not in cp.settings.SOLUTION_PRESENT or self.chosen.value is None:
            return None
        picked = np.flatnonzero(self.chosen.value > 0.5)
        if not np.array_equal(self.cell[picked], np.arange(regions.index.size)):
            return None
        change = self.change[picked].reshape(regions.index.shape)
        earned, excess = recount(regions, change)
        excess[excess < 1e-6 * np.maximum(regions.demand.sum(axis=1), 1)] = 0
        if excess.any() and not may_lose:
            return None
        bound = float(model.value) if status == cp.OPTIMAL else _bound(model, backend)
        return RegionChoice(change, earned, excess, max(bound - earned, 0) / max(abs(bound), 1))


def _bound(model: cp.Problem, backend: Backend) -> float:
    """The best profit still possible, after a search that ran out of time."""
    if backend == "highs":
        return -float(model.solver_stats.extra_stats.mip_dual_bound)
    # GLPK does not tell its bound, so take that of the relaxation.
    run_solver(model, cp.HIGHS, highs_options={"solve_relaxation": True})
    return float(model.value)


def _sums(group: Any) -> sparse.csr_array:
    """The matrix that adds up the members of each group."""
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
