"""A product's forecast and elasticity, and where they come from, for its explanation."""

import numpy as np
import pyarrow.compute as pc

from drdp_tasks.files import Record
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.nightly.response_stage import steps_back_of
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import FORECASTERS

LEAST_CAUTION = 0.005  # that is worth a sentence
SOURCES = {
    "estimated": "estimated from past weeks",
    "pinned": "pinned in the settings",
    "margin": "taken from its margin, for lack of an estimate",
}


def demand_in_words(
    known: Snapshot, candidates: Candidates, response: PriceResponse, price: Record, cross: float
) -> str:
    run, region = known.run, int(candidates.products.region[0])
    source = Estimate.read(run).sources(known.regions)[region]
    elasticity, step = float(candidates.curves.elasticity[0]), _step_back(known, response, region)
    lines = [
        f"Forecast: {price['demand']:,.2f} more passengers at base price, net of cancellations. "
        + _whose_figure(run, candidates, price["product_id"]),
        f"Elasticity: {elasticity:.2f}, {SOURCES[source]}{step}. "
        f"A price 1% higher sells {-elasticity + 0.0:.1f}% less.",
    ]
    if candidates.curves.curved[0] and not response.base_is_best[region]:
        season = "in the peak" if candidates.products.in_peak[0] else "outside the peak"
        lead = "late" if candidates.products.late_share[0] == 1 else "early"
        alone = elasticity * response.alone_over_region[region]
        when = "if the whole region gets dearer"
        if np.ptp(response.sensitivity):
            when = f"for a booking {lead} and {season}, {when}"
        if response.on_margins[region]:
            when = "if all prices rise"
        lines.append(
            f"That is {when}. For one product among many it is taken to be {alone:.2f}, "
            "since its customers can also take another room or week."
        )
    if (more := response.steeper[region] - 1) >= LEAST_CAUTION:
        lines.append(f"It is taken {more:.0%} steeper than estimated, since the estimate may err.")
    lines += _first_cost(candidates, response, region)
    if response.on_margins[region] and not response.base_is_best[region]:
        lines.append(
            "Past prices followed the load, so the margin that counts is the smaller one that "
            "weeks with room to spare had."
        )
    levels = run.read("region_prices").to_pylist()
    level = next(row for row in levels if row["region"] == price["region"])
    if level["target"]:
        lines.append(
            f"The region's target is an average price of {level['target']:,.2f}, "
            f"{level['target'] / level['base'] - 1:+.1%} against base prices."
        )
    else:
        lines.append("The region has no target for its average price.")
    if cross != 1:
        lines.append(f"The other regions' prices change this trip's demand by {cross - 1:+z.1%}.")
    return "\n".join(lines)


def _step_back(known: Snapshot, response: PriceResponse, region: int) -> str:
    step = steps_back_of(known.run).of.get(known.regions[region])
    if not step or not np.isclose(step.elasticity, response.terms[region, region]):
        return ""
    return f", and made steeper by a step back on {step.day}, when sales had stayed far too low"


def _first_cost(candidates: Candidates, response: PriceResponse, region: int) -> list[str]:
    first, now = candidates.products.first_cost[0], candidates.products.cost[0]
    if not response.on_margins[region] or np.isnan(first) or first == now:
        return []
    return [
        f"That margin is of the day on which its base price was set, when it cost {first:,.2f}. "
        "So the change in cost since then is passed on."
    ]


def _whose_figure(run: Run, candidates: Candidates, product_id: str) -> str:
    if candidates.products.has_own_demand[0]:
        figures = run.read("own_demand")
        [row] = figures.filter(pc.field("product_id") == product_id).to_pylist()
        return f"That is your own figure, from {row['file']} of the demand feed."
    forecaster = run.settings.forecast.forecaster
    whose = "drdp's figure" if forecaster in FORECASTERS else f"the figure of {forecaster}"
    corrected = ", times any of forecast.corrections" if run.settings.forecast.corrections else ""
    return f"That is {whose}{corrected}."
