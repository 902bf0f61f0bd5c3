"""A network's flights and room nights as columns."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.common.columns import Columns, for_old_runs
from drdp_tasks.model.load import filling
from drdp_tasks.optimisation.problem import Guarantees
from drdp_tasks.optimisation.usage import Usage


@dataclass(frozen=True)
class Resources(Columns):
    """Flights in seats, and room nights in rooms."""

    available: Floats  # what a plan may use
    demand: Floats  # at base prices
    spread: Floats  # the standard deviation of that
    passengers_a_unit: Floats  # of a room night: passengers a room, over nights a stay
    overdispersion: Floats = for_old_runs(1.0)  # the variance of a unit of demand, by chance alone
    guaranteed_left: Floats = for_old_runs(0.0)  # units that are paid for, and still to be sold
    credit_a_unit: Floats = for_old_runs(0.0)  # their unit cost, as far as it can be trusted

    def __len__(self) -> int:
        return len(self.available)

    def credit_at_base(self) -> Floats:
        """What one more unit sold saves, by the chance that base prices leave a guarantee short."""
        credit, paid = np.zeros(len(self)), self.guaranteed_left > 0
        left = filling(self.demand[paid], self.overdispersion[paid], self.guaranteed_left[paid])
        credit[paid] = self.credit_a_unit[paid] * left.stays_short
        return credit

    def guarantees(self, taken: Floats) -> Guarantees | None:
        """For an LP. `taken` is the load that it does not plan."""
        if not (self.guaranteed_left * self.credit_a_unit).any():
            return None
        return Guarantees(np.maximum(self.guaranteed_left - taken, 0), self.credit_a_unit)

    def part_of_trip(self, usage: Usage) -> Floats:
        """1 for a flight, and one over the nights of a stay for a room night."""
        one = np.ones(len(usage.rooms))
        users = usage._replace(rooms=one).load(one, len(self))
        return np.minimum(self.passengers_a_unit * ratio(usage.load(one, len(self)), users, 1.0), 1)
