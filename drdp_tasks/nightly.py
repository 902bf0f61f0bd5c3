"""The nightly stages, in order. The DAG, the command and the evaluation all call these."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Literal, TypeVar

import pyarrow as pa

from drdp_tasks import weekly
from drdp_tasks.database import sql
from drdp_tasks.errors import Replaced, UsageError
from drdp_tasks.files import Record
from drdp_tasks.night import product_stage, region_stage
from drdp_tasks.night.forecast_stage import NightForecast
from drdp_tasks.night.network import Network, networks
from drdp_tasks.publishing import checks, ledger, override_checks, publication, retention
from drdp_tasks.publishing.delivery import deliver
from drdp_tasks.runs import Mode, Run, results
from drdp_tasks.warehouse import snapshot
from drdp_tasks.warehouse.connection import open_warehouse, revision
from drdp_tasks.workspace import Workspace, timestamp

Outcome = Literal["published", "held", "replay", "dry-run", "outdated", "nothing to price"]
Result = TypeVar("Result")

# Smaller networks may go to CVXPY, which is not safe in threads.
PRODUCTS_WORTH_A_THREAD = 50_000


def take_snapshot(run: Run) -> None:
    """Copy out of the warehouse what was known on the day: capacity, catalogue and history."""
    workspace = run.workspace
    before = ledger.last_accepted(workspace, before=run.as_of)
    # What was approved earlier today holds no rerun.
    accepted = before if run.mode == "replay" else ledger.last_accepted(workspace)
    with run.stage("snapshot") as warnings:
        with open_warehouse(workspace, f"the night of {run.as_of}", run.trial) as db:
            if not db.value("SELECT EXISTS (FROM products)"):
                raise UsageError(
                    " ".join(run.load("ingest")["unreadable"])
                    or f"There are no products to price. Put them in {workspace.inbox}."
                )
            ledger.attach_prices(db, "before", before)
            ledger.attach_history(db, workspace)
            ledger.attach_trusted_overrides(db, accepted)
            known = snapshot.export_night(db, run, warnings)
            known.update(revision=revision(db), accepted_load=ledger.accepted_load(accepted))
        run.save("known", known)
        if not known["products"]:
            warnings.append(f"No product starts after {run.as_of}, so there is nothing to price")


def adopt_elasticities(run: Run) -> None:
    """Take the past week's estimate, or make one. The night keeps its own copy."""
    if not networks(run):
        return
    estimate = weekly.estimate_for(run)
    with run.stage("elasticities") as warnings:
        for table in ("price_elasticities", "responses"):
            run.write(table, estimate.read(table))
        run.save("estimate", {"run": estimate.name, "as_of": estimate.as_of})
        rows = {row["region"]: row["source"] for row in run.read("price_elasticities").to_pylist()}
        names = [run.load("known")["regions"][n] for each in networks(run) for n in each.regions]
        if on_margins := [name for name in names if rows.get(name, "margin") == "margin"]:
            warnings.append(
                f"Without a usable elasticity, prices in {', '.join(on_margins)} move only for "
                "capacity. `drdp show price_elasticities` says why."
            )


def forecast_demand(run: Run) -> list[Record]:
    """Forecast every product, and list the networks."""
    if not (all_networks := networks(run)):
        return []
    with run.stage("forecast") as warnings:
        night = NightForecast(run)
        used = {n for numbers in _each(run, lambda n, _: night.write(n)) for n in numbers}
        forecast = night.forecast
        bookings = len(forecast.history.bookings.product)
        spread = {"clumping": forecast.clumping, "errors": forecast.errors.tolist()}
        run.save("forecast", {"bookings": bookings} | spread)
        if not bookings:
            warnings.append("There are no bookings to forecast from, so all prices are base prices")
        warnings += [
            f"Correction {number + 1} of forecast.corrections covers no product"
            for number in range(len(run.settings.forecast.corrections))
            if number not in used
        ]
    return [{"number": network.number, "label": network.label} for network in all_networks]


def value_capacity(network: Network, threads: int | None = None) -> None:
    """Rough bid prices, and from them what step 1 needs to know of each region."""
    with network.run.stage("bid_prices", network.number, network.label) as warnings:
        product_stage.appraise_network(network, threads or network.run.workspace.threads, warnings)


def choose_region_prices(run: Run) -> None:
    if networks(run):
        with run.stage("region_prices") as warnings:
            run.save("levels", region_stage.choose_levels(run, warnings))


def choose_product_prices(network: Network, threads: int | None = None) -> None:
    with network.run.stage("product_prices", network.number, network.label) as warnings:
        product_stage.price_network(network, threads or network.run.workspace.threads, warnings)


