"""The one demand system: what each offer would sell at any prices, were nothing to sell out.

An offer is a product in one stage of booking, early or late.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio
from drdp_tasks.model.curves import Curves
from drdp_tasks.model.substitution import Neighbourhoods, Substitution

STAGES = 2
LEAST_KEPT = 1e-6  # so that a cell whose prices keep nobody has a log too


class Weeks(NamedTuple):
    """All that one network needs to know of another's cells: by stage, region and week."""

    size: Floats  # the demand at base prices
    appeal: Floats  # 1 at base prices
    passengers: Floats  # that it sells, were its neighbourhood at base prices
    margin: Floats  # of those, less their bid prices

    @classmethod
    def none(cls, regions: int, weeks: int) -> "Weeks":
        return cls(*np.zeros((len(cls._fields), STAGES, regions, weeks)))

    def padded(self, weeks: int) -> "Weeks":
        """A copy with at least so many weeks."""
        more = max(weeks - self.size.shape[2], 0)
        return Weeks._make(np.pad(self, ((0, 0), (0, 0), (0, 0), (0, more))))


class Choice(NamedTuple):
    """What customers make of a set of prices. Tables are by stage, region and week."""

    own_factor: Floats  # by offer
    kept: Floats
    appeal: Floats
    of_neighbours: Floats  # the factor on demand from the neighbourhood
    gained: Floats  # and that from the cell's other products too


@dataclass(frozen=True)
class Demand:
    # By offer
    curves: Curves
    forecast: Floats  # at base price
    closeness: Floats  # how much each of its customers counts in its cell
    is_shown: Flags  # or else nobody picks it
    cell: Ints  # its place in a flattened table

    substitution: Substitution
    elsewhere: Weeks  # with no size in the cells of our own regions

    def among(self, everywhere: Weeks) -> Self:
        """With the other regions' cells as they are in that table."""
        weeks = self.elsewhere.size.shape[2]
        elsewhere, row = everywhere.padded(weeks), self.cell // weeks
        is_ours = self.by_cell(self.forecast, self.closeness).any(axis=(0, 2))
        for table in elsewhere:
            table[:, is_ours] = 0
        cell = self.cell + row * (elsewhere.size.shape[2] - weeks)
        return replace(self, cell=cell, elsewhere=elsewhere)

    def choice(self, own_factor: Floats) -> Choice:
        kept = ratio(self.by_cell(self._weight, own_factor), self._size, 1.0).clip(min=LEAST_KEPT)
        in_cell = self.substitution.in_cell[:, None]
        appeal = np.where(self.elsewhere.size > 0, self.elsewhere.appeal, kept ** (1 - in_cell))
        of_neighbours = self._neighbourhoods.factor(appeal)
        return Choice(own_factor, kept, appeal, of_neighbours, of_neighbours * kept**-in_cell)

    def passengers(self, choice: Choice) -> Floats:
        passengers: Floats = self.forecast * choice.own_factor * choice.gained.ravel()[self.cell]
        return passengers

    def recapture(self, choice: Choice, margin: Floats) -> Floats:
        """By cell: what all others gain from a customer who turns one of its products down.

        `margin` is each cell's, less bid prices, so a full week gains nothing from more customers.
        """
        in_cell = self.substitution.in_cell[:, None]
        everywhere = margin + self.elsewhere.margin * choice.of_neighbours
        of_neighbours = self._neighbourhoods.lost_by_neighbours(choice.appeal, everywhere)
        gain = in_cell * margin + (1 - in_cell) * of_neighbours
        return ratio(gain, self._size * choice.kept * choice.gained)

    def from_other_regions(self, choice: Choice) -> Floats:
        """By cell of ours: the factor on its demand from the other regions' prices."""
        factor = np.ones(choice.appeal.shape)
        for region in np.flatnonzero(self._size.any(axis=(0, 2))):
            others_at_base = np.ones(factor.shape)
            others_at_base[:, region] = choice.appeal[:, region]
            without = self._neighbourhoods.factor(others_at_base)
            factor[:, region] = choice.of_neighbours[:, region] / without[:, region]
        return factor

    def margin_elsewhere(self, choice: Choice) -> float:
        """The margin of the other networks, which moves with our prices."""
        return float((self.elsewhere.margin * choice.of_neighbours).sum())

    @cached_property
    def usual_price(self) -> float:
        return float(np.average(self.curves.base_price, weights=self.forecast))

    @cached_property
    def usual_markup(self) -> float:
        """Of a price on the curve, over its full cost."""
        elasticity = np.average(-self.curves.elasticity, weights=self.forecast)
        return self.usual_price / max(float(elasticity), 1)

    def weeks(self, choice: Choice, passengers: Floats, margin: Floats) -> Weeks:
        """Our own cells, for the other networks. Both figures are by cell."""
        appeal = choice.appeal * (self._size > 0)
        return Weeks(
            self._size, appeal, passengers / choice.of_neighbours, margin / choice.of_neighbours
        )

    def by_cell(self, values: Floats, times: Floats) -> Floats:
        shape = self.elsewhere.size.shape
        return _products_by_cell(self.cell, values, times, self.elsewhere.size.size).reshape(shape)

    @cached_property
    def _weight(self) -> Floats:
        return self.forecast * self.closeness * self.is_shown

    @cached_property
    def _size(self) -> Floats:
        return self.by_cell(self.forecast, self.closeness * self.is_shown)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.substitution, self._size + self.elsewhere.size)


@compiled
def _products_by_cell(cell: Ints, values: Floats, times: Floats, cells: int) -> Floats:
    """Neighbours mostly share their cell, so each run of them is added up first."""
    sums, running, last = np.zeros(cells), 0.0, 0
    for i in range(len(cell)):
        if cell[i] != last:
            sums[last] += running
            running, last = 0.0, cell[i]
        running += values[i] * times[i]
    sums[last] += running
    return sums
