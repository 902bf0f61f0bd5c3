"""Weeks of booking and of departure, as the night and the estimate both count them."""

from datetime import date, timedelta

# A booking is late from this many days before the Monday of its departure's week. Assumed: the
# trade calls the last six weeks the lates. Price tests measure only how much that changes.
LATE_DAYS = 42
PEAK_SHARE = 0.5  # of a region's passengers, who leave in its busiest weeks


def monday_of(day: date) -> date:
    return day - timedelta(day.weekday())


def booking_week_of(as_of: date) -> date:
    """The Monday of the week in which that night's prices go on sale."""
    return monday_of(as_of + timedelta(1))
