"""The smoothed bound's Hessian, as loops over the torn offers. No matrix is ever made of it."""

from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, compiled


class Curvature(NamedTuple):
    """A row for each torn offer."""

    slots: Ints  # among the duals. Columns: outbound, inbound, first night, end night, index
    terms: Floats  # columns: rooms, and the second derivatives by cost², cost × index, index²

    @classmethod
    def room_for(cls, offers: int) -> "Curvature":
        return cls(np.empty((offers, 5), np.uint32), np.empty((offers, 4)))

    def first(self, count: int) -> "Curvature":
        return Curvature(self.slots[:count], self.terms[:count])


@compiled
def among_free(torn: Curvature, slot: Ints, before: Ints, result: Curvature) -> tuple[int, int]:
    """The same with only the free duals numbered. Gives the number of rows, and the longest stay.

    `slot` has each dual's new number, or the last of `before`, a spare one, where it is not free.
    `before` counts the free duals before each.
    """
    old, slots, spare = torn.slots, result.slots, before[-1]
    kept, longest = 0, 1
    lone = -1  # the row that adds up the offers of which only the index price is free
    for n in range(len(old)):
        outbound, inbound, index = slot[old[n, 0]], slot[old[n, 1]], slot[old[n, 4]]
        first, end = before[old[n, 2]], before[old[n, 3]]
        slots[kept, 0], slots[kept, 1], slots[kept, 4] = outbound, inbound, index
        slots[kept, 2], slots[kept, 3] = first, end
        for column in range(4):
            result.terms[kept, column] = torn.terms[n, column]
        longest = max(longest, int(np.intp(end - first)))
        if min(outbound, inbound) < spare or first < end:
            kept += 1
        elif lone >= 0 and slots[lone, 4] == index:
            result.terms[lone, 3] += torn.terms[n, 3]
        elif index < spare:
            lone, kept = kept, kept + 1
    return kept, longest


@compiled
def band(curvature: Curvature, size: int, width: int) -> Floats:
    """The Hessian near its diagonal: row k has entries (k, k), (k + 1, k) and so on.

    It holds what a stay's nights have to do with each other, and the diagonal of all else.
    """
    slots, terms = curvature
    alone, arrivals = np.zeros(size + 1), np.zeros(size + 1)
    stays = np.zeros((size + 1, width + 1))  # by last night and length, then by night and reach
    for n in range(len(slots)):
        alone[slots[n, 0]] += terms[n, 1]
        alone[slots[n, 1]] += terms[n, 1]
        alone[slots[n, 4]] += terms[n, 3]
        first, end, each = (
            np.intp(slots[n, 2]),
            np.intp(slots[n, 3]),
            terms[n, 1] * terms[n, 0] ** 2,
        )
        if end - first > width:
            arrivals[first] += each
            arrivals[end] -= each
        elif end > first:
            stays[end - 1, end - first - 1] += each
    for last in range(size):
        for back in range(width - 2, -1, -1):
            stays[last, back] += stays[last, back + 1]
    result, long_stays = np.zeros((size, width)), 0.0
    for night in range(size):
        total = 0.0
        for ahead in range(min(width, size - night) - 1, -1, -1):
            total += stays[night + ahead, ahead]
            result[night, ahead] = total
        long_stays += arrivals[night]
        result[night, 0] += alone[night] + max(long_stays, 0.0)
    return result


@compiled
def times(curvature: Curvature, step: Floats) -> Floats:
    """The Hessian times a step of the free duals."""
    slots, terms = curvature
    size = len(step)
    padded, running = np.zeros(size + 1), np.zeros(size + 1)
    for k in range(size):
        padded[k], running[k + 1] = step[k], running[k] + step[k]
    result, arrivals = np.zeros(size + 1), np.zeros(size + 1)
    for n in range(len(slots)):
        outbound, inbound, index = slots[n, 0], slots[n, 1], slots[n, 4]
        first, end, rooms = slots[n, 2], slots[n, 3], terms[n, 0]
        cost = padded[outbound] + padded[inbound] + rooms * (running[end] - running[first])
        passengers = terms[n, 1] * cost + terms[n, 2] * padded[index]
        result[index] += terms[n, 2] * cost + terms[n, 3] * padded[index]
        result[outbound] += passengers
        result[inbound] += passengers
        arrivals[first] += passengers * rooms
        arrivals[end] -= passengers * rooms
    staying = 0.0
    for k in range(size):
        staying += arrivals[k]
        result[k] += staying
    return result[:size]
