"""The days on which a product could not be booked: it was closed, or something was sold out."""

import numpy as np

from drdp_tasks.common.arrays import Ints, compiled
from drdp_tasks.forecasting.history import LEAD_DAYS, History, Spells
from drdp_tasks.optimisation.usage import Usage

# A week of departure must still fit in the table of lead times.
EARLIEST_LEAD = LEAD_DAYS - 8


def off_sale_spells(history: History) -> Spells:
    """The spells of each product, for any reason, without overlaps. Promoted days count too."""
    closed = history.closed.with_more(history.promoted)
    # The spells of owner n are those from position n up to position n + 1.
    of_resource = np.searchsorted(history.sell_outs.owner, np.arange(history.resources + 1))
    of_product = np.searchsorted(closed.owner, np.arange(len(history.products) + 1))
    merged = _merge(
        history.usage,
        history.products.lead,
        history.sell_outs,
        of_resource,
        closed,
        of_product,
    )
    product, first, last = merged.reshape(-1, 3).T
    return Spells(product, first, last)


@compiled
def _merge(
    usage: Usage, lead: Ints, sell_outs: Spells, of_resource: Ints, closed: Spells, of_product: Ints
) -> Ints:
    """Product, first day and last day of each spell, one after the other."""
    found = [0][:0]  # an empty list that numba knows to be of integers
    changes = np.zeros(LEAD_DAYS, np.int32)  # in the number of causes, by days before the start
    for product in range(len(lead)):
        start = lead[product]
        marked = _mark(changes, start, closed, of_product[product], of_product[product + 1])
        for flight in (usage.outbound[product], usage.inbound[product]):
            if flight >= 0:
                marked |= _mark(
                    changes, start, sell_outs, of_resource[flight], of_resource[flight + 1]
                )
        first_night, end_night = usage.first_night[product], usage.end_night[product]
        marked |= _mark(changes, start, sell_outs, of_resource[first_night], of_resource[end_night])
        if not marked:
            continue

        # Going back in time, a spell lasts while it has any cause.
        causes = last_day = 0
        for before in range(LEAD_DAYS):
            if changes[before]:
                if causes == 0:
                    last_day = start - before
                causes += changes[before]
                changes[before] = 0
                if causes == 0:
                    found.extend([product, start - before + 1, last_day])
    return np.array(found, np.int64)


@compiled
def _mark(changes: Ints, start: int, spells: Spells, low: int, high: int) -> bool:
    """Add the spells from `low` up to `high`. Tells whether any fell before the start."""
    marked = False
    for n in range(low, high):
        nearest = max(start - spells.last[n], 0)
        farthest = min(start - spells.first[n], EARLIEST_LEAD)
        if nearest <= farthest:
            changes[nearest] += 1
            changes[farthest + 1] -= 1
            marked = True
    return marked
