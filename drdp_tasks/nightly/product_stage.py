"""Step 2 of a night: the policy plans each network's prices, and the limits have the last word."""

from functools import partial

from drdp_tasks.common.arrays import Floats, array_of
from drdp_tasks.common.machine import return_freed_memory
from drdp_tasks.errors import SolveFailed
from drdp_tasks.nightly import price_tables
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.region_stage import RegionPlan
from drdp_tasks.nightly.threads import for_each_network
from drdp_tasks.pricing.decision import Decision, apply_limits
from drdp_tasks.pricing.expectation import Expectation, expect
from drdp_tasks.pricing.guardrails import Limit, includes
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.publishing.price_list import ExpectedProfit, PriceList, Solve
from drdp_tasks.warehouse.snapshot import NetworkPart


def price_products(networks: Networks, region_plan: RegionPlan) -> PriceList:
    solves = for_each_network(networks.known, partial(price_network, networks, region_plan))
    return_freed_memory()
    return PriceList(networks.known, solves, region_plan.failure)


def price_network(
    networks: Networks, region_plan: RegionPlan, part: NetworkPart, threads: int
) -> Solve:
    with part.run.stage("product_prices", part.number, part.label) as warnings:
        network, targets = networks.load(part, threads), region_plan.targets
        try:
            planned, failure = networks.policy.plan_products(network, targets, _guess(part)), None
        except SolveFailed as error:
            # The night goes on to be held, so that its sell-outs still go out.
            planned = PlannedPrices.at(network.products.previous_price, Motive.UNCHANGED)
            failure = str(error)

        swing = networks.price_tests.swing(network.candidates, planned)
        decision = apply_limits(network.candidates, planned, swing)
        expected = expect(network, targets, planned, decision.price)

        price_tables.write_prices(part, network, planned, decision, expected)
        price_tables.write_bid_prices(part, network, planned, expected)
        price_tables.write_region_prices(part, network, targets, planned, decision)
        if networks.price_tests.are_on(network.candidates):
            price_tables.write_tested_cells(
                part, network, networks.price_tests, swing, planned, decision
            )
        warnings += [*_findings(part, network, decision), *planned.warnings]
        return _solve(part, planned, expected, failure).write(part.run, part.number)


def _guess(part: NetworkPart) -> Floats:
    """Last night's bid prices knew the regions' targets, which tonight's first ones do not."""
    guesses = part.read("first_bid_prices")
    is_warm = "last_nights" in guesses.column_names and array_of(guesses["last_nights"]).any()
    return array_of(guesses["last_nights" if is_warm else "bid_price"])


def _findings(part: NetworkPart, network: Network, decision: Decision) -> list[str]:
    unordered = includes(decision.causes.outranked, Limit.ROOM_ORDER)
    counts = {
        "are closed as suspect": network.candidates.limits.suspect.sum(),
        "have limits that contradict, a floor above a ceiling": decision.contradiction.sum(),
        "have floors and ceilings that put room types out of order": unordered.sum(),
    }
    return [
        f"{part.label}: {count:,} products {what}. `drdp show exceptions` lists them."
        for what, count in counts.items()
        if count
    ]


def _solve(
    part: NetworkPart, planned: PlannedPrices, expected: Expectation, failure: str | None
) -> Solve:
    paths = planned.paths
    return Solve(
        network=part.label,
        failure=failure,
        expected_profit=ExpectedProfit(
            base=expected.profit_at_base,
            plan=expected.profit_of_plan,
            tonight=expected.profit_tonight,
            cross_region=expected.from_other_regions,
        ),
        solver=paths.solver if paths else None,
        gap=paths.gap if paths else None,
        seconds=paths.seconds if paths else None,
    )
