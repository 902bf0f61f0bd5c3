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


@compiled
def _weighted_totals(
    cell: Ints, values: Floats, weight: Floats, cells: int
) -> tuple[Floats, Floats]:
    weighted, weights = np.zeros(cells), np.zeros(cells)
    for i in range(len(cell)):
        weighted[np.uint32(cell[i])] += values[i] * weight[i]
        weights[np.uint32(cell[i])] += weight[i]
    return weighted, weights
