"""A network's results as the run's tables `prices`, `bid_prices` and `region_prices`."""

from enum import IntEnum

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.common.columns import with_columns
from drdp_tasks.pricing.decision import Decision, Status
from drdp_tasks.pricing.expectation import Expectation
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.price_tests import PriceTests
from drdp_tasks.pricing.products import NO_OVERRIDE
from drdp_tasks.pricing.suspects import Suspicion
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.publishing.checks import COMPARED_COLUMNS
from drdp_tasks.publishing.ledger import TESTED_CELLS
from drdp_tasks.warehouse.snapshot import NetworkPart


def write_prices(
    part: NetworkPart,
    network: Network,
    planned: PlannedPrices,
    decision: Decision,
    expected: Expectation,
) -> None:
    products, limits = network.products, network.candidates.limits
    doubted = products.suspicion != Suspicion.NONE
    published = {
        "product_id": products.product_id,
        "price": decision.price,
        "previous_price": products.previous_price,
        "status": _names(decision.status, Status),
        **decision.causes.in_words(limits.overrides.labels),
    }
    for_reports = {
        "region": pa.DictionaryArray.from_arrays(products.region, network.region_names),
        "start_date": np.datetime64(part.run.as_of) + products.lead,
        "base_price": products.base_price,
        "planned_price": planned.price,
        "recapture": np.full(len(products), planned.recapture, np.float32),
        # A sum of periods could turn the user's 200 into 199.99999.
        "demand": np.where(
            products.has_own_demand,
            products.own_demand,
            products.demand.sum(axis=1) + products.too_late,
        ),
        "planned_sales": expected.planned_sales.astype(np.float32),
    }
    for_checks = {
        "held_by": _names(decision.causes.limit, Limit),
        "contradiction": decision.contradiction,
        "stop_sale": limits.stop_sale,
        "suspect": limits.suspect,
        "closed_by_override": limits.closed_by_override,
        "overridden": decision.override != NO_OVERRIDE,
        "holding_override": decision.override.astype(np.int32),
        "below_cost": decision.price < products.cost,
        "was_open": products.was_open,
    }
    compared = part.product_columns(COMPARED_COLUMNS)
    for_checks |= {name: compared[name] for name in COMPARED_COLUMNS}
    # Tomorrow's figures are compared with the last that raised no doubt.
    for_tomorrow = {
        "price_test": decision.test,
        "trusted_base_price": np.where(doubted, products.trusted_base_price, products.base_price),
        "trusted_cost": np.where(doubted, products.trusted_cost, products.cost),
    }
    part.write("prices", pa.table(published | for_reports | for_checks | for_tomorrow))


def write_bid_prices(
    part: NetworkPart, network: Network, planned: PlannedPrices, expected: Expectation
) -> None:
    count, planned_load = len(network.resources), network.load(expected.planned_sales)
    columns = {
        "planned": planned_load,
        "empty": network.guarantees.empty(planned_load),
        "bid_price": planned.paths.duals.bid_prices if planned.paths else np.zeros(count),
    }
    part.write("bid_prices", with_columns(part.read("available"), columns))


def write_region_prices(
    part: NetworkPart,
    network: Network,
    targets: Targets,
    planned: PlannedPrices,
    decision: Decision,
) -> None:
    candidates, products = network.candidates, network.products
    tonight = candidates.average(decision.price)
    achieved = planned.paths.achieved.reshape(tonight.shape) if planned.paths else tonight
    # The LP has the index of its rungs, and not that of the prices between them.
    between_rungs = np.isin(np.arange(len(tonight)), products.region[candidates.on_curve])
    achieved = np.where(between_rungs[:, None], candidates.average(planned.price), achieved)

    def index(by_region: Floats) -> pa.Array:
        """Null where the region has no index or no target."""
        ours = by_region[part.regions].ravel()
        return pa.array(ours, mask=~(ours > 0))

    periods = range(1, products.periods + 1)
    columns = {
        "region": [network.region_names[region] for region in part.regions for _ in periods],
        "period": [*periods] * len(part.regions),
        "base": index(candidates.average(products.base_price)),
        "target": index(targets.price),
        "achieved": index(achieved),
        "tonight": index(tonight),
        "demand": candidates.by_region(products.demand)[part.regions].ravel(),
    }
    part.write("region_prices", pa.table(columns))


def write_tested_cells(
    part: NetworkPart,
    network: Network,
    tests: PriceTests,
    swing: Floats,
    planned: PlannedPrices,
    decision: Decision,
) -> None:
    """What was drawn and what went out, for the weekly estimate. Changes are logs."""
    products, cells = network.products, network.products.cells
    is_open = decision.status == Status.OPEN
    wanted = np.where(is_open, planned.price, decision.price)
    demand = network.candidates.demand_at(wanted, network.no_targets) * is_open
    columns = {
        "drawn_in": [tests.booking_week] * len(cells.week),
        "region": [network.region_names[region] for region in cells.region],
        "departure_week": [tests.departure_week(week) for week in cells.week.tolist()],
        "in_peak": cells.total(products.in_peak.astype(float)) > 0,
        "demand": cells.total(demand),
        "planned": cells.average(np.log(wanted / products.base_price), demand),
        "drawn": cells.average(swing, demand),
        "went_out": cells.average(np.log(decision.price / wanted), demand),
    }
    part.write(TESTED_CELLS, pa.table(columns))


def _names(values: Ints, members: type[IntEnum]) -> pa.DictionaryArray:
    """The members count from 0."""
    names = [member.name.lower() for member in members]
    return pa.DictionaryArray.from_arrays(values.astype(np.int8), names)
