"""Step 2 written out in CVXPY: the reference, and the solver for small networks."""

import warnings
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from scipy import sparse

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.errors import SolveFailed, UsageError
from drdp_tasks.optimisation.certificate import certify
from drdp_tasks.optimisation.problem import Duals, Plan, Problem

Backend = Literal["highs", "glpk"]


def solve_with_cvxpy(problem: Problem, backend: Backend, time_limit: float) -> Plan:
    """The best plan. Exact targets that cannot be met are first moved into reach."""
    model = _Model(problem, backend, time_limit)
    margin = problem.price - problem.by_candidate(problem.cost)
    profit = (margin * problem.demand * model.unit) @ model.amount
    target = np.where(problem.targeted, problem.target, problem.top_index)
    if not problem.targeted.any():
        model.maximise(profit)
        index_prices = np.zeros(len(target))
    else:
        rows = np.flatnonzero(problem.targeted)
        exact = model.index[rows] == _within_reach(model, target)[rows]
        model.maximise(profit, exact)
        index_prices = np.zeros(len(target))
        index_prices[rows] = exact.dual_value
    duals = Duals(model.bid_prices(), index_prices)
    return certify(problem, model.amount.value * model.unit, duals, backend)


def require(backend: Backend) -> None:
    if backend == "glpk" and cp.GLPK not in cp.installed_solvers():
        raise UsageError('the solver "glpk" needs cvxopt: pip install cvxopt, or choose "highs"')


def run_solver(model: cp.Problem, solver: str, **options: Any) -> str:
    """Solve and give the status. CVXPY raises nothing at a time limit, so callers must read it."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            model.solve(solver=solver, **options)
    except (cp.SolverError, ValueError):  # the latter for a status that CVXPY does not know
        return "solver_error"
    return str(model.status)


def run_milp(model: cp.Problem, backend: Backend, time_limit: float) -> str:
    if backend == "highs":
        options = {"time_limit": time_limit, "mip_rel_gap": 1e-7}
        return run_solver(model, cp.HIGHS, highs_options=options)
    limit = int(min(time_limit, 1e6) * 1000)
    return run_solver(model, cp.GLPK_MI, msg_lev="GLP_MSG_OFF", tm_lim=limit)


class _Model:
    """The variables and the constraints that every variant of the programme shares."""

    def __init__(self, problem: Problem, backend: Backend, time_limit: float) -> None:
        require(backend)
        self.problem, self.backend, self.time_limit = problem, backend, time_limit
        # A fraction is amount × unit. The unit keeps each coefficient at or below the capacity
        # that it meets, and is 0 for a candidate that cannot be sold.
        scarcest = problem.by_candidate(problem.usage.least(problem.available, np.inf))
        self.unit = np.minimum(ratio(scarcest, problem.demand, 1.0), 1.0)
        self.amount = cp.Variable(len(problem.price), nonneg=True)
        self.capacity = self._capacity()
        self.path = self._offers(np.ones(len(problem.price))) @ self.amount <= 1
        self.index = self._index()

    def _offers(self, of_candidates: Floats) -> sparse.csr_array:
        """The matrix that sums a quantity over the price path of each offer."""
        columns = np.arange(len(of_candidates))
        return sparse.csr_array((of_candidates * self.unit, columns, self.problem.first))

    def _capacity(self) -> cp.Constraint:
        """(capacity) Σ use · demand · fraction ≤ available. Dual: the bid price."""
        # One spare row, since CVXPY refuses a constraint without any.
        available = np.append(self.problem.available, 1.0)
        use = self.problem.usage.matrix(len(available)) @ self._offers(self.problem.demand)
        return use @ self.amount <= available

    def _index(self) -> cp.Expression:
        """(index) Σ share · (top − Σ (top − price) · fraction): closed time counts as top price."""
        problem, offers = self.problem, np.arange(len(self.problem.cost))
        shape = (len(problem.target), len(offers))
        shares = sparse.csr_array((problem.share, (problem.index, offers)), shape=shape)
        below_top = self._offers(problem.by_candidate(problem.top) - problem.price)
        return problem.top_index - (shares @ below_top) @ self.amount

    def maximise(self, objective: cp.Expression, *more: cp.Constraint) -> None:
        model = cp.Problem(cp.Maximize(objective), [self.capacity, self.path, *more])
        for solver, options in self._ways():
            status = run_solver(model, solver, **options)
            if status in (cp.OPTIMAL, cp.USER_LIMIT):
                break
        if status != cp.OPTIMAL:
            raise SolveFailed(
                f"{self.backend} ended with status {status}; try the solver bid-price, "
                "or raise pricing.time_limit_seconds"
            )

    def _ways(self) -> list[tuple[str, dict[str, Any]]]:
        if self.backend == "glpk":
            limits = {"msg_lev": "GLP_MSG_OFF", "tm_lim": int(min(self.time_limit, 1e6) * 1000)}
            return [(cp.GLPK, {"glpk": limits})]
        # Interior point is ten times faster here. Presolve can call a feasible programme with
        # tiny coefficients infeasible, so the second try does without.
        ways = ({"solver": "ipm"}, {"solver": "simplex", "presolve": "off"})
        return [
            (cp.HIGHS, {"highs_options": way | {"time_limit": self.time_limit}}) for way in ways
        ]

    def bid_prices(self) -> Floats:
        return np.asarray(self.capacity.dual_value, dtype=float)[:-1]


def _within_reach(model: _Model, target: Floats) -> Floats:
    """The nearest targets that the candidates and capacities allow together."""
    problem = model.problem
    target = np.minimum(target, problem.top_index)
    excess = cp.Variable(len(target), nonneg=True)
    model.maximise(-ratio(1.0, problem.top_index) @ excess, model.index - excess <= target)
    # A hair inside, or the solver's own tolerance may put the moved target out of reach again.
    moved = target + excess.value + 1e-7 * problem.top_index * (excess.value > 0)
    reachable: Floats = np.minimum(moved, problem.top_index)
    return reachable
