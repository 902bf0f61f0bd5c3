"""How much of a demand finds room, when trips need several flights and nights at once.

It is the reduced-load approximation of loss networks (Kelly, 1991). A resource turns away a share
of those who reach it, and is reached only by those whom their other resources let through.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.model.load import TINY, filling
from drdp_tasks.optimisation.momentum import Momentum
from drdp_tasks.optimisation.usage import NOTHING_LEFT, Usage

# By how much the seats and rooms that trips take may differ from what the resources sell. Measured:
# the margin is then off by about a tenth of that. Small networks can afford to be exact.
ROUGH, EXACT = 2e-3, 1e-8
SMALL = 5000  # offers
MOST_STEPS = 500
LEAST_UPTAKE = 1e-9
# Both measured against drawn parties, in hotels with one to seven days of arrival a week
WEIGHT_POWER, SHIELDING_POWER = 0.5, 0.45
MOST_IN_STEP = 30  # more than any usual trip needs


class Pressure(NamedTuple):
    """By resource: all that follows from the mean load that reaches it."""

    log_load: Floats
    sold: Floats
    has_room: Floats  # the chance that the load does not reach what is available
    blocking: Floats  # minus the log of the share of its users that it lets through
    uptake: Floats  # the elasticity of what it sells to its load: 1 if empty, and 0 if overrun
    uptake_falls: Floats  # with the log of the load
    empty: Floats  # guaranteed units
    credit: Floats  # what one more unit sold saves of those
    credit_falls: Floats


@dataclass(frozen=True)
class Supply:
    usage: Usage  # by offer
    # By resource
    available: Floats
    dispersion: Floats
    part_of_trip: Floats  # 1 for a flight, and one over the nights of a stay for a room night
    guaranteed: Floats  # units that are paid for, and still to be sold
    unit_cost: Floats

    @cached_property
    def is_possible(self) -> Flags:
        """By offer: whether anything is left of all that it needs."""
        return self.usage.least(self.available, 1.0) > NOTHING_LEFT

    @cached_property
    def weight(self) -> Floats:
        """In its users' chance of being turned away. Nights with the same guests count only once.

        A night whose guests are those of the whole stay counts for its part of the trip, and
        others for more.
        """
        weight: Floats = self.part_of_trip / self._same_guests**WEIGHT_POWER
        return weight

    @cached_property
    def _same_guests(self) -> Floats:
        """The share of a stay around each night in which no trip begins or ends."""
        changes = np.zeros(len(self.available) + 1, bool)
        changes[self.usage.first_night] = changes[self.usage.end_night] = True
        spell = changes[:-1].cumsum()
        share: Floats = np.bincount(spell)[spell] * self.part_of_trip
        return share.clip(LEAST_UPTAKE, 1)

    @property
    def is_small(self) -> bool:
        return len(self.usage.rooms) <= SMALL

    def load(self, passengers: Floats) -> Floats:
        return self.usage.load(passengers, len(self.available))

    def of_users(self, values: Floats) -> Floats:
        """By resource: the sum over the offers that need it."""
        return self._each_once.summed(values, len(self.available))

    def of_needs(self, values: Floats) -> Floats:
        """By offer: the sum over the resources that it needs."""
        return self._each_once.opportunity_cost(values)

    def pressure(self, log_load: Floats) -> Pressure:
        load = np.maximum(np.exp(log_load), TINY)
        sold, has_room, density = filling(load, self.dispersion, self.available)
        sold = np.maximum(sold, TINY * TINY)
        uptake = np.clip(load * has_room / sold, LEAST_UPTAKE, 1)
        is_live = self.available > NOTHING_LEFT

        empty, credit, credit_falls = np.zeros((3, len(load)))
        if (paid := np.flatnonzero(self.guaranteed)).size:
            units = np.minimum(self.guaranteed, self.available)[paid]
            short = filling(load[paid], self.dispersion[paid], units)
            is_whole = units == self.available[paid]
            # Given that there is room at all, since only then is one more unit sold.
            chance = np.where(is_whole, 1, ratio(short.stays_short, has_room[paid]).clip(0, 1))
            falls = ratio(short.density - chance * density[paid], has_room[paid]).clip(min=0)
            empty[paid] = self.guaranteed[paid] - short.sold
            credit[paid], credit_falls[paid] = self.unit_cost[paid] * (chance, falls)
        return Pressure(
            log_load=log_load,
            sold=sold * is_live,
            has_room=has_room,
            blocking=self.weight * np.log(load / sold).clip(min=0) * is_live,
            uptake=np.where(is_live, uptake, 1),
            uptake_falls=(load * density / sold - uptake * (1 - uptake)).clip(min=0) * is_live,
            empty=empty.clip(min=0),
            credit=credit * is_live,
            credit_falls=credit_falls * is_live,
        )

    def served(self, pressure: Pressure) -> Floats:
        """By offer: the share of its demand that finds room."""
        served: Floats = np.exp(self.of_needs(-pressure.blocking)) * self.is_possible
        return served

    def let_in(self, pressure: Pressure) -> Floats:
        """By offer: the share of a little more demand that adds to the sales of its resources."""
        logs = self.weight * np.log(pressure.uptake) - pressure.blocking
        let_in: Floats = np.exp(self.of_needs(logs)) * self.is_possible
        return let_in

    def chance_of_filling(self, has_room: Floats) -> Floats:
        """Once one night of a stay is full, it shields those that have partly other guests."""
        chance = 1 - has_room ** (self._same_guests**SHIELDING_POWER)
        return np.where(self.available > NOTHING_LEFT, chance, 1.0)

    def pressure_of(
        self, demand: Floats, start: Floats | None = None, rough: float = ROUGH
    ) -> Pressure:
        """Of this demand, first come first served. `start` is a guess of the loads' logs."""
        log_load = self.first_guess(demand) if start is None else start
        momentum, tolerance = Momentum(len(log_load)), EXACT if self.is_small else rough
        for steps in range(MOST_STEPS):
            pressure = self.pressure(log_load)
            sales = demand * self.served(pressure)
            taken = self.load(sales)
            if abs(taken - pressure.sold).sum() <= tolerance * max(taken.sum(), 1):
                break
            if self.is_small or steps % 3 == 0:  # it changes slowly, and takes most of a step
                in_step = self.in_step(pressure, sales, self.of_users(sales))
            slope = pressure.uptake + self.stiffness(pressure) * in_step
            step = self.within_reach(log_load, self.excess(pressure, taken) / slope)
            log_load = log_load + self.within_reach(log_load, momentum.move(step))
        return pressure

    # The parts of a Newton step on the loads, which the planner takes too.

    def first_guess(self, demand: Floats) -> Floats:
        load = np.minimum(self.load(demand * self.is_possible), self.available)
        return np.log(np.maximum(load, TINY))

    def excess(self, pressure: Pressure, taken: Floats) -> Floats:
        """The log of what the trips take, over what each resource sells."""
        return np.log(np.maximum(taken, TINY) / np.maximum(pressure.sold, TINY))

    def stiffness(self, pressure: Pressure) -> Floats:
        """How fast each resource's blocking rises with the log of its load."""
        return self.weight * (1 - pressure.uptake)

    def in_step(self, pressure: Pressure, sales: Floats, passengers: Floats) -> Floats:
        """How many tight resources its users need. They all move at once, and must share a step."""
        of_credit = ratio(pressure.credit_falls, self.unit_cost) * self.weight
        tightness = np.sqrt(self.stiffness(pressure) + of_credit + LEAST_UPTAKE)
        in_all = self.of_users(sales * self.of_needs(tightness))
        return np.clip(ratio(in_all, passengers * tightness), 1, MOST_IN_STEP)

    def within_reach(self, log_load: Floats, step: Floats) -> Floats:
        """A slope holds for about half a standard deviation, or half the way to being full."""
        available = np.maximum(self.available, NOTHING_LEFT)
        deviation = np.minimum(np.sqrt(self.dispersion / available), 1)
        reach = (deviation + abs(log_load - np.log(available))) / 2
        return np.clip(step, -reach, reach)

    @cached_property
    def _each_once(self) -> Usage:
        return self.usage._replace(rooms=np.ones(len(self.usage.rooms)))
