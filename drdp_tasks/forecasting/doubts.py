"""What a night says about its forecast: warnings, and the one cause for which it is held."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, totals
from drdp_tasks.forecasting.bursts import Burst
from drdp_tasks.forecasting.careful_start import FEWEST_BOOKINGS, FEWEST_DAYS, regions_with_enough
from drdp_tasks.forecasting.gaps import find_gaps
from drdp_tasks.forecasting.history import YEAR, Days, History
from drdp_tasks.forecasting.simple_rules import PACE_WEEKS
from drdp_tasks.forecasting.unusual import ordinary_bookings

YEAR_DAYS = 7 * YEAR
# A burst that large, over that many days of departure, is no single group.
HOLDING_BOOKINGS, HOLDING_DEPARTURES = 50, 5
COMPARED_DAYS = YEAR_DAYS  # of departure
# A forecast is far off by this factor, and so many standard deviations on top.
FAR_FACTOR, FAR_DEVIATIONS = 1.5, 3
MOST_UNUSUAL_DAYS = 42


def too_few_bookings(history: History) -> str:
    if not len(history.bookings):
        cause = "There are no bookings to forecast from"
    else:
        cause = (
            f"There are too few bookings to forecast from ({ordinary_bookings(history).sum():,} on "
            f"ordinary days, where it takes {FEWEST_BOOKINGS} over {FEWEST_DAYS} days)"
        )
    return f"{cause}, so all prices are base prices, unless the demand feed has a figure"


def recent_bursts(history: History, bursts: list[Burst], as_of: date) -> Iterator[str]:
    for burst in bursts:
        if burst.days.last > -YEAR_DAYS:
            yield (
                f"{history.region_names[burst.days.region]} has {burst.bookings:,.0f} bookings "
                f"{_when(burst.days, as_of)}, where up to {burst.usual:,.0f} are usual. They take "
                f"their capacity, and teach the forecast nothing. {_how_to_mark(burst.days, as_of)}"
            )


def gaps_in_bookings(history: History, as_of: date) -> Iterator[str]:
    for gap in find_gaps(history):
        yield (
            f"{history.region_names[gap.days.region]} has no booking {_when(gap.days, as_of)}, "
            f"where {gap.expected:,.0f} or more were to be expected. The forecast takes that for "
            f"a lack of demand. If bookings are missing, load them. {_how_to_mark(gap.days, as_of)}"
        )


def borrowed_forecasts(history: History) -> Iterator[str]:
    is_on_sale = totals(history.departures.region, history.departures.lead > 0, history.regions) > 0
    if len(few := np.flatnonzero(is_on_sale & ~regions_with_enough(history))):
        yield (
            f"With too few bookings of its own, {', '.join(history.region_names[n] for n in few)} "
            "is taken to sell like the other regions. The demand feed can give better figures."
        )


def ruinous_bursts(history: History, bursts: list[Burst], as_of: date) -> Iterator[str]:
    """Those that have more of a region's bookings than all ordinary days together."""
    ordinary = totals(history.booking_region, ordinary_bookings(history), history.regions)
    for burst in bursts:
        region = burst.days.region
        is_in = burst.days.cover(history.booking_region, history.bookings.booked_day)
        departures = len(np.unique(history.booking_start[is_in]))
        is_large = burst.bookings >= HOLDING_BOOKINGS and departures >= HOLDING_DEPARTURES
        if is_large and burst.bookings > ordinary[region]:
            yield (
                f"Most bookings of {history.region_names[region]}, {burst.bookings:,.0f}, were "
                f"made {_when(burst.days, as_of)}, which leaves little to forecast from. If they "
                f"were imported, load them with their own dates. {_how_to_mark(burst.days, as_of)}"
            )


def incomplete_holidays(history: History) -> Iterator[str]:
    first_departure = history.booking_start.min(initial=0)
    last_departure = history.departures.lead.max(initial=0)
    for name, rows in history.events.holidays.items():
        if not any(days.first <= 0 and days.last >= first_departure for days in rows):
            yield (
                f"The holiday {name} has no effect, since none of its rows lies in the past that "
                "has bookings. Add its days of earlier years to the events feed, under that name."
            )
        elif max(days.last for days in rows) <= min(0, last_departure - YEAR_DAYS):
            yield (
                f"The holiday {name} has no row for the time to come, so it is taken to fall as "
                "it last did. If it moves, add its days to the events feed, under that name."
            )


def far_from_the_past(history: History, forecast: Floats, last_start: Floats) -> Iterator[str]:
    """By region: `forecast` is of the products that start up to `last_start`."""
    bookings, region, start = history.bookings, history.booking_region, history.booking_start

    def passengers(counted: Flags) -> Floats:
        return totals(region, bookings.passengers * counted, history.regions)

    def pace_until(day: int) -> Floats:
        is_recent = (bookings.booked_day <= day) & (bookings.booked_day > day - 7 * PACE_WEEKS)
        return passengers(is_recent & (bookings.cancelled_day > day))

    came_later = (bookings.booked_day > -YEAR_DAYS) & ~bookings.is_cancelled
    last_year = passengers(came_later & (start <= last_start[region] - YEAR_DAYS))
    at_recent_pace = last_year * (pace_until(0) + 1) / (pace_until(-YEAR_DAYS) + 1)
    low, high = np.sort([last_year, at_recent_pace], axis=0)
    chance = FAR_DEVIATIONS * np.sqrt(history.overdispersion * (np.array([low, high]) + 1))
    is_far = (forecast < low / FAR_FACTOR - chance[0]) | (forecast > high * FAR_FACTOR + chance[1])

    # A long unusual spell leaves last year no yardstick.
    days = np.arange(-YEAR_DAYS - 7 * PACE_WEEKS, 1)
    unusual_days = history.events.is_unusual(np.arange(history.regions)[:, None], days).sum(axis=1)
    has_last_year = (passengers(bookings.booked_day <= -YEAR_DAYS) > 0) & (
        unusual_days <= MOST_UNUSUAL_DAYS
    )
    for each in np.flatnonzero(is_far & has_last_year & (last_start > 0)).tolist():
        yield (
            f"The forecast of {history.region_names[each]} is far from both last year and the "
            f"recent pace: {forecast[each]:,.0f} more passengers for the next "
            f"{last_start[each]:.0f} days of departure, where last year had {last_year[each]:,.0f} "
            f"and the recent pace gives {at_recent_pace[each]:,.0f}."
        )


def _when(days: Days, as_of: date) -> str:
    first, last = as_of + timedelta(days.first), as_of + timedelta(days.last)
    return f"on {first}" if first == last else f"from {first} to {last}"


def _how_to_mark(days: Days, as_of: date) -> str:
    first, last = as_of + timedelta(days.first), as_of + timedelta(days.last)
    return (
        "To mark it as unusual, put the header name,kind,first_day,last_day and the row "
        f"Marked,unusual,{first},{last} in events.csv."
    )
