"""From the weekly estimate to the night's `PriceResponse`."""

from typing import TypeVar

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.nightly.choices import policy_of
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.pricing.response import PriceResponse, RegionElasticities
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.weekly.lessons import Lessons
from drdp_tasks.weekly.stages import estimate_for
from drdp_tasks.workspace.settings import ASSUMED_ELASTICITY

Value = TypeVar("Value")


def adopt_response(known: Snapshot, processes: int = 1) -> PriceResponse:
    """Take the past week's estimate, or make one. The night keeps its own copy."""
    run = known.run
    estimate = estimate_for(known, processes)
    with run.stage("elasticities") as warnings:
        for table in ("price_elasticities", "responses"):
            run.write(table, estimate.read(table))
        Lessons.of(estimate).write(run)
        run.save("estimate", {"run": estimate.name, "as_of": estimate.as_of})
        warnings += _without_estimate(known)
        return read_response(known)


def read_response(known: Snapshot) -> PriceResponse:
    workspace, source = known.run.workspace, np.array(sources(known))
    assumptions = policy_of(workspace).assumptions(workspace.settings.pricing)
    # A pinned elasticity does not bend: it means what it says at every price.
    curved = (source == "estimated") & assumptions.curved_demand
    lessons = Lessons.of(known.run)
    return RegionElasticities(
        between_regions=Responses(_relative_price_terms(known), curved),
        elasticity=np.array(_of_regions(known, "elasticity", ASSUMED_ELASTICITY)),
        on_margins=source == "margin",
        margin_kept=np.array(_of_regions(known, "margin_kept", 1.0)),
        margins_are_curved=assumptions.curved_demand,
        sensitivity=np.array(lessons.sensitivity, float),
        to_next_weeks=lessons.to_next_weeks,
    )


def sources(known: Snapshot) -> list[str]:
    """Where each region's elasticity is from: `estimated`, `pinned` or `margin`."""
    return _of_regions(known, "source", "margin")


def _without_estimate(known: Snapshot) -> list[str]:
    source, kept = sources(known), _of_regions(known, "margin_kept", 1.0)
    on_margins = [
        each for network in known.networks for each in network if source[each] == "margin"
    ]
    regions_that = {
        "move only for capacity": [each for each in on_margins if kept[each] == 1],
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


def _of_regions(known: Snapshot, column: str, otherwise: Value) -> list[Value]:
    """A region may be newer than the estimate, and so may a column."""
    rows = known.run.read("price_elasticities").to_pylist()
    found = {row["region"]: row.get(column) for row in rows}
    return [found.get(name) or otherwise for name in known.regions]


def _relative_price_terms(known: Snapshot) -> Floats:
    number = {name: at for at, name in enumerate(known.regions)}
    terms = np.zeros((len(number), len(number)))
    for row in known.run.read("responses").to_pylist():
        if (region := number.get(row["region"])) is not None:
            # A region that we no longer sell holds its price, as the market on the diagonal does.
            terms[region, number.get(row["other_region"], region)] += row["elasticity"]
    return terms
