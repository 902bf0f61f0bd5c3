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
        source = sources(known)
        on_sale = [region for network in known.networks for region in network]
        if on_margins := [known.regions[each] for each in on_sale if source[each] == "margin"]:
            warnings.append(
                f"Without a usable elasticity, prices in {', '.join(on_margins)} move only for "
                "capacity. `drdp show price_elasticities` says why."
            )
        return read_response(known)


def read_response(known: Snapshot) -> PriceResponse:
    workspace, source = known.run.workspace, np.array(sources(known))
    assumptions = policy_of(workspace).assumptions(workspace.settings.pricing)
    # Only estimates bend: a pinned elasticity means what it says at every price.
    curved = (source == "estimated") & assumptions.curved_demand
    lessons = Lessons.of(known.run)
    return RegionElasticities(
        between_regions=Responses(_relative_price_terms(known), curved),
        elasticity=np.array(_of_regions(known, "elasticity", ASSUMED_ELASTICITY)),
        on_margins=source == "margin",
        sensitivity=np.array(lessons.sensitivity, float),
        to_next_weeks=lessons.to_next_weeks,
    )


def sources(known: Snapshot) -> list[str]:
    """Where each region's elasticity is from: `estimated`, `pinned` or `margin`."""
    return _of_regions(known, "source", "margin")


def _of_regions(known: Snapshot, column: str, for_a_new_region: Value) -> list[Value]:
    """A region may be newer than the estimate."""
    rows = known.run.read("price_elasticities").to_pylist()
    found = {row["region"]: row[column] for row in rows}
    return [found.get(name, for_a_new_region) for name in known.regions]


def _relative_price_terms(known: Snapshot) -> Floats:
    number = {name: at for at, name in enumerate(known.regions)}
    terms = np.zeros((len(number), len(number)))
    for row in known.run.read("responses").to_pylist():
        if (region := number.get(row["region"])) is not None:
            # A region that we no longer sell holds its price, as the market on the diagonal does.
            terms[region, number.get(row["other_region"], region)] += row["elasticity"]
    return terms
