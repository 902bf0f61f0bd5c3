"""Step 2 of a night: each network is solved, and its tables are written."""

from dataclasses import replace
from functools import partial

import pyarrow as pa

from drdp_tasks.common.arrays import Floats, array_of, ratio, totals
from drdp_tasks.common.machine import return_freed_memory
from drdp_tasks.nightly import price_tables
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.region_stage import RegionPlan
from drdp_tasks.nightly.threads import for_each_network
from drdp_tasks.nightly.warm_start import load_guess, shift_in
from drdp_tasks.pricing import shortfall
from drdp_tasks.pricing.decision import Status
from drdp_tasks.pricing.guardrails import RULES, includes
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.rules import too_coarse_for_the_gap
from drdp_tasks.pricing.solution import Solution, solve_network
from drdp_tasks.publishing.expected_sales import NextWeek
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
        guesses, tests = part.read("first_bid_prices"), networks.price_tests
        network = networks.load(part, threads)
        network = replace(network, load_guess=load_guess(guesses), shift_guess=shift_in(guesses))
        solution = solve_network(
            network, networks.policy, region_plan.targets, tests, _guess(guesses)
        )
        if networks.rollout.is_all_shadow:
            # The targets have the other regions at recommended prices, which are not on sale.
            tonight = evaluate(network, solution.decision.price, near=solution.expected.at_own)
            solution = replace(solution, expected=replace(solution.expected, tonight=tonight))
        price_tables.write_network(part, solution, tests)
        warnings += [f"{part.label}: {finding}" for finding in _findings(solution)]
        warnings += solution.planned.warnings
        return _summary(part, solution).write(part.run, part.number)


def _guess(guesses: pa.Table) -> Floats:
    """Last night's bid prices knew the regions' targets, which tonight's first ones do not."""
    is_warm = "last_nights" in guesses.column_names and array_of(guesses["last_nights"]).any()
    return array_of(guesses["last_nights" if is_warm else "bid_price"])


def _findings(solution: Solution) -> list[str]:
    network, decision = solution.network, solution.decision
    unordered = includes(decision.causes.outranked, *RULES)
    products, is_open = network.products, decision.status == Status.OPEN
    own_at_a_loss = products.keeps_own_price & is_open & (decision.price < products.cost)
    counts = {
        "keep an own price that is below cost": own_at_a_loss.sum(),
        "are closed as suspect": network.candidates.limits.suspect.sum(),
        "have limits that contradict, a floor above a ceiling": decision.contradiction.sum(),
        "have limits that put room types out of order, or stays or departures": unordered.sum(),
    }
    findings = [
        f"{count:,} products {what}. `drdp show exceptions` lists them."
        for what, count in counts.items()
        if count
    ]
    if coarse := too_coarse_for_the_gap(network.candidates.limits).sum():
        findings.append(
            f"{coarse:,} products have round prices further apart than guardrails.max_gap. Their "
            "neighbours may differ by one round price."
        )
    return findings


def _next_week(part: NetworkPart, solution: Solution) -> dict[str, NextWeek]:
    products, decision, names = solution.network.products, solution.decision, part.known.regions
    counts = products.next_week * (decision.status == Status.OPEN)
    passengers = totals(products.region, solution.expected.tonight.passengers * counts, len(names))
    weight = products.demand.sum(axis=1) * counts
    asked, base = (
        totals(products.region, weight * each, len(names))
        for each in (decision.price, products.base_price)
    )
    level = ratio(asked, base, 1.0) - 1
    is_live = part.run.settings.is_live
    return {
        names[r]: NextWeek(passengers=passengers[r], level=level[r], is_live=is_live(names[r]))
        for r in part.regions
    }


def _summary(part: NetworkPart, solution: Solution) -> Solve:
    paths, expected = solution.planned.paths, solution.expected
    optimum, planned = paths.optimum if paths else None, solution.planned
    keeps_own, costs = solution.network.products.keeps_own_price, None
    if optimum and not keeps_own.all():
        costs = shortfall.costs(solution.network, optimum, planned, solution.decision)
    # The solver's plan does not know the rules between prices.
    by_rules = costs.order + costs.max_gap if costs else 0.0
    return Solve(
        network=part.label,
        failure=solution.failure,
        expected_profit=ExpectedProfit(
            base=expected.at_base.margin,
            plan=expected.of_plan.margin - by_rules,
            tonight=expected.tonight.margin,
            cross_region=expected.from_other_regions,
        ),
        solver=paths.solver if paths else None,
        gap=paths.gap if paths else None,
        seconds=paths.seconds if paths else None,
        gain_left=shortfall.gain_left(optimum) if optimum else None,
        next_week=_next_week(part, solution),
        costs=costs,
    )
