"""The bid-price solver's inner loops.

At given duals each offer picks its best candidate alone. To make that choice smooth, an offer
splits its time among the options within a band of the best: the projection of value / band onto
the simplex. Most offers have one such option and are *settled*. Only the rest, the *torn*, give
the bound any curvature, so Newton's equations need only them.

A settled offer also works out its *leeway*: how far the duals must move before it can be torn.
Until then it sleeps, and its last answer stands. Near the optimum nine offers in ten sleep, which
saves more than vector instructions do on loops so short.
"""

from typing import Any, NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, compiled, inlined, prefetch
from drdp_tasks.optimisation.curvature import Curvature
from drdp_tasks.optimisation.usage import Usage

BLOCKED_COST = 1e100
TINY = 1e-300
AHEAD = 8
AWAKE = -1.0  # a leeway that is always used up

# One row is one cache line, since those that are awake lie far apart.
OFFER = np.dtype([
    ("cost", "f8"),  # BLOCKED_COST where the offer cannot be sold
    ("share", "f8"),  # of its index
    ("stake", "f4"),  # the band is this × softness
    ("most", "f4"),  # passengers, at any price
    ("first", "u4"), ("candidates", "u4"),
    ("index", "u4"),  # the position of its index price among the duals
    # Its last answer
    ("choice", "u4"),  # if it is settled: its candidate from 0, and after the last, closing
    ("sold", "f8"), ("discount", "f8"), ("earned", "f8"),
])  # fmt: skip


class Question(NamedTuple):
    duals: Floats  # the last is a spare 0
    running: Floats  # the sum of the duals before each
    softness: float
    # Moves of index prices are turned into money a passenger, to be held against a leeway.
    index_scale: Floats  # by dual, the move that counts as 1
    travelled: float  # since the first sweep, by the index price that moved most in each


class Offers(NamedTuple):
    """Some of a problem's offers, with their last answers."""

    rows: Any  # of the type OFFER
    usage: Usage  # with unsigned numbers, and the spare dual for no flight
    worth: Floats  # the opportunity cost that each answered
    leeway: Floats
    awake: Ints  # room for their list
    used: Floats  # by all answers, of each constraint but the nights
    arrivals: Floats  # by all answers: the rooms of each night less those of the night before
    torn: Curvature
    # Of all candidates of the problem
    price: Floats
    demand: Floats
    longest: int  # most candidates of any offer


@compiled
def fill_rows(
    rows: Any, cost: Floats, share: Floats, stake: Floats, most: Floats, first: Ints, index: Ints
) -> None:
    for i in range(len(rows)):
        offer = rows[i]
        offer.cost, offer.share, offer.index = cost[i], share[i], index[i]
        offer.first, offer.candidates = first[i], first[i + 1] - first[i]
        offer.stake, offer.most = stake[i], most[i]


@compiled
def take_off_use(slack: Floats, used: Floats, arrivals: Floats) -> None:
    staying = 0.0
    for k in range(len(slack)):
        staying += arrivals[k]
        slack[k] -= used[k] + staying