def check_and_store(run: Run) -> Record:
    """Check the prices, write the reports, and make this attempt the night's result."""
    known, holds = run.load("known"), []
    solves = run.load_all("solves")
    if solves:
        with run.stage("checks") as warnings:
            holds = checks.causes_to_hold(run) + override_checks.causes_to_hold(run, warnings)
            _write_reports(run)
    summary = {
        "policy": run.settings.pricing.policy,
        "products": known["products"],
        "holds": holds,
        "expected_profit": {
            name: sum(solve["expected_profit"][name] for solve in solves)
            for name in ("base", "plan", "tonight", "cross_region")
        },
    }
    run.finish(summary)
    return summary


def publish(run: Run, by: str) -> Outcome:
    """Publish a live night, or only its stop-sales and sell-outs if it is held."""
    if run.mode != "live":
        return _settle(run, run.mode, by)
    if run.replaced:
        raise Replaced(run.as_of)
    summary = run.load("summary")
    if not summary["products"]:
        return _settle(run, "nothing to price", by)
    with run.stage("publish"), run.workspace.lock("publication", f"the night of {run.as_of}"):
        standing = ledger.current(run.workspace)
        if standing and run.as_of < standing.as_of:
            return _settle(run, "outdated", by)
        if summary["holds"]:
            publication.publish_stop_sales(run.workspace, by, held=run)
            run.workspace.record("hold", by, run.as_of, " ".join(summary["holds"]))
            return _settle(run, "held", by)
        publication.publish_night(run, by)
        return _settle(run, "published", by)


def may_approve(run: Run) -> bool:
    """Only the latest night can be approved, and only while it is held."""
    priced = (n for n in results(run.workspace, "nightly") if n.load("summary")["products"])
    return run.outcome == "held" and next(priced, run).name == run.name


def approve(run: Run, by: str) -> None:
    """Publish a held night in spite of its checks."""
    with run.workspace.lock("publication", f"approving the night of {run.as_of}"):
        if run.replaced:
            raise Replaced(run.as_of)
        if run.outcome != "held":
            raise UsageError(f"The night of {run.as_of} is not held; it is {run.outcome}.")
        if not may_approve(run):
            raise UsageError(f"The night of {run.as_of} cannot be approved over a newer one.")
        if changed := override_checks.changed_since(run):
            raise UsageError(
                f"The night of {run.as_of} has prices from overrides that were changed or ended "
                f"since: {', '.join(changed)}. Run the night again."
            )
        run.workspace.record("approve", by, run.as_of, " ".join(run.load("summary")["holds"]))
        publication.publish_night(run, by)
        _settle(run, "published", by)


def tidy_up(run: Run) -> None:
    if run.mode == "live":
        retention.prune(run.workspace)
    else:
        retention.remove_tables(run, retention.WORKING_TABLES)


def price_night(workspace: Workspace, as_of: date, mode: Mode = "live") -> Run:
    """All stages up to the checks, without Airflow."""
    run = Run.start(workspace, "nightly", as_of, mode)
    weekly.load_inbox(run)
    take_snapshot(run)
    adopt_elasticities(run)
    forecast_demand(run)
    optimise(run)
    check_and_store(run)
    return run


def optimise(run: Run) -> None:
    _each(run, value_capacity)
    choose_region_prices(run)
    _each(run, choose_product_prices)


def run_night(workspace: Workspace, as_of: date, by: str, mode: Mode = "live") -> Run:
    run = price_night(workspace, as_of, mode)
    if publish(run, by) in ("published", "held"):
        deliver(workspace)
    tidy_up(run)
    return run


def _each(run: Run, stage: Callable[[Network, int], Result]) -> list[Result]:
    """Large networks run side by side; one alone gets all threads."""
    all_networks, threads = networks(run), run.workspace.threads
    sizes, solver = run.load("known")["network_sizes"], run.settings.pricing.solver
    large = min(sizes, default=0) >= PRODUCTS_WORTH_A_THREAD and solver in ("auto", "bid-price")
    at_once = min(threads, len(all_networks)) if large else 1
    with ThreadPoolExecutor(at_once) as pool:
        each = pool.map if at_once > 1 else map
        return list(each(lambda network: stage(network, threads // at_once), all_networks))


def _write_reports(run: Run) -> None:
    """Small tables for people, made once so that no page has to go through all products."""
    names = run.load("known")["regions"]
    with run.database() as db:
        db.set(as_of=run.as_of)
        db.attach("region_names", pa.table({"region": names, "region_number": range(len(names))}))
        for table in ("prices", "bid_prices", "booking_history", "learning_sample"):
            db.attach(table, run.path(table))
        for report in ("pace", "exceptions", "price_moves", "daily_load"):
            db.write(sql(f"report/{report}"), run.path(report))


def _settle(run: Run, outcome: Outcome, by: str) -> Outcome:
    run.save("outcome", {"outcome": outcome, "by": by, "at": timestamp()})
    return outcome
