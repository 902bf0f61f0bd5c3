"""All that a night learns from its history, and what it has to say about that."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.forecasting import doubts
from drdp_tasks.forecasting.availability import Returns, expected_returns
from drdp_tasks.forecasting.booking_curves import BookingCurves
from drdp_tasks.forecasting.bursts import Burst, find_bursts, marked_unusual
from drdp_tasks.forecasting.cancellations import chance_of_travel
from drdp_tasks.forecasting.careful_start import regions_with_enough
from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.forecasting.history import History, Traits
from drdp_tasks.forecasting.promoted_days import with_days_to_leave_out
from drdp_tasks.forecasting.seasonal import SeasonalForecaster
from drdp_tasks.forecasting.seasons import Seasons

RECENT_DAYS = 28


@dataclass(frozen=True)
class Learnt:
    as_of: date
    history: History  # with its bursts marked as unusual
    bursts: list[Burst]
    forecaster: Forecaster
    errors: Floats  # of the forecast, by region
    returns: Returns
    seasons: Seasons

    @classmethod
    def of(
        cls, history: History, as_of: date, forecaster: Forecaster, elasticities: Floats
    ) -> Self:
        history = with_days_to_leave_out(history)
        bursts = find_bursts(history)
        history = marked_unusual(history, bursts)
        forecaster.learn(history, elasticities)
        errors = np.array([forecaster.error(region) for region in range(history.regions)], float)
        returns, seasons = expected_returns(history), Seasons.of(history, as_of.weekday())
        return cls(as_of, history, bursts, forecaster, errors, returns, seasons)

    @property
    def is_ours(self) -> bool:
        """Nobody can tell what another forecaster makes of few or odd bookings."""
        return isinstance(self.forecaster, SeasonalForecaster)

    @property
    def bookings(self) -> int:
        """How many the forecast rests on; none while no region has enough."""
        if self.is_ours and not regions_with_enough(self.history).any():
            return 0
        return len(self.history.bookings)

    def causes_to_hold(self) -> list[str]:
        if not self.is_ours:
            return []
        return list(doubts.ruinous_bursts(self.history, self.bursts, self.as_of))

    def warnings(self) -> list[str]:
        if not self.is_ours:
            return []
        history = self.history
        if self.bookings:
            warnings = list(doubts.borrowed_forecasts(history))
        else:
            warnings = [doubts.too_few_bookings(history)]
        warnings += doubts.recent_bursts(history, self.bursts, self.as_of)
        warnings += doubts.incomplete_holidays(history)
        warnings += doubts.gaps_in_bookings(history, self.as_of)
        return warnings

    def next_week(self, products: Traits) -> Floats:
        """Who books in the next seven days, for each passenger still to book and not cancel."""
        if not isinstance(self.forecaster, SeasonalForecaster):
            return np.zeros(len(products))  # since no other tells when
        row = self.forecaster.grid.row(products.region, products.lead)
        return self.forecaster.share_next_week[row] / self._share_that_travels

    @cached_property
    def _share_that_travels(self) -> float:
        bookings = self.history.bookings
        recent = bookings.passengers * (bookings.booked_day > -RECENT_DAYS)
        travelling = np.sum(recent * chance_of_travel(self.history))
        return float(ratio(travelling, recent.sum(), 1.0)) or 1.0

    @cached_property
    def booking_curves(self) -> BookingCurves:
        # Only our own forecaster tells its booking curve. For others, the past bookings do.
        curve = self.forecaster if isinstance(self.forecaster, SeasonalForecaster) else self.seasons
        return BookingCurves(curve.booked_in_last_days())

    def share_from(self, products: Traits, day: Floats) -> Floats:
        """Of each product's demand to come, the share that books on that day or later."""
        return self.booking_curves.share(products.region, products.lead, first=day)
