"""The last stage that every night has: check the prices, and make this attempt the day's result."""

import pyarrow as pa

from drdp_tasks.nightly.forecast_stage import DemandForecast
from drdp_tasks.nightly.response_stage import steps_back_of
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.publishing import checks, override_checks
from drdp_tasks.publishing.expected_sales import ExpectedSales
from drdp_tasks.publishing.price_list import ExpectedProfit, NightSummary, PriceList, attach_list
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.database import sql

REPORTS_READ = (
    "bid_prices", "booking_history", "learning_sample", "flight_capacity",
    "flight_numbers", "room_capacity",
)  # fmt: skip


def check(prices: PriceList) -> NightSummary:
    run, holds = prices.run, list(checks.of_its_day(prices.run))
    if prices.solves:
        with run.stage("checks") as warnings:
            holds += checks.causes_to_hold(prices) + override_checks.causes_to_hold(run, warnings)
            holds += DemandForecast.read(run).holds
            _write_reports(prices.known)
            next_week = {
                name: it for solve in prices.solves for name, it in solve.next_week.items()
            }
            ExpectedSales(regions=next_week, steps_back=steps_back_of(run)).write(run)
    summary = NightSummary(
        policy=run.settings.pricing.policy,
        products=prices.known.products,
        holds=holds,
        expected_profit=sum((solve.expected_profit for solve in prices.solves), ExpectedProfit()),
    )
    run.finish(summary.model_dump())
    return summary


def _write_reports(known: Snapshot) -> None:
    """Small tables for people, made once so that no page has to go through all products."""
    run, names = known.run, known.regions
    with run.database() as db:
        db.set(as_of=run.as_of)
        db.attach("region_names", pa.table({"region": names, "region_number": range(len(names))}))
        for table in REPORTS_READ:
            db.attach(table, run.path(table))
        attach_list(db, "prices", run.path("prices"))
        if Rollout.of(run).shadow:
            db.write(sql("report/shadow_products"), run.path("shadow_products"))
        db.tables("report/commitments")
        db.write("FROM commitments", run.path("commitments"))
        for report in ("pace", "exceptions", "price_moves", "daily_load", "weekly_prices"):
            db.write(sql(f"report/{report}"), run.path(report))
