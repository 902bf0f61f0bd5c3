"""A network's guarantees and release dates, and what they do to its demand and its costs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.forecasting.history import TOMORROW
from drdp_tasks.optimisation.usage import NO_FLIGHT, Usage

# Unit costs may exceed a product's cost a little, since its occupancy is an average. They are then
# scaled down. Where less than this share of them fits, one of the figures is wrong.
LEAST_FIT = 0.8
ROUNDING = 1e-3


@dataclass(frozen=True)
class ContractTerms:
    # For each resource
    unsold: Floats  # guaranteed units, with those that cancellations will free
    unit_cost: Floats
    release_day: Floats  # from the as-of day; infinite without one

    @classmethod
    def of(cls, contracts: pa.Table, coming_back: Floats) -> Self:
        def column(name: str, nothing: float) -> Floats:
            return np.array(contracts[name].cast(pa.float64()).fill_null(nothing))

        guaranteed = column("guaranteed", 0)
        unsold = np.clip(guaranteed - column("booked", 0) + coming_back, 0, guaranteed)
        return cls(unsold, column("unit_cost", 0), column("release_day", np.inf))

    @property
    def is_released(self) -> Flags:
        return self.release_day <= TOMORROW

    def cost_that_fits(self, usage: Usage, cost: Floats, counts: Flags) -> tuple[Floats, Flags]:
        """The unit costs that a plan may credit, and the products whose `cost` they exceed."""
        if not self.unit_cost.any():
            return self.unit_cost, np.zeros(len(cost), bool)
        too_much = (1 - ratio(cost, usage.opportunity_cost(self.unit_cost), 1.0)) * counts
        each_unit = usage._replace(rooms=np.ones(len(cost)))
        fit = 1 - each_unit.price_out(too_much, len(self.unit_cost))
        return self.unit_cost * fit * (fit >= LEAST_FIT), too_much > ROUNDING

    def lost_to_releases(
        self, usage: Usage, demand: Floats, share_from: Callable[[Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """Each product's share of demand that comes too late, and each resource's load of that.

        Those who come after a release still get what is left of the guarantee. `share_from` gives
        each product's share of demand that books on a day or later.
        """
        count = len(self.unsold)
        # What is released already has only its guarantee for capacity.
        release_day = np.where(self.is_released, np.inf, self.release_day)
        lost, refused = np.zeros(len(demand)), np.zeros(count)
        if np.isinf(release_day).all():
            return lost, refused
        load = usage.load(demand, count)
        for part in _parts(usage):
            late = share_from(part.least(release_day, np.inf))
            late_load = part.load(demand * late, count) * np.isfinite(release_day)
            unserved = np.clip(load - self.unsold, 0, late_load)
            lost = np.maximum(lost, late * (1 - part.least(1 - ratio(unserved, late_load), 1.0)))
            refused = np.maximum(refused, unserved)
        return lost, refused


def _parts(usage: Usage) -> Iterator[Usage]:
    """The flight out, the flight home and the stay, each of which has its own release date."""
    none = np.full_like(usage.outbound, NO_FLIGHT)
    no_stay = usage._replace(end_night=usage.first_night)
    yield no_stay._replace(inbound=none)
    yield no_stay._replace(outbound=none)
    yield usage._replace(outbound=none, inbound=none)
