"""One network's part of the forecast stage: its tables `products` and `available`."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.common.arrays import Flags, Floats, Ints, seven_digits, totals
from drdp_tasks.common.columns import with_columns
from drdp_tasks.forecasting.doubts import COMPARED_DAYS
from drdp_tasks.forecasting.forecaster import UNTRIED_ERROR
from drdp_tasks.forecasting.history import Traits
from drdp_tasks.forecasting.learnt import Learnt
from drdp_tasks.nightly.contract_terms import ContractTerms
from drdp_tasks.nightly.corrections import correct
from drdp_tasks.nightly.own_demand import use_own_figures
from drdp_tasks.nightly.resource_table import StaysFull, Users, resource_table
from drdp_tasks.optimisation.usage import RESOURCE_COLUMNS, Usage
from drdp_tasks.pricing import suspects
from drdp_tasks.pricing.products import ListedProducts
from drdp_tasks.pricing.suspects import Suspicion
from drdp_tasks.warehouse.snapshot import NetworkPart
from drdp_tasks.workspace import parquet


@dataclass(frozen=True)
class Done:
    """What one network tells the stage."""

    corrections: set[int]  # the numbers of those that it used
    compared: Floats  # by region, the demand that is held against last year
    last_start: Floats  # by region, the last day of departure in that
    warnings: list[str]


def forecast_network(
    part: NetworkPart, learnt: Learnt, all_contracts: pa.Table, stays_full: StaysFull
) -> Done:
    settings = part.run.settings
    table = _to_price(part)
    listed, traits = ListedProducts.from_table(table), Traits.from_table(table)

    demand = seven_digits(learnt.forecaster.demand(traits, settings.pricing.period_days))
    corrections_used = correct(demand, traits, part.known)
    use_own_figures(demand, listed, settings.pricing.period_days)
    whole = demand.sum(axis=1)

    # From here on, only the resources that this network uses are numbered.
    is_used = listed.usage.load(np.ones(len(listed)), part.known.resources) > 0
    usage, returns = listed.usage.renumbered(is_used), learnt.returns.take(is_used)
    contracts = all_contracts.filter(is_used[np.array(all_contracts["resource"])])
    suspicion = _suspicion(listed, traits, usage, contracts, settings.checks.suspect_factor)

    terms = ContractTerms.of(contracts, returns.mean)
    lost, refused = terms.lost_to_releases(usage, whole, partial(learnt.share_from, traits))
    is_trusted = listed.on_sale & (suspicion == Suspicion.NONE)
    credit, costs_exceed = terms.cost_that_fits(usage, listed.cost, is_trusted)

    error = np.where(listed.has_own_demand, UNTRIED_ERROR, learnt.errors[traits.region])
    users = Users(traits, usage, whole * (1 - lost), error, len(contracts))
    resources = resource_table(part, contracts, terms, returns, users, learnt.history, stays_full)
    # A guarantee stays short only if it would do so with those whom its release turns away.
    guarantees = {"guaranteed_left": np.maximum(terms.unsold - refused, 0), "credit_a_unit": credit}
    part.write("available", with_columns(resources, guarantees))

    columns = {name: getattr(usage, name) for name in RESOURCE_COLUMNS}
    columns |= _closings(usage, resources) | {
        "suspicion": suspicion,
        "week": learnt.seasons.week(traits).astype(np.int32),
        "in_peak": learnt.seasons.in_peak(traits),
        "late_share": learnt.seasons.late_share(traits),
        "next_week": learnt.next_week(traits).astype(np.float32),
    }
    if lost.any():
        columns["too_late"] = whole * lost
        # It is the last demand to come, so it takes from the last periods.
        demand = np.diff(np.minimum(demand.cumsum(axis=1), users.demand[:, None]), prepend=0)
    columns |= {f"demand_{period}": each for period, each in enumerate(demand.T, 1)}
    part.write("products", pa.table(columns))

    is_compared, last_start = traits.lead <= COMPARED_DAYS, np.zeros(len(learnt.errors))
    np.maximum.at(last_start, traits.region, (traits.lead * is_compared).astype(float))
    compared = totals(traits.region, users.demand * is_compared, len(learnt.errors))
    return Done(corrections_used, compared, last_start, _name_costs(part, listed, costs_exceed))


def _to_price(part: NetworkPart) -> pa.Table:
    unsorted = part.run.folder / "to_price" / f"network={part.number}"
    if unsorted.is_dir():  # a night that an earlier version began
        part.write("to_price", pq.read_table(unsorted, partitioning=None).sort_by("product_id"))
    stored = parquet.column_names(part.run.path(part.name("to_price")))
    wanted = {*ListedProducts.names(), *Traits.names()}
    return part.read("to_price", [name for name in stored if name in wanted])


def _suspicion(
    listed: ListedProducts, traits: Traits, usage: Usage, contracts: pa.Table, factor: float
) -> Ints:
    suspicion = suspects.find(listed, traits.room, factor)
    is_contracted = np.array(contracts["capacity"].is_valid(), float)
    suspicion[usage.least(is_contracted, 1.0) == 0] = Suspicion.UNKNOWN_FLIGHT
    return suspicion


def _closings(usage: Usage, resources: pa.Table) -> dict[str, Flags]:
    # An unknown flight is suspect, and not sold out.
    sellable = np.array(resources["sellable"].fill_null(1), float)
    sold_out = usage.least(sellable, 1.0) <= 0
    if not (released := np.array(resources["released"])).any():
        return {"sold_out": sold_out}
    full_anyway = usage.least(np.where(released, 1.0, sellable), 1.0) <= 0
    return {"sold_out": sold_out, "released": sold_out & ~full_anyway}


def _name_costs(part: NetworkPart, products: ListedProducts, exceed: Flags) -> list[str]:
    if not exceed.any():
        return []
    example = int(exceed.argmax())
    return [
        f"{part.label}: the unit_cost of their seats and rooms adds up to more than the cost of "
        f"{exceed.sum():,} products, such as {products.product_id[example]} with a cost of "
        f"{products.cost[example]:,.2f} at {products.occupancy[example]:.3g} passengers a room. "
        "Their guarantees count only as far as they fit that cost, and not at all if far beyond. "
        "Where a room's unit_cost comes from its rate, an offer can be the cause."
    ]
