"""The forecast stage: each product's demand, and what each resource has available."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import AliasChoices, Field

from drdp_tasks.common.arrays import Floats
from drdp_tasks.common.columns import with_columns
from drdp_tasks.forecasting.availability import Returns, expected_returns
from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.forecasting.history import History, Traits
from drdp_tasks.forecasting.seasons import Seasons
from drdp_tasks.nightly.choices import forecaster_of
from drdp_tasks.nightly.corrections import correct
from drdp_tasks.nightly.history_tables import read_history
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


def forecast(known: Snapshot, response: PriceResponse) -> DemandForecast:
    run = known.run
    with run.stage("forecast") as warnings:
        history, forecaster = read_history(known), forecaster_of(run.workspace)
        forecaster.learn(history, response.matrix())
        errors = np.array([forecaster.error(region) for region in range(history.regions)], float)
        returns, seasons = expected_returns(history), Seasons.of(history, run.as_of.weekday())
        learnt = _Learnt(history, forecaster, errors, returns, seasons, run.read("resources"))
        used = for_each_network(known, lambda part, _: _forecast_network(part, learnt))

        if not len(history.bookings) and run.settings.forecast.forecaster in FORECASTERS:
            warnings.append("There are no bookings to forecast from, so all prices are base prices")
        warnings += [
            f"Correction {number + 1} of forecast.corrections covers no product"
            for number in range(len(run.settings.forecast.corrections))
            if not any(number in each for each in used)
        ]
        return DemandForecast(
            run=run,
            bookings=len(history.bookings),
            overdispersion=history.overdispersion,
            errors=errors.tolist(),
        ).write(run)


def _forecast_network(part: NetworkPart, learnt: _Learnt) -> set[int]:
    """Write the network's tables. Gives the numbers of the corrections that it used."""
    settings = part.run.settings
    # In the order of their ids, so that no later sum depends on the order of a file's rows.
    folder = part.run.folder / "to_price" / f"network={part.number}"
    table = pq.read_table(folder, partitioning=None).combine_chunks().sort_by("product_id")
    listed, traits = ListedProducts.from_table(table), Traits.from_table(table)

    demand = learnt.forecaster.demand(traits, settings.pricing.period_days)
    corrections_used = correct(demand, traits, part.known)

    # From here on, only the resources that this network uses are numbered.
    is_used = listed.usage.load(np.ones(len(listed)), part.known.resources) > 0
    usage = listed.usage.renumbered(is_used)
    contracts = learnt.contracts.filter(is_used[np.array(learnt.contracts["resource"])])
    users = Users(traits, usage, demand.sum(axis=1), learnt.errors[traits.region], len(contracts))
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
    return corrections_used
