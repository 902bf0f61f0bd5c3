"""A whole night in one process, as the command, the backtest and the simulation run it."""

from dataclasses import dataclass
from datetime import date

from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.nightly.check_stage import check
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.nightly.forecast_stage import forecast
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.product_stage import price_products
from drdp_tasks.nightly.publish_stage import publish, tidy_up
from drdp_tasks.nightly.region_stage import plan_regions
from drdp_tasks.nightly.response_stage import adopt_response
from drdp_tasks.nightly.snapshot_stage import take_snapshot
from drdp_tasks.publishing.delivery import deliver
from drdp_tasks.publishing.moment import start_night
from drdp_tasks.publishing.price_list import PriceList
from drdp_tasks.publishing.upkeep import after_a_failed_night
from drdp_tasks.warehouse.ingest import load_inbox
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Mode, Run


@dataclass(frozen=True)
class Given:
    """What a night takes as it is, and need not learn. A simulator can hand over the truth."""

    estimate: Estimate | None = None
    forecaster: Forecaster | None = None


NOTHING_GIVEN = Given()


def price_night(
    workspace: Workspace,
    as_of: date,
    mode: Mode = "live",
    processes: int = 1,
    given: Given = NOTHING_GIVEN,
) -> Run:
    """All stages up to the checks. `processes` are for the estimate, if the week has none."""
    run = start_night(workspace, as_of, mode)
    load_inbox(run)
    return price_loaded(run, processes, given)


def price_loaded(run: Run, processes: int = 1, given: Given = NOTHING_GIVEN) -> Run:
    known = take_snapshot(run)
    if not known.products:
        check(PriceList(known, solves=[]))
        return run

    response = adopt_response(known, processes, given.estimate)
    demand = forecast(known, response, given.forecaster)
    networks = Networks(known, demand, response)
    region_plan = plan_regions(networks)
    prices = price_products(networks, region_plan)
    check(prices)
    return run


def run_night(
    workspace: Workspace, as_of: date, by: str, mode: Mode = "live", processes: int = 1
) -> Run:
    """A night, published and delivered in the name of `by`. Its `outcome` says how it ended."""
    try:
        run = price_night(workspace, as_of, mode, processes)
        outcome = publish(run, by)
    except Exception:
        if mode == "live":
            after_a_failed_night(workspace, as_of, by)
        raise
    if run.mode == "live" and outcome != "outdated":
        deliver(workspace)
    tidy_up(run)
    return run
