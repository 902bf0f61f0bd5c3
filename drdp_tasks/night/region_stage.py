"""Step 1 of a night: from the regions' appraisals to their targets."""

import numpy as np

from drdp_tasks.arrays import Floats
from drdp_tasks.errors import SolveFailed
from drdp_tasks.files import Record
from drdp_tasks.forecasting.availability import Spread, less_buffer
from drdp_tasks.night.network import read_responses
from drdp_tasks.pricing.appraisal import Appraisal
from drdp_tasks.pricing.candidates import Targets
from drdp_tasks.pricing.guardrails import ladder
from drdp_tasks.runs import Run

CLASSIC_LEVELS = np.array([-0.10, -0.05, 0.0, 0.05, 0.10])


def choose_levels(run: Run, warnings: list[str]) -> Record:
    """The tables of step 1, by region and period, as lists. None stands for no target."""
    settings, names = run.settings, run.load("known")["regions"]
    policy, shape = settings.pricing.policy, (len(names), len(settings.pricing.period_days) + 1)
    index, cost, worth, demand = np.zeros((4, *shape))
    capacity = np.full(len(names), np.inf)
    for record in run.load_all("appraisals"):
        for each in (Appraisal(**fields) for fields in record["regions"]):
            at = each.region
            index[at], demand[at] = each.index, each.demand
            cost[at], worth[at] = each.cost, each.worth
            capacity[at] = np.inf if each.capacity is None else each.capacity

    responses = read_responses(run)
    targeted = np.array(
        responses.matrix.any(axis=1) & demand.any(axis=1) & policy.startswith("drdp")
    )

    change, cross, gain, gap = np.zeros(shape), np.ones(shape), np.zeros(shape), 0.0
    failure = None
    if targeted.any():
        from drdp_tasks.optimisation import region_prices  # imports CVXPY, which is slow

        fit = run.load("forecast")
        limited = targeted & np.isfinite(capacity)
        spread = Spread(fit["clumping"], np.array(fit["errors"])[limited])
        capacity[limited] = less_buffer(capacity[limited], spread, settings.capacity.theta)
        capacity[~limited] = np.inf
        levels = [
            _levels(run, n) if own else np.zeros(1) for n, own in zip(names, targeted, strict=True)
        ]
        regions = region_prices.Regions(index, cost + worth, demand, capacity, responses, levels)
        try:
            choice = region_prices.choose_region_prices(
                regions,
                "glpk" if settings.pricing.solver == "glpk" else "highs",
                settings.pricing.region_time_limit_seconds,
            )
        except SolveFailed as error:
            # The night goes on to be held, so that its sell-outs still go out.
            choice = region_prices.RegionChoice(change, 0, np.zeros(len(names)), 1)
            failure, targeted[:] = str(error), False
        # A period without demand is indifferent, and must not look like a choice.
        change, gap = choice.change * (demand > 0), choice.gap
        cross, gain = responses.cross_factor(change), regions.gain_to_others(change)
        warnings += [
            f"{name} has more demand than capacity at any price level: about {lost:,.0f} "
            "passengers count as lost"
            for name, lost in zip(names, choice.lost, strict=True)
            if lost
        ]
        warnings += _beyond_experience(run, dict(zip(names, change[:, 0], strict=True)))
    target = (index * (1 + change)).astype(object)
    target[~targeted[:, None] | (demand <= 0)] = None
    return {
        "target": target.tolist(),
        "cross_factor": cross.tolist(),
        "gain_to_others": gain.tolist(),
        "gap": gap,
        "failure": failure,
    }


def read_targets(run: Run) -> Targets:
    levels = run.load("levels")
    price, cross, gain = (
        np.array(levels[name], float) for name in ("target", "cross_factor", "gain_to_others")
    )
    return Targets(price, cross, gain if run.settings.pricing.policy == "drdp" else None)


def _levels(run: Run, region: str) -> Floats:
    rails, pricing = run.settings.guardrails_of(region), run.settings.pricing
    if pricing.policy == "drdp-classic":
        return np.unique(np.clip(CLASSIC_LEVELS, -rails.max_discount, rails.max_markup))
    return ladder([rails], pricing.region_step)


def _beyond_experience(run: Run, change: dict[str, float]) -> list[str]:
    rivals: dict[str, list[str]] = {}
    for row in run.read("responses").to_pylist():
        relative = (1 + change.get(row["region"], 0)) / (1 + change.get(row["other_region"], 0))
        seen = row["lowest_seen"], row["highest_seen"]
        if None not in seen and change.get(row["region"]) and not seen[0] <= relative <= seen[1]:
            rivals.setdefault(row["region"], []).append(row["other_region"] or "the market")
    return [
        f"The price chosen for {region} ({change[region]:+.1%}) lies outside the relative prices "
        f"ever observed against {', '.join(others)}, so its demand is an extrapolation"
        for region, others in rivals.items()
    ]
