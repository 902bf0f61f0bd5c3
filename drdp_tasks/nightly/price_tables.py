"""A solved network as tables: `prices`, `bid_prices`, `region_prices` and those by cell."""

from datetime import date

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, array_of, ratio
from drdp_tasks.common.columns import as_names, with_columns
from drdp_tasks.nightly import cell_table
from drdp_tasks.nightly.warm_start import shift_as_columns
from drdp_tasks.overrides.openings import with_openings, with_promotions_counted
from drdp_tasks.overrides.promoted import added, no_promotions, with_promotions
from drdp_tasks.pricing.decision import Status
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.price_tests import PriceTests
from drdp_tasks.pricing.products import NO_OVERRIDE, Arm
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.pricing.solution import Solution
from drdp_tasks.pricing.suspects import Suspicion
from drdp_tasks.publishing.checks import COMPARED_COLUMNS
from drdp_tasks.publishing.ledger import CELLS, TESTED_CELLS
from drdp_tasks.warehouse.snapshot import NetworkPart


def write_network(part: NetworkPart, solution: Solution, tests: PriceTests) -> None:
    passed_on = part.product_columns([*COMPARED_COLUMNS, "free_price"])
    part.write("prices", prices(solution, part.run.as_of, passed_on))
    part.write("bid_prices", with_columns(part.read("available"), bid_prices(solution)))
    part.write("region_prices", region_prices(solution, part.regions))
    part.write(CELLS, cell_table.cells(solution, part.run.as_of))
    if tests.are_on(solution.network.candidates):
        part.write(TESTED_CELLS, tested_cells(solution, tests))


def prices(solution: Solution, as_of: date, passed_on: pa.Table) -> pa.Table:
    """`passed_on` has the columns of last night that pricing itself does not read."""
    network, planned, decision = solution.network, solution.planned, solution.decision
    products, limits = network.products, network.candidates.limits
    doubted = products.suspicion != Suspicion.NONE
    keeps_own = products.keeps_own_price
    previous_promotion = np.zeros(len(products))
    if "previous_promotion" in passed_on.column_names:
        previous_promotion = array_of(passed_on["previous_promotion"])
    today = np.datetime64(as_of)
    published = {
        "product_id": products.product_id,
        "price": decision.price,
        "previous_price": added(products.previous_price, previous_promotion),
        "status": as_names(decision.status, Status),
        **decision.causes.in_words(limits.overrides.labels),
    }
    for_reports = {
        "region": pa.DictionaryArray.from_arrays(products.region, network.region_names),
        "start_date": today + products.lead,
        "base_price": products.base_price,
        "planned_price": np.where(keeps_own, solution.advice.price, planned.price),
        "rule_effect": np.where(keeps_own, solution.advice.by_rules, planned.by_rules),
        "recapture": np.full(len(products), planned.recapture, np.float32),
        # A sum of periods could turn the user's 200 into 199.99999.
        "demand": np.where(
            products.has_own_demand,
            products.own_demand,
            products.demand.sum(axis=1) + products.too_late,
        ),
        "planned_sales": solution.expected.planned_sales.astype(np.float32),
    }
    for_checks = {
        "held_by": as_names(decision.causes.limit, Limit),
        "contradiction": decision.contradiction,
        "stop_sale": limits.stop_sale,
        "suspect": limits.suspect,
        "closed_by_override": limits.closed_by_override,
        "overridden": decision.override != NO_OVERRIDE,
        "holding_override": decision.override.astype(np.int32),
        "below_cost": decision.price < products.cost,
        "was_open": products.was_open,
        "previous_promotion": previous_promotion,
    }
    for_checks |= {name: passed_on[name] for name in passed_on.column_names}
    # What `on_sale` needs to lay other overrides over these prices.
    free_price = for_checks.pop("free_price", products.base_price)
    for_overrides = {
        "free_price": np.where(for_checks["overridden"], free_price, np.nan),
        "min_price": products.min_price,
        "max_price": products.max_price,
        "motive": as_names(decision.causes.motive, Motive),
        "suspicion": as_names(products.suspicion, Suspicion),
        "arm": as_names(products.arm, Arm),
        "own_price": np.where(keeps_own, products.own_price, np.nan),
        "closed_since": np.zeros(len(products), bool),
    }
    # Tomorrow's figures are compared with the last that raised no doubt.
    for_tomorrow = {
        "price_test": decision.test,
        "priced_on": np.full(len(products), today),
        "changed_on": today - products.days_stood * ~decision.is_new,
        "set_at_cost": decision.footing.cost.astype(np.float32),
        "set_at_worth": decision.footing.worth.astype(np.float32),
        "trusted_base_price": np.where(doubted, products.trusted_base_price, products.base_price),
        "trusted_cost": np.where(doubted, products.trusted_cost, products.cost),
    }
    columns = published | for_reports | for_checks | for_overrides | for_tomorrow
    regular = pa.table(columns | no_promotions(len(products)))
    rows = with_promotions(regular, network.candidates.promotions)
    return with_openings(rows, with_promotions_counted(rows, decision.causes.move))


