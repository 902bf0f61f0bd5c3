"""The forecast stage: each product's demand, and what each resource has available."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import AliasChoices, Field

from drdp_tasks.common.arrays import Floats, totals
from drdp_tasks.common.columns import with_columns
from drdp_tasks.forecasting.availability import Returns, expected_returns
from drdp_tasks.forecasting.bursts import find_bursts, marked_unusual
from drdp_tasks.forecasting.careful_start import regions_with_enough
from drdp_tasks.forecasting.forecaster import UNTRIED_ERROR, Forecaster
from drdp_tasks.forecasting.history import History, Traits
from drdp_tasks.forecasting.seasons import Seasons
from drdp_tasks.nightly import forecast_doubts as doubts
from drdp_tasks.nightly.choices import forecaster_of
from drdp_tasks.nightly.corrections import correct
from drdp_tasks.nightly.history_tables import read_history
from drdp_tasks.nightly.own_demand import use_own_figures
from drdp_tasks.nightly.resource_table import Users, resource_table
from drdp_tasks.nightly.threads import for_each_network
from drdp_tasks.optimisation.usage import RESOURCE_COLUMNS
from drdp_tasks.pricing import suspects
from drdp_tasks.pricing.network import Resources
from drdp_tasks.pricing.products import ListedProducts, Products
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.pricing.suspects import Suspicion
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.records import HandOff
from drdp_tasks.workspace.settings import FORECASTERS


class DemandForecast(HandOff, frozen=True):
    """Its tables are each network's `products` and `available`."""

    FILE = "forecast"

    bookings: int  # that it has learnt from
    overdispersion: float = Field(validation_alias=AliasChoices("overdispersion", "clumping"))
    errors: list[float]  # by region
    holds: list[str] = Field(default_factory=list)

    def products(self, part: NetworkPart, only: str | None = None) -> Products:
        """All of the network's, or only that of one id."""
        wanted = None if only is None else [("product_id", "=", only)]
        path = self.run.path(part.name("products"))
        table = pq.read_table(path, filters=wanted, partitioning=None)
        periods = [name for name in table.column_names if name.startswith("demand_")]
        return Products.from_table(table, demand=np.column_stack([table[n] for n in periods]))

    def resources(self, part: NetworkPart) -> Resources:
        return Resources.from_table(part.read("available"))


@dataclass(frozen=True)
class _Learnt:
    """What all networks share."""

    history: History
    forecaster: Forecaster
    errors: Floats  # by region
    returns: Returns
    seasons: Seasons
    contracts: pa.Table  # of all resources


@dataclass(frozen=True)
class _Done:
    """What one network tells the stage."""

    corrections: set[int]  # the numbers of those that it used
    compared: Floats  # by region, the demand that is held against last year
    last_start: Floats  # by region, the last day of departure in that


def forecast(known: Snapshot, response: PriceResponse) -> DemandForecast:
    run = known.run
    with run.stage("forecast") as warnings:
        history, forecaster = read_history(known, warnings), forecaster_of(run.workspace)
        bursts = find_bursts(history)
        history = marked_unusual(history, bursts)
        forecaster.learn(history, response.matrix())
        errors = np.array([forecaster.error(region) for region in range(history.regions)], float)
        returns, seasons = expected_returns(history), Seasons.of(history, run.as_of.weekday())
        learnt = _Learnt(history, forecaster, errors, returns, seasons, run.read("resources"))
        done = for_each_network(known, lambda part, _: _forecast_network(part, learnt))

        holds: list[str] = []
        bookings = len(history.bookings)
        if run.settings.forecast.forecaster in FORECASTERS:
            bookings *= bool(regions_with_enough(history).any())
            holds += doubts.ruinous_bursts(history, bursts, run.as_of)
            warnings += [] if bookings else [doubts.too_few_bookings(history)]
            warnings += doubts.recent_bursts(history, bursts, run.as_of)
            warnings += doubts.holidays_without_a_past(history)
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


def _forecast_network(part: NetworkPart, learnt: _Learnt) -> _Done:
    """Write the network's tables."""
    settings = part.run.settings
    # In the order of their ids, so that no later sum depends on the order of a file's rows.
    folder = part.run.folder / "to_price" / f"network={part.number}"
    table = pq.read_table(folder, partitioning=None).combine_chunks().sort_by("product_id")
    listed, traits = ListedProducts.from_table(table), Traits.from_table(table)

    demand = learnt.forecaster.demand(traits, settings.pricing.period_days)
    corrections_used = correct(demand, traits, part.known)
    use_own_figures(demand, listed, settings.pricing.period_days)
    error = np.where(listed.has_own_demand, UNTRIED_ERROR, learnt.errors[traits.region])

    # From here on, only the resources that this network uses are numbered.
    is_used = listed.usage.load(np.ones(len(listed)), part.known.resources) > 0
    usage = listed.usage.renumbered(is_used)
    contracts = learnt.contracts.filter(is_used[np.array(learnt.contracts["resource"])])
    users = Users(traits, usage, demand.sum(axis=1), error, len(contracts))
    resources = resource_table(part, contracts, learnt.returns.take(is_used), users, learnt.history)
    part.write("available", resources)

    suspicion = suspects.find(listed, traits.room, settings.checks.suspect_factor)
    is_contracted = np.array(resources["capacity"].is_valid(), float)
    suspicion[usage.least(is_contracted, 1.0) == 0] = Suspicion.UNKNOWN_FLIGHT
    # An unknown flight is suspect, and not sold out.
    sellable = np.array(resources["sellable"].fill_null(1), float)
    columns = {name: getattr(usage, name) for name in RESOURCE_COLUMNS}
    columns |= {"sold_out": usage.least(sellable, 1.0) <= 0, "suspicion": suspicion}
    columns |= {
        "week": learnt.seasons.week(traits).astype(np.int32),
        "in_peak": learnt.seasons.in_peak(traits),
        "late_share": learnt.seasons.late_share(traits),
    }
    columns |= {f"demand_{period}": each for period, each in enumerate(demand.T, 1)}
    part.write("products", with_columns(table, columns))

    is_compared, last_start = traits.lead <= doubts.COMPARED_DAYS, np.zeros(len(learnt.errors))
    np.maximum.at(last_start, traits.region, (traits.lead * is_compared).astype(float))
    compared = totals(traits.region, users.demand * is_compared, len(learnt.errors))
    return _Done(corrections_used, compared, last_start)
