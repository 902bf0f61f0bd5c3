"""A cell is a region's week of departure: what a customer chooses first, and what draws a test."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, compiled, ratio, totals


@dataclass(frozen=True)
class Cells:
    """Those that have products, in the order of region and week."""

    of_product: Ints
    region: Ints
    week: Ints

    @classmethod
    def of(cls, region: Ints, week: Ints) -> Self:
        weeks = int(week.max(initial=0)) + 1
        place = region.astype(np.intp) * weeks + week
        exists = np.bincount(place) > 0
        return cls((exists.cumsum() - 1)[place], *np.divmod(np.flatnonzero(exists), weeks))

    def total(self, of_products: Floats) -> Floats:
        return totals(self.of_product, of_products, len(self.week))

    def average(self, of_products: Floats, weight: Floats) -> Floats:
        return ratio(*_weighted_totals(self.of_product, of_products, weight, len(self.week)))

    def shared(self, of_products: Floats) -> Floats:
        """A figure in which all products of a cell are alike."""
        of_cells = np.zeros(len(self.week))
        of_cells[self.of_product] = of_products
        return of_cells

    def next_weeks(self, of_cells: Floats) -> Floats:
        """The mean of the week before and the week after. One without products counts as 0."""
        adjoin = (np.diff(self.week) == 1) & (np.diff(self.region) == 0)
        both: Floats = np.r_[0, of_cells[:-1] * adjoin] + np.r_[of_cells[1:] * adjoin, 0]
        return both / 2


@compiled
def _weighted_totals(
    cell: Ints, values: Floats, weight: Floats, cells: int
) -> tuple[Floats, Floats]:
    weighted, weights = np.zeros(cells), np.zeros(cells)
    for i in range(len(cell)):
        weighted[np.uint32(cell[i])] += values[i] * weight[i]
        weights[np.uint32(cell[i])] += weight[i]
    return weighted, weights
