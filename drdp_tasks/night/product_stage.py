"""The two solves of each network: a rough one for bid prices, and step 2."""

from dataclasses import asdict, replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.arrays import Floats
from drdp_tasks.errors import SolveFailed
from drdp_tasks.files import Record
from drdp_tasks.night.network import Network, with_columns
from drdp_tasks.night.region_stage import read_targets
from drdp_tasks.optimisation.problem import Duals, Plan
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.pricing.appraisal import appraise
from drdp_tasks.pricing.candidates import Candidates, Targets
from drdp_tasks.pricing.decision import STATUSES, Decision, Motive, Wish, decide, read_plan
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.products import NO_OVERRIDE
from drdp_tasks.runs import results

ROUGH_GAP = 5e-3


def appraise_network(network: Network, threads: int, warnings: list[str]) -> None:
    run, pricing = network.run, network.run.settings.pricing
    candidates = network.candidates(run.read(network.part("products")))
    bid_prices = _last_nights_bid_prices(network)
    worth = np.zeros(len(network.available))
    if pricing.policy == "drdp" and candidates.products.demand.any():
        free = _no_targets(candidates)
        rough = pricing.model_copy(update={"gap": max(pricing.gap, ROUGH_GAP)})
        problem = candidates.problem(network.available, free)
        try:
            worth = bid_prices = solve(
                problem, rough, threads, _start(bid_prices, free)
            ).duals.bid_prices
        except SolveFailed as error:
            warnings.append(f"{network.label} is appraised without bid prices: {error}")
    regions = appraise(candidates, network.regions, network.available, worth)
    run.write(network.part("first_bid_prices"), pa.table({"bid_price": bid_prices}))
    run.save(network.part("appraisals"), {"regions": [asdict(each) for each in regions]})


def price_network(network: Network, threads: int, warnings: list[str]) -> None:
    run, pricing = network.run, network.run.settings.pricing
    table, targets = run.read(network.part("products")), read_targets(run)
    candidates = network.candidates(table)
    products, available = candidates.products, network.available
    risk, plan, failure = network.risk(products), None, None
    if pricing.policy == "base":
        wish = Wish.plain(products.base_price, Motive.BASE)
    elif not run.load("forecast")["bookings"]:
        wish = Wish.plain(products.base_price, Motive.NO_FORECAST)
    else:
        try:
            plan = _plan(network, candidates, targets, threads)
            wish = read_plan(candidates, plan, targets)
        except SolveFailed as error:
            wish, failure = Wish.plain(products.previous_price, Motive.UNCHANGED), str(error)
    decision = decide(candidates, wish)

    def sales(price: Floats, with_targets: Targets, on_sale: object = True) -> Floats:
        return risk.sales(candidates.demand_at(price, with_targets) * np.asarray(on_sale))

    at_base = sales(products.base_price, _no_targets(candidates))
    tonight = sales(decision.price, targets, ~wish.outbid)
    earned, sold, cross = (decision.price - products.cost) * tonight, tonight, 0.0
    profit = {
        "base": float(((products.base_price - products.cost) * at_base).sum()),
        "tonight": float(earned.sum()),
    }
    if plan:
        by_period = (-1, len(sold))
        fixed = candidates.fixed_sales(available, targets)
        sold = plan.sold.reshape(by_period).sum(axis=0) + fixed
        earned = plan.earned.reshape(by_period).sum(axis=0) + fixed * (
            decision.price - products.cost
        )
        fulfilled = risk.fulfilled(candidates.demand_at(wish.price, targets) * ~wish.outbid)
        earned *= fulfilled
        factor = np.maximum(targets.cross_factor[products.region].T, 1e-9)
        cross = float((plan.earned.reshape(by_period) * fulfilled * (1 - 1 / factor)).sum())
    profit |= {"plan": float(earned.sum()), "cross_region": cross}

    run.write(network.part("prices"), _prices(network, table, candidates, wish, decision, sold))
    bid_prices = plan.duals.bid_prices if plan else np.zeros(len(available))
    planned = {"planned": products.usage.load(sold, len(available)), "bid_price": bid_prices}
    run.write(network.part("bid_prices"), with_columns(network.resources, planned))
    region_prices = _region_prices(network, candidates, targets, plan, decision)
    run.write(network.part("region_prices"), region_prices)
    warnings += _findings(network, candidates, decision, region_prices)
    solved = {"solver": plan.solver, "gap": plan.gap, "seconds": plan.seconds} if plan else {}
    record = {"network": network.label, "failure": failure, "expected_profit": profit}
    run.save(network.part("solves"), record | solved)


def _plan(network: Network, candidates: Candidates, targets: Targets, threads: int) -> Plan:
    """The LP pays the risk premiums as costs; the plan has them in its bid prices."""
    run, pricing = network.run, network.run.settings.pricing
    premium = np.zeros(len(network.available))
    if pricing.policy == "drdp" and pricing.sell_out_risk:
        premium = network.risk(candidates.products).premium(candidates, targets)
    charge = candidates.products.usage.charge(premium)
    rough = np.array(run.read(network.part("first_bid_prices"))["bid_price"])
    start = _start(np.maximum(rough - premium, 0), targets)
    plan = solve(candidates.problem(network.available, targets, charge), pricing, threads, start)
    paid = np.resize(charge, len(plan.sold)) * plan.sold
    duals = replace(plan.duals, bid_prices=plan.duals.bid_prices + premium)
    return replace(plan, duals=duals, earned=plan.earned + paid, bound=plan.bound + paid.sum())


