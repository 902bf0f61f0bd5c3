"""The forecast stage: each product's demand, and what each resource has available."""

from functools import cached_property

import numpy as np
import pyarrow as pa
from pydantic import AliasChoices, Field

from drdp_tasks.common.arrays import array_of
from drdp_tasks.forecasting import doubts
from drdp_tasks.forecasting.booking_curves import BookingCurves
from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.forecasting.history import LEAD_DAYS
from drdp_tasks.forecasting.learnt import Learnt
from drdp_tasks.nightly.choices import forecaster_of
from drdp_tasks.nightly.history_tables import read_history
from drdp_tasks.nightly.network_forecast import forecast_network
from drdp_tasks.nightly.resource_table import StaysFull
from drdp_tasks.nightly.threads import for_each_network
from drdp_tasks.pricing.products import Products
from drdp_tasks.pricing.resources import Resources
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.records import HandOff


class DemandForecast(HandOff, frozen=True):
    """Its tables are each network's `available`, and `products`, with columns for `to_price`."""

    FILE = "forecast"

    bookings: int  # that it has learnt from
    overdispersion: float = Field(validation_alias=AliasChoices("overdispersion", "clumping"))
    errors: list[float]  # by region
    holds: list[str] = Field(default_factory=list)

    def products(self, part: NetworkPart) -> Products:
        periods = [f"demand_{n + 1}" for n in range(len(self.run.settings.pricing.period_days) + 1)]
        table = part.product_columns(Products.names() + periods)
        return Products.from_table(table, demand=np.column_stack([table[n] for n in periods]))

    @cached_property
    def booking_curves(self) -> BookingCurves:
        if not self.run.path("booking_curves").exists():  # an earlier version's: all days alike
            return BookingCurves(np.tile(np.arange(LEAD_DAYS + 1.0), (len(self.errors), 1)))
        booked = array_of(self.run.read("booking_curves")["booked"])
        return BookingCurves(booked.reshape(len(self.errors), -1))

    def resources(self, part: NetworkPart) -> Resources:
        return Resources.from_table(part.read("available"))


def forecast(
    known: Snapshot, response: PriceResponse, forecaster: Forecaster | None = None
) -> DemandForecast:
    """By that forecaster, or else by the one that the settings name."""
    run = known.run
    with run.stage("forecast") as warnings:
        history = read_history(known, warnings)
        forecaster = forecaster or forecaster_of(run.workspace)
        learnt = Learnt.of(history, run.as_of, forecaster, response.matrix())
        run.write(
            "booking_curves", pa.table({"booked": learnt.booking_curves.in_last_days.ravel()})
        )
        contracts = run.read("resources")
        stays_full = StaysFull.of(contracts, history)
        done = for_each_network(
            known, lambda part, _: forecast_network(part, learnt, contracts, stays_full)
        )

        warnings += [warning for each in done for warning in each.warnings]
        warnings += learnt.warnings()
        if done:
            compared = np.sum([each.compared for each in done], axis=0)
            last_start = np.max([each.last_start for each in done], axis=0)
            warnings += doubts.far_from_the_past(learnt.history, compared, last_start)
        warnings += [
            f"Correction {number + 1} of forecast.corrections covers no product"
            for number in range(len(run.settings.forecast.corrections))
            if not any(number in each.corrections for each in done)
        ]
        return DemandForecast(
            run=run,
            bookings=learnt.bookings,
            overdispersion=history.overdispersion,
            errors=learnt.errors.tolist(),
            holds=learnt.causes_to_hold(),
        ).write(run)
