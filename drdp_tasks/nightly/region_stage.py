"""Step 1 of a night: each network sums up its regions, and then all get their targets together."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, seven_digits
from drdp_tasks.errors import SolveFailed
from drdp_tasks.forecasting.availability import Spread, less_buffer
from drdp_tasks.model.demand import Weeks
from drdp_tasks.nightly.forecast_stage import DemandForecast
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.threads import for_each_network
from drdp_tasks.nightly.warm_start import last_nights_bid_prices, shift_as_columns
from drdp_tasks.pricing.appraisal import Appraisal, appraise, region_figures
from drdp_tasks.pricing.optimum import Optimum
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.records import Saved


class Appraisals(Saved, frozen=True):
    """Of one network's regions. Its table `first_bid_prices` has step 2's first guesses."""

    FILE = "appraisals"
    INDENT = None

    regions: list[Appraisal]


class RegionPlan(Saved, frozen=True):
    """`Targets` as lists, by region and period."""

    FILE = "levels"
    INDENT = None

    target: list[list[float | None]]
    cross_factor: list[list[float]]
    gap: float
    failure: str | None
    weeks: list[list[list[list[float]]]] | None = None
    is_floor: list[bool] | None = None

    @classmethod
    def of(cls, levels: RegionLevels, failure: str | None) -> Self:
        targets = levels.targets
        return cls(
            target=[[None if np.isnan(each) else each for each in row] for row in targets.price],
            cross_factor=targets.cross_factor.tolist(),
            gap=levels.gap,
            failure=failure,
            weeks=targets.weeks and np.array(targets.weeks).tolist(),
            is_floor=None if targets.is_floor is None else targets.is_floor.tolist(),
        )

    @cached_property
    def targets(self) -> Targets:
        return Targets(
            price=np.array(self.target, float),
            cross_factor=np.array(self.cross_factor),
            weeks=Weeks._make(np.array(self.weeks)) if self.weeks else None,
            is_floor=np.array(self.is_floor) if self.is_floor else None,
        )


def plan_regions(networks: Networks) -> RegionPlan:
    appraisals = for_each_network(networks.known, partial(appraise_network, networks))
    return choose_targets(networks, appraisals)


def appraise_network(networks: Networks, part: NetworkPart, threads: int) -> Appraisals:
    with part.run.stage("bid_prices", part.number, part.label) as warnings:
        network, last_nights = networks.load(part, threads), last_nights_bid_prices(part)
        # While no region is live, the recommendations are the plan for all of them together.
        network = network.as_if_live() if networks.rollout.is_all_shadow else network
        network = replace(network, load_guess=last_nights.log_load)
        guess, log_load, first = last_nights.before_step_1, last_nights.log_load, None
        try:
            first = networks.policy.value_capacity(network, guess)
        except SolveFailed as error:
            warnings.append(f"{part.label} is appraised without bid prices: {error}")
        if isinstance(first, Optimum):
            guess, log_load = first.point.bid_prices, first.point.log_load
        elif first is not None:
            guess = first
        guesses = {"bid_price": guess, "last_nights": last_nights.of_step_2, "log_load": log_load}
        guesses |= shift_as_columns(last_nights.shift)
        part.write("first_bid_prices", pa.table({n: seven_digits(g) for n, g in guesses.items()}))
        regions = appraise(network, part.regions, first)
        return Appraisals(regions=regions).write(part.run, part.number)


def choose_targets(networks: Networks, appraisals: list[Appraisals]) -> RegionPlan:
    with networks.run.stage("region_prices") as warnings:
        regions = region_figures(
            [each for network in appraisals for each in network.regions],
            networks.known.regions,
            networks.response,
            networks.run.settings,
        )
        regions = _with_buffer(regions, networks.demand)
        try:
            levels, failure = networks.policy.plan_regions(regions), None
        except SolveFailed as error:
            # The night goes on to be held, so that its sell-outs still go out.
            levels, failure = RegionLevels.free(regions), str(error)
        warnings += [
            f"{name} has more demand than capacity at any price level: about {lost:,.0f} "
            "passengers count as lost"
            for name, lost in levels.lost.items()
        ]
        warnings += _beyond_experience(networks.known, levels.change[:, 0])
        return RegionPlan.of(levels, failure).write(networks.run)


def _with_buffer(regions: RegionFigures, forecast: DemandForecast) -> RegionFigures:
    capacity, limited = regions.capacity.copy(), np.isfinite(regions.capacity)
    spread = Spread(forecast.overdispersion, np.array(forecast.errors)[limited])
    capacity[limited] = less_buffer(capacity[limited], spread, regions.settings.capacity.theta)
    return replace(regions, capacity=capacity)


def _beyond_experience(known: Snapshot, changes: Floats) -> list[str]:
    """Warnings for the regions whose level, against a rival, the estimate has never seen."""
    change = dict(zip(known.regions, changes, strict=True))
    rivals: dict[str, list[str]] = {}
    for row in known.run.read("responses").to_pylist():
        region, rival = row["region"], row["other_region"]
        lowest, highest = row["lowest_seen"], row["highest_seen"]
        if not change.get(region) or lowest is None or highest is None:
            continue
        if not lowest <= (1 + change[region]) / (1 + change.get(rival, 0)) <= highest:
            rivals.setdefault(region, []).append(rival or "the market")
    return [
        f"The price chosen for {region} ({change[region]:+.1%}) lies outside the relative prices "
        f"ever observed against {', '.join(others)}, so its demand is an extrapolation"
        for region, others in rivals.items()
    ]