def _no_targets(candidates: Candidates) -> Targets:
    return Targets.none(len(candidates.region_elasticity), candidates.products.demand.shape[1])


def _start(bid_prices: Floats, targets: Targets) -> Duals | None:
    return Duals(bid_prices, np.zeros(targets.price.size)) if bid_prices.any() else None


def _last_nights_bid_prices(network: Network) -> Floats:
    """A replay starts cold, so that it does not depend on what else has run."""
    run, count = network.run, len(network.resources)
    nights = [] if run.mode == "replay" else results(run.workspace, "nightly")
    last = next((night for night in nights if night.as_of < run.as_of), None)
    guess = np.zeros(count)
    if last and last.path("bid_prices").exists():
        key = ["flight_id", "accommodation", "room_type", "night"]
        # An empty resource's bid price only turns everyone away; it is no guess of its worth.
        useful = [("bid_price", ">", 0), ("available", ">", 0)]
        old = pq.read_table(
            last.path("bid_prices"), columns=[*key, "bid_price"], filters=useful, partitioning=None
        )
        with run.database() as db:
            db.attach("old", old)
            db.attach(
                "new", with_columns(network.resources.select(key), {"number": np.arange(count)})
            )
            same = " AND ".join(f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in key)
            found = db.arrow(f"SELECT number, bid_price FROM new JOIN old ON {same}")
        guess[np.array(found["number"])] = found["bid_price"]
    return guess


def _prices(
    network: Network,
    table: pa.Table,
    candidates: Candidates,
    wish: Wish,
    decision: Decision,
    sold: Floats,
) -> pa.Table:
    products, limits = candidates.products, candidates.limits
    doubted = products.suspicion > 0
    coded = pa.DictionaryArray.from_arrays
    return pa.table({
        "product_id": table["product_id"],
        "price": decision.price,
        "previous_price": products.previous_price,
        "status": coded(decision.status, STATUSES),
        "reason": decision.reason,
        "region": coded(products.region, network.known["regions"]),
        "start_date": np.datetime64(network.run.as_of) + products.lead,
        "base_price": products.base_price,
        "planned_price": wish.price,
        "demand": products.demand.sum(axis=1),
        "planned_sales": sold.astype(np.float32),
        "held_by": coded(decision.limit.astype(np.int8), [limit.name.lower() for limit in Limit]),
        "contradiction": decision.contradiction,
        "stop_sale": limits.stop_sale,
        "suspect": limits.suspect,
        "closed_by_override": limits.closed_by_override,
        "overridden": decision.override != NO_OVERRIDE,
        "holding_override": decision.override.astype(np.int32),
        "below_cost": decision.price < products.cost,
        "was_open": products.was_open,
        "was_held_up": table["was_held_up"],
        "was_held_down": table["was_held_down"],
        "base_price_factor": table["base_price_factor"],
        # Tomorrow's figures are compared with the last that raised no doubt.
        "trusted_base_price": np.where(doubted, table["trusted_base_price"], products.base_price),
        "trusted_cost": np.where(doubted, table["trusted_cost"], products.cost),
    })  # fmt: skip


def _region_prices(
    network: Network,
    candidates: Candidates,
    targets: Targets,
    plan: Plan | None,
    decision: Decision,
) -> pa.Table:
    base, tonight = map(candidates.average, (candidates.products.base_price, decision.price))
    tables = {
        "base": base,
        "target": targets.price,
        "achieved": plan.achieved.reshape(base.shape) if plan else tonight,
        "tonight": tonight,
        "demand": candidates.by_region(candidates.products.demand),
    }
    regions, periods = network.regions, base.shape[1]
    columns: Record = {
        "region": [network.known["regions"][region] for region in regions for _ in range(periods)],
        "period": list(range(1, periods + 1)) * len(regions),
    }
    for name, values in tables.items():
        own = values[regions].ravel()
        columns[name] = pa.array(own, mask=None if name == "demand" else ~(own > 0))
    return pa.table(columns)


def _findings(
    network: Network, candidates: Candidates, decision: Decision, region_prices: pa.Table
) -> list[str]:
    counts = {
        "are closed as suspect": candidates.limits.suspect.sum(),
        "have limits that contradict, a floor above a ceiling": decision.contradiction.sum(),
    }
    findings = [
        f"{network.label}: {count:,} products {what}. `drdp show exceptions` lists them."
        for what, count in counts.items()
        if count
    ]
    exact = network.run.settings.pricing.policy == "drdp-classic"
    for row in region_prices.to_pylist():
        if exact and row["target"] and abs(row["achieved"] / row["target"] - 1) > 1e-4:
            findings.append(
                f"The target {row['target']:.2f} of {row['region']} in period {row['period']} "
                f"is out of reach, and was moved to {row['achieved']:.2f}"
            )
    return findings
