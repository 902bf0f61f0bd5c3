"""A problem with guarantees as one without, so that every solver and the certificate take it.

Suppose that all units of a guaranteed resource are paid for. Its users then cost that much less,
and the resource gets one more offer: to hand back the units above the guarantee, for their unit
cost. That differs from the true problem by a constant, and each bid price by the unit cost.
"""

from dataclasses import replace

import numpy as np

from drdp_tasks.optimisation.problem import Duals, Guarantees, Plan, Problem
from drdp_tasks.optimisation.usage import NO_FLIGHT, Usage


class HandBack:
    def __init__(self, problem: Problem, guarantees: Guarantees) -> None:
        self.true = problem
        units = np.clip(guarantees.units, 0, problem.available)
        self.unit_cost = guarantees.unit_cost * (units > 0)
        self.guarantees = Guarantees(units, self.unit_cost)

        # Units that no price could sell would only blow up the constant, and with it the gap.
        most_sold = problem.usage.load(problem.largest_demand, len(units))
        enough = np.maximum(most_sold, units) + 1
        paid_for = self.unit_cost > 0
        self.available = np.where(
            paid_for, np.minimum(problem.available, enough), problem.available
        )
        # What handing back would bring if nothing were sold.
        self.constant = float((self.unit_cost * (self.available - units)).sum())

    def problem(self) -> Problem:
        true = self.true
        resource = np.flatnonzero(self.unit_cost > 0).astype(true.usage.outbound.dtype)
        count, nothing = len(resource), np.zeros(len(resource))
        above_guarantee = self.available - self.guarantees.units
        no_stay = np.zeros_like(resource)
        # Any resource can stand in the place of a flight.
        usage = Usage(resource, no_stay + NO_FLIGHT, no_stay, no_stay, nothing + 1)
        return Problem(
            usage=Usage._make(map(np.append, true.usage, usage)),
            cost=np.append(true.cost - true.usage.opportunity_cost(self.unit_cost), nothing),
            weight=np.append(true.weight, nothing),
            # They have an index of their own, without a target.
            index=np.append(true.index, np.full(count, len(true.target), true.index.dtype)),
            first=np.append(true.first, true.first[-1] + np.arange(1, count + 1)),
            price=np.append(true.price, self.unit_cost[resource]),
            demand=np.append(true.demand, above_guarantee[resource]),
            available=self.available,
            target=np.append(true.target, np.nan),
        )

    def start(self, guess: Duals | None) -> Duals:
        """Without a guess the true bid prices start at 0, as they do in any problem."""
        guess = guess or Duals(np.zeros(len(self.unit_cost)), np.zeros(len(self.true.target)))
        return Duals(guess.bid_prices + self.unit_cost, np.append(guess.index_prices, 0))

    def true_plan(self, plan: Plan) -> Plan:
        """Recounted without the offers to hand back."""
        true, offers = self.true, slice(len(self.true.cost))
        sold = plan.sold[offers]
        load = true.usage.load(sold, len(true.available))
        return replace(
            plan,
            fraction=plan.fraction[: len(true.price)],
            duals=Duals(plan.duals.bid_prices - self.unit_cost, plan.duals.index_prices[:-1]),
            sold=sold,
            earned=plan.earned[offers] - sold * true.usage.opportunity_cost(self.unit_cost),
            load=load,
            target=plan.target[:-1],
            achieved=plan.achieved[:-1],
            saved=float(self.guarantees.saved(load).sum()),
            bound=plan.bound - self.constant,
        )
