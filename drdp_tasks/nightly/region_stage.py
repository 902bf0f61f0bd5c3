"""Step 1 of a night: each network sums up its regions, and then all get their targets together."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, seven_digits
from drdp_tasks.errors import SolveFailed
from drdp_tasks.forecasting.availability import Spread, less_buffer
from drdp_tasks.nightly.forecast_stage import DemandForecast
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.threads import for_each_network
from drdp_tasks.nightly.warm_start import last_nights_bid_prices
from drdp_tasks.pricing.appraisal import Appraisal, appraise, region_figures
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.records import Saved


class Appraisals(Saved, frozen=True):
    """Of one network's regions. Its table `first_bid_prices` has step 2's first guesses."""

    FILE = "appraisals"

    regions: list[Appraisal]


class RegionPlan(Saved, frozen=True):
    """`Targets` as lists, by region and period."""

    FILE = "levels"

    target: list[list[float | None]]
    cross_factor: list[list[float]]
    gain_to_others: list[list[float]]
    gap: float
    failure: str | None
    keeps_buffer: bool = False

    @property
    def targets(self) -> Targets:
        return Targets(
            price=np.array(self.target, float),
            cross_factor=np.array(self.cross_factor),
            gain_to_others=np.array(self.gain_to_others),
            keeps_buffer=self.keeps_buffer,
        )


def plan_regions(networks: Networks) -> RegionPlan:
    appraisals = for_each_network(networks.known, partial(appraise_network, networks))
    return choose_targets(networks, appraisals)


def appraise_network(networks: Networks, part: NetworkPart, threads: int) -> Appraisals:
    with part.run.stage("bid_prices", part.number, part.label) as warnings:
        network, last_nights = networks.load(part, threads), last_nights_bid_prices(part)
        guess, bid_prices = last_nights.before_step_1, None
        try:
            bid_prices = networks.policy.value_capacity(network, guess)
        except SolveFailed as error:
            warnings.append(f"{part.label} is appraised without bid prices: {error}")
        if bid_prices is not None:
            guess = bid_prices
        guesses = {"bid_price": guess, "last_nights": last_nights.of_step_2}
        part.write("first_bid_prices", pa.table({n: seven_digits(g) for n, g in guesses.items()}))
        regions = appraise(network, part.regions, bid_prices)
        return Appraisals(regions=regions).write(part.run, part.number)


def choose_targets(networks: Networks, appraisals: list[Appraisals]) -> RegionPlan:
    with networks.run.stage("region_prices") as warnings:
        regions = region_figures(
            [each for network in appraisals for each in network.regions],
            networks.known.regions,
            networks.response.between_regions,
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
        targets = levels.targets
        return RegionPlan(
            target=[[None if np.isnan(each) else each for each in row] for row in targets.price],
            cross_factor=targets.cross_factor.tolist(),
            gain_to_others=targets.gain_to_others.tolist(),
            keeps_buffer=targets.keeps_buffer,
            gap=levels.gap,
            failure=failure,
        ).write(networks.run)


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