@compiled
def sweep(offers: Offers, question: Question, fraction: Floats) -> tuple[float, float, float, int]:
    """Bring the offers' answers up to date.

    Gives how much more they earn than before, the value that smoothing gives up, the value that
    it adds, and how many are torn. Fills `fraction` for the torn, unless that is empty.
    """
    outbound, inbound, first_night, end_night, rooms = offers.usage
    rows, price, demand, (slots, terms) = offers.rows, offers.price, offers.demand, offers.torn
    seen, leeway, used, arrivals = offers.worth, offers.leeway, offers.used, offers.arrivals
    duals, _, softness, index_scale, travelled = question
    awake = _wake(offers, question)
    values = np.empty(offers.longest + 1)
    more = all_given_up = added = 0.0
    torn = 0
    for n in range(len(awake)):
        # They lie far apart, so memory is asked for each some turns ahead.
        if n + 2 * AHEAD < len(awake):
            prefetch(rows, awake[n + 2 * AHEAD])
            soon = rows[awake[n + AHEAD]]
            for entry in (np.intp(soon.first), np.intp(soon.first + soon.candidates) - 1):
                prefetch(price, entry)
                prefetch(demand, entry)
        i = awake[n]
        offer, worth = rows[i], seen[i]
        low, closing = np.uint64(offer.first), np.uint64(offer.candidates)
        top, band = price[low + closing - np.uint64(1)], softness * offer.stake
        unit_cost, index_dual = offer.cost + worth, duals[offer.index] * offer.share
        best, second, third, choice, runner_up = 0.0, -np.inf, -np.inf, closing, closing
        for k in range(closing):
            asked = price[low + k]
            values[k] = value = (asked - unit_cost) * demand[low + k] + index_dual * (top - asked)
            runner_up = choice if value > best else (np.uint64(k) if value > second else runner_up)
            choice = np.uint64(k) if value > best else choice
            third = max(third, min(second, value))
            second = max(second, min(best, value))
            best = max(best, value)
        sold = demand[low + choice] if choice < closing else 0.0
        discount = top - price[low + choice] if choice < closing else 0.0
        # How the runner-up differs
        passengers = (demand[low + runner_up] if runner_up < closing else 0.0) - sold
        below = (top - price[low + runner_up] if runner_up < closing else 0.0) - discount

        given_up, level = 0.0, (second - best - band) / 2
        if best - second >= band:
            say = index_scale[offer.index] * offer.share
            to_second = (best - second - band) / max(abs(passengers), say * abs(below), TINY)
            to_others = (best - third - band) / max(offer.most, say * (top - price[low]), TINY)
            leeway[i] = travelled + min(to_second, to_others)
            offer.choice = choice
        else:
            if third - best <= level:
                part = (second - best - level) / band
                sold, discount = sold + part * passengers, discount + part * below
                given_up, squares = part * (best - second), part**2 + (1 - part) ** 2
                qq, qd, dd = passengers**2 / 2, passengers * below / 2, below**2 / 2
            else:
                values[closing] = 0.0
                level = _water_level(values, closing, best, band, level)
                sold, discount, given_up, squares, qq, qd, dd = _mix(
                    values, price, demand, low, closing, best, level, band
                )
            for k in range(closing if len(fraction) else np.uint64(0)):
                fraction[low + k] = max(values[k] - best - level, 0.0) / band
            leeway[i], row, share = AWAKE, np.uint32(torn), offer.share
            all_given_up += given_up
            added += band * (1 - squares) / 2
            slots[row, 0], slots[row, 1], slots[row, 4] = outbound[i], inbound[i], offer.index
            slots[row, 2], slots[row, 3], terms[row, 0] = first_night[i], end_night[i], rooms[i]
            terms[row, 1], terms[row, 2] = qq / band, -share * qd / band
            terms[row, 3] = share**2 * dd / band
            torn += 1

        # The new answer takes the place of the last.
        change = sold - offer.sold
        used[outbound[i]] += change
        used[inbound[i]] += change
        arrivals[first_night[i]] += change * rooms[i]
        arrivals[end_night[i]] -= change * rooms[i]
        used[offer.index] -= offer.share * (discount - offer.discount)
        earned = best - given_up + worth * sold - index_dual * discount
        more += earned - offer.earned
        offer.sold, offer.discount, offer.earned = sold, discount, earned
    return more, all_given_up, added, torn


@compiled
def fill_in_settled(offers: Offers, fraction: Floats) -> None:
    rows, leeway = offers.rows, offers.leeway
    for i in range(len(rows)):
        if leeway[i] != AWAKE and rows[i].choice < rows[i].candidates:
            fraction[rows[i].first + rows[i].choice] = 1.0


@compiled
def _wake(offers: Offers, question: Question) -> Ints:
    """The offers whose leeway is used up. Each notes the opportunity cost that it will answer."""
    outbound, inbound, first_night, end_night, rooms = offers.usage
    duals, running, travelled = question.duals, question.running, question.travelled
    seen, leeway, awake, count = offers.worth, offers.leeway, offers.awake, 0
    for i in range(len(seen)):
        stay = rooms[i] * (running[end_night[i]] - running[first_night[i]])
        worth = duals[outbound[i]] + duals[inbound[i]] + stay
        if abs(worth - seen[i]) + travelled >= leeway[i]:
            awake[np.uint32(count)], seen[i] = i, worth
            count += 1
    return awake[:count]


@inlined
def _water_level(values: Floats, last: np.uint64, best: float, band: float, level: float) -> float:
    """The level, from the best value, above which the values sum to `band`. It only rises."""
    members = 0
    while True:
        total, above = 0.0, 0
        for k in range(last + np.uint64(1)):
            inside = values[k] - best > level
            total += inside * (values[k] - best)
            above += inside
        level = max(level, (total - band) / above)
        # The level starts below the third value, so the best three always stay.
        if above == members or above <= 3:
            return level
        members = above


@inlined
def _mix(
    values: Floats,
    price: Floats,
    demand: Floats,
    low: np.uint64,
    closing: np.uint64,
    best: float,
    level: float,
    band: float,
) -> tuple[float, float, float, float, float, float, float]:
    """Of three options or more: passengers, discount, value given up, the parts' squares, and the
    spread of passengers (q) and discounts (d) among them."""
    top = price[low + closing - np.uint64(1)]
    part = max(-best - level, 0.0) / band  # of closing
    given_up, squares, members = part * best, part**2, np.float64(part > 0)
    sold = discount = q = d = qq = qd = dd = 0.0
    for k in range(closing):
        part = (values[k] - best - level) / band
        if part > 0:
            passengers, below = demand[low + k], top - price[low + k]
            sold, discount = sold + part * passengers, discount + part * below
            given_up, squares = given_up + part * (best - values[k]), squares + part**2
            members, q, d = members + 1, q + passengers, d + below
            qq, qd, dd = qq + passengers**2, qd + passengers * below, dd + below**2
    qq, qd, dd = qq - q * q / members, qd - q * d / members, dd - d * d / members
    return sold, discount, given_up, squares, max(qq, 0.0), qd, max(dd, 0.0)
