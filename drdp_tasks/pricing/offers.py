"""What step 2 is offered: each product's demand and full cost, given the prices around it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.response import DemandCurves
from drdp_tasks.pricing.targets import Targets


@dataclass(frozen=True)
class Offers:
    """All products, for a stretch of booking time in which customers mind price alike."""

    demand: Floats  # at its own base price, by product and period
    curves: DemandCurves
    recapture: Floats  # what a customer who turns it down would still earn us

    @classmethod
    def plain(cls, candidates: Candidates, targets: Targets) -> Self:
        """As if each product had customers of its own."""
        nothing = np.zeros(len(candidates.products))
        return cls(candidates.base_demand(targets), candidates.curves, nothing)

    def passengers(self, price: Floats) -> Floats:
        passengers: Floats = self.demand.sum(axis=1) * self.curves.factor_at(price)
        return passengers


def early_and_late(candidates: Candidates, targets: Targets) -> list[Offers]:
    """Tonight's offers, and where a late price would differ, those for then."""
    whole, curves = Offers.plain(candidates, targets), candidates.curves
    will_change = curves.late_elasticity != curves.elasticity
    if not will_change.any():
        return [whole]
    late = whole.demand.sum(axis=1) * candidates.products.late_share * will_change
    # It is the last demand to come, so it takes from the last periods.
    in_later_periods = whole.demand[:, ::-1].cumsum(axis=1)[:, ::-1] - whole.demand
    late_demand = np.clip(late[:, None] - in_later_periods, 0, whole.demand)
    late_curves = replace(curves, elasticity=curves.late_elasticity)
    return [
        replace(whole, demand=whole.demand - late_demand),
        replace(whole, demand=late_demand, curves=late_curves),
    ]