def bid_prices(solution: Solution) -> dict[str, Floats]:
    """The columns that a plan adds to the table of resources."""
    network, paths = solution.network, solution.planned.paths
    planned_load = network.load(solution.expected.planned_sales)
    return {
        "planned": planned_load,
        "empty": solution.expected.of_plan.pressure.empty,
        "bid_price": paths.bid_prices if paths else np.zeros(len(network.resources)),
    } | shift_as_columns(paths.shift if paths else None)


def region_prices(solution: Solution, regions: list[int]) -> pa.Table:
    network, planned, decision = solution.planned_for, solution.planned, solution.decision
    candidates, products = network.candidates, network.products
    tonight = candidates.average(decision.price)
    achieved = planned.paths.index if planned.paths else tonight

    def index(by_region: Floats) -> pa.Array:
        """Null where the region has no index or no target."""
        ours = by_region[regions].ravel()
        return pa.array(ours, mask=~(ours > 0))

    periods = range(1, products.periods + 1)
    columns = {
        "region": [network.region_names[region] for region in regions for _ in periods],
        "period": [*periods] * len(regions),
        "base": index(candidates.average(products.base_price)),
        "target": index(solution.targets.price),
        "achieved": index(achieved),
        "tonight": index(tonight),
        "demand": candidates.by_region(products.demand)[regions].ravel(),
    }
    return pa.table(columns)


def tested_cells(solution: Solution, tests: PriceTests) -> pa.Table:
    """What was drawn and what went out, for the weekly estimate. Changes are logs."""
    network, planned, decision = solution.network, solution.planned, solution.decision
    products, cells = network.products, network.products.cells
    is_open = decision.status == Status.OPEN
    wanted = np.where(is_open & ~products.keeps_own_price, planned.price, decision.price)
    demand = weight = network.candidates.demand_at(wanted, network.no_targets) * is_open
    untested, tested = wanted.copy(), decision.price.copy()
    if promotions := network.candidates.promotions:
        untested[promotions.rows] = promotions.prices(wanted)
        tested[promotions.rows] = promotions.prices(decision.price)
        weight = network.candidates.demand_at(untested, network.no_targets) * is_open
    columns = {
        "drawn_in": [tests.booking_week] * len(cells.week),
        "region": [network.region_names[region] for region in cells.region],
        "departure_week": [tests.departure_week(week) for week in cells.week.tolist()],
        "in_peak": cells.total(products.in_peak.astype(float)) > 0,
        "demand": cells.total(demand),
        "planned": cells.average(np.log(wanted / products.base_price), weight),
        "drawn": cells.average(solution.swing, weight),
        "went_out": cells.average(np.log(tested / untested), weight),
        "promoted": cells.average(np.log(untested / wanted), weight),
        "uplift": ratio(cells.total(weight), cells.total(demand), 1.0),  # by those promotions
    }
    return pa.table(columns)
