"""The bid-price solver's inner loops.

At given duals each offer picks its best candidate alone. To make that choice smooth, an offer
splits its time among the options within a band of the best: the projection of value / band onto
the simplex. Most offers have one such option and are *settled*. Only the rest, the *torn*, give
the bound any curvature, so Newton's equations need only them.
"""

from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled
from drdp_tasks.optimisation.usage import Usage

BLOCKED_COST = 1e100


class Offers(NamedTuple):
    usage: Usage
    cost: Floats  # BLOCKED_COST where the offer cannot be sold
    share: Floats
    index_slot: Ints  # the position of its index price among the duals
    stake: Floats  # the band is this × softness
    first: Ints
    price: Floats
    demand: Floats
    longest: int  # most candidates of any offer


class Torn(NamedTuple):
    """Room for the second derivatives of the torn offers, by their cost and their index dual."""

    offer: Ints
    curvature: Floats  # columns: cost², cost × index dual, index dual²


@compiled
def sweep(
    offers: Offers,
    start: int,
    stop: int,
    duals: Floats,
    running: Floats,
    softness: float,
    torn: Torn,
    fraction: Floats,
) -> tuple[Floats, float, float, float, int]:
    """Let the offers from `start` to `stop` answer the duals, whose last entry is a spare 0.

    Gives what they use of each constraint, their best value, their smoothed value, the value that
    smoothing gives up, and how many are torn. Fills `fraction` unless that is empty.
    """
    outbound, inbound, rooms = offers.usage.outbound, offers.usage.inbound, offers.usage.rooms
    first_night, end_night = offers.usage.first_night, offers.usage.end_night
    first, price, demand = offers.first, offers.price, offers.demand
    used, arrivals = np.zeros(len(duals)), np.zeros(len(duals))
    values = np.empty(offers.longest + 1)
    bound = smoothed = given_up = 0.0
    count = 0
    for i in range(start, stop):
        low, high = np.uint64(first[i]), np.uint64(first[i + 1])
        arrive, leave = np.uint32(first_night[i]), np.uint32(end_night[i])
        index = np.uint32(offers.index_slot[i])
        stay = rooms[i] * (running[leave] - running[arrive])
        unit_cost = offers.cost[i] + duals[outbound[i]] + duals[inbound[i]] + stay
        index_dual, top = duals[index] * offers.share[i], price[high - np.uint64(1)]

        best, second, choice = 0.0, -np.inf, high
        for n in range(low, high):
            j = np.uint64(n)
            value = (price[j] - unit_cost) * demand[j] + index_dual * (top - price[j])
            values[j - low] = value
            second = max(second, min(best, value))
            choice = j if value > best else choice
            best = max(best, value)
        bound += best
        band = softness * offers.stake[i]

        if best - second >= band:
            if choice == high:
                continue
            sold, discount = demand[choice], top - price[choice]
            if len(fraction):
                fraction[choice] = 1.0
        else:
            options = high - low
            values[options] = 0.0
            level, members = _water_level(values, options, best, band)
            sold = discount = squares = earned = 0.0
            q = d = qq = qd = dd = 0.0
            for k in range(options + np.uint64(1)):
                part = (values[k] - best - level) / band
                if part > 0:
                    squares += part * part
                    earned += part * (values[k] - best)
                    if k < options:
                        passengers, below = demand[low + k], top - price[low + k]
                        sold += part * passengers
                        discount += part * below
                        q, d = q + passengers, d + below
                        qq, qd, dd = qq + passengers**2, qd + passengers * below, dd + below**2
                        if len(fraction):
                            fraction[low + k] = part
            smoothed += earned + band * (1 - squares) / 2
            given_up -= earned
            slot = start + count
            torn.offer[slot] = i
            torn.curvature[slot, 0] = max(qq - q * q / members, 0.0) / band
            torn.curvature[slot, 1] = -offers.share[i] * (qd - q * d / members) / band
            torn.curvature[slot, 2] = offers.share[i] ** 2 * max(dd - d * d / members, 0.0) / band
            count += 1

        used[outbound[i]] += sold
        used[inbound[i]] += sold
        arrivals[arrive] += sold * rooms[i]
        arrivals[leave] -= sold * rooms[i]
        used[index] -= offers.share[i] * discount
    return used + np.cumsum(arrivals), bound, bound + smoothed, given_up, count


@compiled
def _water_level(values: Floats, last: np.uint64, best: float, band: float) -> tuple[float, int]:
    """The level, from the best value, above which the values sum to `band`; and how many do."""
    level, members = -band, 0
    while True:
        total, above = 0.0, 0
        for k in range(last + np.uint64(1)):
            inside = values[k] - best > level
            total += values[k] - best if inside else 0.0
            above += inside
        if above == members:
            return level, members
        level, members = max(level, (total - band) / above), above


class Curvature(NamedTuple):
    """The torn offers, with only the free duals numbered and a spare slot for the others."""

    slots: Ints  # columns: outbound, inbound, first night, end night, index
    terms: Floats  # columns: rooms, and the three of `Torn.curvature`


@compiled
def gather(offers: Offers, torn: Torn, start: int, count: int, free: Flags) -> Curvature:
    before = np.zeros(len(free) + 1, np.uint32)
    before[1:] = np.cumsum(free)
    spare = before[-1]
    slot = np.where(free, before[:-1], spare)
    usage = offers.usage
    slots, terms, kept = np.empty((count, 5), np.uint32), np.empty((count, 4)), 0
    for n in range(start, start + count):
        i = torn.offer[n]
        slots[kept, 0], slots[kept, 1] = slot[usage.outbound[i]], slot[usage.inbound[i]]
        slots[kept, 2], slots[kept, 3] = before[usage.first_night[i]], before[usage.end_night[i]]
        slots[kept, 4] = slot[offers.index_slot[i]]
        terms[kept, 0] = usage.rooms[i]
        for column in range(3):
            terms[kept, column + 1] = torn.curvature[n, column]
        flat = torn.curvature[n, 0] == 0 and torn.curvature[n, 2] == 0
        fixed = min(slots[kept, 0], slots[kept, 1], slots[kept, 4]) == spare
        kept += not (flat or (fixed and slots[kept, 2] == slots[kept, 3]))
    return Curvature(slots[:kept], terms[:kept])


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
    result = np.zeros((size, width))
    for night in range(size):
        total = 0.0
        for ahead in range(min(width, size - night) - 1, -1, -1):
            total += stays[night + ahead, ahead]
            result[night, ahead] = total
    result[:, 0] += (alone + np.maximum(np.cumsum(arrivals), 0.0))[:size]
    return result


@compiled
def times(curvature: Curvature, step: Floats) -> Floats:
    """The Hessian times a step of the free duals."""
    slots, terms = curvature
    size = len(step)
    step = np.append(step, 0.0)
    running = np.cumsum(step) - step
    result, arrivals = np.zeros(size + 1), np.zeros(size + 1)
    for n in range(len(slots)):
        stay = terms[n, 0] * (running[slots[n, 3]] - running[slots[n, 2]])
        cost, index_dual = step[slots[n, 0]] + step[slots[n, 1]] + stay, step[slots[n, 4]]
        passengers = terms[n, 1] * cost + terms[n, 2] * index_dual
        result[slots[n, 0]] += passengers
        result[slots[n, 1]] += passengers
        arrivals[slots[n, 2]] += passengers * terms[n, 0]
        arrivals[slots[n, 3]] -= passengers * terms[n, 0]
        result[slots[n, 4]] += terms[n, 2] * cost + terms[n, 3] * index_dual
    return (result + np.cumsum(arrivals))[:size]
