"""The forecast stage: each product's demand, and what each resource has available."""

import numpy as np
import pyarrow.compute as pc
from pydantic import AliasChoices, Field

from drdp_tasks.forecasting.availability import expected_returns
from drdp_tasks.forecasting.bursts import find_bursts, marked_unusual
from drdp_tasks.forecasting.careful_start import regions_with_enough
from drdp_tasks.forecasting.seasons import Seasons
from drdp_tasks.nightly import forecast_doubts as doubts
from drdp_tasks.nightly.choices import forecaster_of
from drdp_tasks.nightly.history_tables import read_history
from drdp_tasks.nightly.network_forecast import Learnt, forecast_network
from drdp_tasks.nightly.threads import for_each_network
from drdp_tasks.pricing.network import Resources
from drdp_tasks.pricing.products import Products
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.records import HandOff
from drdp_tasks.workspace.settings import FORECASTERS


class DemandForecast(HandOff, frozen=True):
    """Its tables are each network's `available`, and `products`, with columns for `to_price`."""

    FILE = "forecast"

    bookings: int  # that it has learnt from
    overdispersion: float = Field(validation_alias=AliasChoices("overdispersion", "clumping"))
    errors: list[float]  # by region
    holds: list[str] = Field(default_factory=list)

    def products(self, part: NetworkPart, only: str | None = None) -> Products:
        """All of the network's, or only that of one id."""
        periods = [f"demand_{n + 1}" for n in range(len(self.run.settings.pricing.period_days) + 1)]
        table = part.product_columns(Products.names() + periods)
        if only is not None:
            table = table.filter(pc.equal(table["product_id"], only))
        return Products.from_table(table, demand=np.column_stack([table[n] for n in periods]))

    def resources(self, part: NetworkPart) -> Resources:
        return Resources.from_table(part.read("available"))


def forecast(known: Snapshot, response: PriceResponse) -> DemandForecast:
    run = known.run
    with run.stage("forecast") as warnings:
        history, forecaster = read_history(known, warnings), forecaster_of(run.workspace)
        bursts = find_bursts(history)
        history = marked_unusual(history, bursts)
        forecaster.learn(history, response.matrix())
        errors = np.array([forecaster.error(region) for region in range(history.regions)], float)
        returns, seasons = expected_returns(history), Seasons.of(history, run.as_of.weekday())
        learnt = Learnt(history, forecaster, errors, returns, seasons, run.read("resources"))
        done = for_each_network(known, lambda part, _: forecast_network(part, learnt))

        warnings += [warning for each in done for warning in each.warnings]
        holds: list[str] = []
        bookings = len(history.bookings)
        if run.settings.forecast.forecaster in FORECASTERS:
            bookings *= bool(regions_with_enough(history).any())
            holds += doubts.ruinous_bursts(history, bursts, run.as_of)
            warnings += (
                doubts.borrowed_forecasts(history)
                if bookings
                else [doubts.too_few_bookings(history)]
            )
            warnings += doubts.recent_bursts(history, bursts, run.as_of)
            warnings += doubts.incomplete_holidays(history)
            warnings += doubts.gaps_in_bookings(history, run.as_of)
        if done:
            compared = np.sum([each.compared for each in done], axis=0)
            last_start = np.max([each.last_start for each in done], axis=0)
            warnings += doubts.far_from_the_past(history, compared, last_start)
        warnings += [
            f"Correction {number + 1} of forecast.corrections covers no product"
            for number in range(len(run.settings.forecast.corrections))
            if not any(number in each.corrections for each in done)
        ]
        return DemandForecast(
            run=run,
            bookings=bookings,
            overdispersion=history.overdispersion,
            errors=errors.tolist(),
            holds=holds,
        ).write(run)
