"""From the weekly estimate to the night's `PriceResponse`."""

from drdp_tasks.nightly.choices import policy_of
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.nightly.pin_watch import watch_pins
from drdp_tasks.nightly.shortfall_watch import watch_sales
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.publishing.expected_sales import StepsBack
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.weekly.stages import estimate_for
from drdp_tasks.workspace.runs import Run


def adopt_response(
    known: Snapshot, processes: int = 1, estimate: Estimate | None = None
) -> PriceResponse:
    """Take that estimate, or the past week's, or make one. The night keeps what it prices with."""
    run = known.run
    if estimate is None:
        week = estimate_for(known, processes)
        estimate = Estimate.read(week)
        run.save("estimate", {"run": week.name, "as_of": week.as_of})
    with run.stage("elasticities") as warnings:
        warnings += _without_estimate(known, estimate)
        watch_pins(run, estimate, warnings)
        response = _response(known, estimate)
        steps = watch_sales(known, response, warnings).write(run)
        if steps.of:
            factors = steps.factors(response, known.regions)
            estimate = estimate.steeper(dict(zip(known.regions, factors, strict=True)))
            response = _response(known, estimate)
        estimate.write(run)
        return response


def read_response(known: Snapshot) -> PriceResponse:
    return _response(known, Estimate.read(known.run))


def steps_back_of(run: Run) -> StepsBack:
    return StepsBack.read(run) if StepsBack.is_in(run) else StepsBack()


def _response(known: Snapshot, estimate: Estimate) -> PriceResponse:
    workspace = known.run.workspace
    assumptions = policy_of(workspace).assumptions(workspace.settings.pricing)
    return estimate.response(known.regions, assumptions)


def _without_estimate(known: Snapshot, estimate: Estimate) -> list[str]:
    source, kept = estimate.sources(known.regions), estimate.margin_kept(known.regions)
    on_margins = [
        each for network in known.networks for each in network if source[each] == "margin"
    ]
    regions_that = {
        "move only for capacity and changes in cost": [
            each for each in on_margins if kept[each] == 1
        ],
        "start from the margin of past weeks with room to spare, which is below base": [
            each for each in on_margins if kept[each] < 1
        ],
    }
    return [
        f"Without a usable elasticity, prices in {', '.join(known.regions[r] for r in regions)} "
        f"{do}. `drdp show price_elasticities` says why. Price tests find one in time, and "
        "regions.NAME.elasticity pins one."
        for do, regions in regions_that.items()
        if regions
    ]
