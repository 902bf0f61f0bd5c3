"""What the last nights expected their lists to sell, and what was sold."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Floats, array_of, totals
from drdp_tasks.forecasting.history import overdispersion_of
from drdp_tasks.publishing.expected_sales import DAYS_AHEAD, ExpectedSales
from drdp_tasks.warehouse.snapshot import Snapshot

WINDOW_DAYS = 42  # of booking; assumed
SHADOW_SALES = "shadow_sales"


@dataclass(frozen=True)
class Sales:
    """Passengers by day and region, on the days for which an expectation is on record."""

    days: list[date]
    expected: Floats
    raised: Floats  # those, times the prices' change from base
    booked: Floats
    is_live: Flags
    dispersion: float
    market: pd.Series  # its passengers by week, of earlier years too

    @classmethod
    def of(cls, known: Snapshot, on_record: dict[date, ExpectedSales]) -> Self:
        run, names = known.run, known.regions
        bookings = run.read("booking_history", ["product", "booked_day", "passengers"])
        age, passengers = -array_of(bookings["booked_day"]), array_of(bookings["passengers"])
        region = array_of(run.read("learning_sample", ["region"])["region"])[bookings["product"]]
        recent = age < WINDOW_DAYS
        place = (age * len(names) + region)[recent]
        booked = totals(place, passengers[recent], WINDOW_DAYS * len(names))
        booked = booked.reshape(WINDOW_DAYS, -1)

        # Days after the feed's last booking are the feed's fault, for which the night is held.
        days = [day for day in on_record if (run.as_of - day).days >= age.min(initial=WINDOW_DAYS)]
        weeks = [[on_record[day].regions.get(name) for name in names] for day in days]
        expected, level, is_live = (
            np.array([[getattr(each, figure, 0.0) for each in row] for row in weeks], float)
            .reshape(len(days), len(names))
            for figure in ("passengers", "level", "is_live")
        )  # fmt: skip
        of_days = booked[[(run.as_of - day).days for day in days]] * (expected > 0)
        a_day, dispersion = expected / DAYS_AHEAD, overdispersion_of(passengers)
        market = run.read("weekly_market").to_pandas().groupby("week")["passengers"].sum()
        return cls(days, a_day, a_day * level, of_days, is_live > 0, dispersion, market)

    def in_shadow(self, regions: list[str]) -> pa.Table:
        day, region = np.nonzero(~self.is_live & (self.expected > 0))
        return pa.table({
            "day": pa.array(self.days, pa.date32()).take(day),
            "region": pa.array(regions).take(region),
            "expected": self.expected[day, region],
            "sold": self.booked[day, region],
        })  # fmt: skip
