"""Room types keep their order: on one trip, a room with a higher base price is never cheaper.

Rooms that are out of order meet at one price, nearest to that of the one with the most demand.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Flags, Floats, Ints, alike, compiled
from drdp_tasks.pricing.guardrails import Limits, Range
from drdp_tasks.pricing.products import Products

LEAST_WEIGHT = 1e-6  # so that rooms without demand meet halfway


@dataclass(frozen=True)
class Ordered:
    price: Floats
    unordered: Flags  # the rooms of a trip on which floors and ceilings allow no order


def put_in_order(limits: Limits, price: Floats, counts: Flags) -> Ordered:
    """Of the products that `counts`. It stays within `max_step` where that allows an order."""
    products, unordered = limits.products, np.zeros(len(price), bool)
    rows, trip = _trips_out_of_order(products, price, counts & (products.hotel > 0))
    if not len(rows):
        return Ordered(price, unordered)

    low, high = _ordered_bounds(limits, limits.tonight, price, rows, trip)
    wider_low, wider_high = _ordered_bounds(limits, limits.planned, price, rows, trip)
    is_cramped = _any_on_trip(low > high, trip)
    low, high = np.where(is_cramped, wider_low, low), np.where(is_cramped, wider_high, high)
    unordered[rows] = _any_on_trip(low > high, trip)

    weight = products.demand[rows].sum(axis=1) + LEAST_WEIGHT
    pooled = np.clip(_pool(trip, price[rows], weight), low, high)
    allowed = limits.planned._replace(low=_put(price, rows, low), high=_put(price, rows, high))
    rounded = limits.rounded(_put(price, rows, pooled), allowed)[0][rows]
    new = np.where(pooled == price[rows], pooled, rounded)
    # A price on its way between two round ones can lie above its neighbour's rounded one.
    new = pd.Series(new).groupby(trip).cummax().to_numpy()
    return Ordered(np.where(unordered, price, _put(price, rows, new)), unordered)


def _trips_out_of_order(products: Products, price: Floats, counts: Flags) -> tuple[Ints, Ints]:
    """Their products, trip by trip from the lowest base price up, and each one's trip."""
    traits = products.hotel, products.lead, products.nights, products.outbound, products.inbound
    rows, trip = _by_trip(
        np.flatnonzero(counts), alike(*traits)[counts], products.base_price, price
    )
    wrong = _any_on_trip(_is_undercutting(trip, products.room[rows], price[rows]), trip)
    return rows[wrong], trip[wrong]


def _ordered_bounds(
    limits: Limits, allowed: Range, price: Floats, rows: Ints, trip: Ints
) -> tuple[Floats, Floats]:
    """A floor holds for the better rooms too, and a ceiling for the plainer ones."""
    low = np.minimum(limits.rounded(allowed.low, allowed)[0], price)[rows]
    high = np.maximum(limits.rounded(allowed.high, allowed)[0], price)[rows]
    floors = pd.Series(low).groupby(trip).cummax()
    ceilings = pd.Series(high[::-1]).groupby(trip[::-1]).cummin()
    return floors.to_numpy(), ceilings.to_numpy()[::-1]


def _any_on_trip(holds: Flags, trip: Ints) -> Flags:
    return np.bincount(trip, holds)[trip] > 0


def _put(values: Floats, rows: Ints, new: Floats) -> Floats:
    changed = values.copy()
    changed[rows] = new
    return changed


@compiled
def _by_trip(rows: Ints, trip: Ints, base_price: Floats, price: Floats) -> tuple[Ints, Ints]:
    """Sorted by trip, base price and price. A trip has few rooms, so each is simply put in."""
    size = np.zeros(len(price) + 1, np.int64)
    for each in trip:
        size[each + 1] += 1
    for each in range(len(price)):
        size[each + 1] += size[each]
    first, end = size, size.copy()
    in_order, their_trip = np.empty_like(rows), np.empty_like(trip)
    for n in range(len(rows)):
        row, place = rows[n], end[trip[n]]
        their_trip[place] = trip[n]
        end[trip[n]] += 1
        while place > first[trip[n]]:
            before = in_order[place - 1]
            if (base_price[before], price[before]) <= (base_price[row], price[row]):
                break
            in_order[place] = before
            place -= 1
        in_order[place] = row
    return in_order, their_trip


@compiled
def _is_undercutting(trip: Ints, room: Ints, price: Floats) -> Flags:
    """Whether an earlier row of its trip, of another room type, is dearer."""
    is_undercutting = np.zeros(len(trip), np.bool_)
    dearest, its_room, dearest_other = 0.0, -1, 0.0
    for row in range(len(trip)):
        if row and trip[row] != trip[row - 1]:
            dearest, its_room, dearest_other = 0.0, -1, 0.0
        is_undercutting[row] = price[row] < (dearest_other if room[row] == its_room else dearest)
        if room[row] != its_room:
            dearest_other = max(dearest_other, min(dearest, price[row]))
        if price[row] > dearest:
            dearest, its_room = price[row], room[row]
    return is_undercutting


@compiled
def _pool(trip: Ints, price: Floats, weight: Floats) -> Floats:
    """The nearest rising prices on each trip: neighbours that fall get their weighted mean."""
    count = len(trip)
    first, mean, total = np.zeros(count + 1, np.int64), np.zeros(count), np.zeros(count)
    pools = 0
    for row in range(count):
        first[pools], mean[pools], total[pools] = row, price[row], weight[row]
        while pools and trip[first[pools - 1]] == trip[row] and mean[pools - 1] > mean[pools]:
            pools -= 1
            total[pools] += total[pools + 1]
            mean[pools] += (mean[pools + 1] - mean[pools]) * total[pools + 1] / total[pools]
        pools += 1
    first[pools] = count
    return np.repeat(mean[:pools], np.diff(first[: pools + 1]))
