"""Step 1 of the thesis for 30 regions, with a limit of 30 s."""

import time
from itertools import product

import numpy as np

from benchmarks.common import show
from drdp_tasks.optimisation.region_prices import Regions, choose_region_prices
from drdp_tasks.optimisation.responses import Responses

COUNT = 30
CAPACITIES = {"loose": (1.5, 3), "binding": (0.8, 1.5), "too small": (0.4, 1.5)}


def measure(cross_terms: int, capacity: str, seed: int) -> dict[str, object]:
    rng, matrix = np.random.default_rng(seed), np.zeros((COUNT, COUNT))
    for region in range(COUNT):
        others = rng.choice(np.delete(np.arange(COUNT), region), cross_terms, replace=False)
        matrix[region, others] = -rng.uniform(0.25, 3, cross_terms) / cross_terms
        matrix[region, region] = -rng.uniform(1.5, 4.5)
    index, demand = rng.uniform(400, 900, (COUNT, 1)), rng.uniform(200, 3000, (COUNT, 1))
    regions = Regions(
        index,
        index * rng.uniform(0.6, 0.8, index.shape),
        demand,
        demand[:, 0] * rng.uniform(*CAPACITIES[capacity], COUNT),
        Responses(matrix),
        [np.linspace(-0.15, 0.25, 17)] * COUNT,
    )
    began = time.perf_counter()
    choice = choose_region_prices(regions, "highs", 30)
    case = {"cross terms": cross_terms, "capacity": capacity}
    case |= {"seconds": time.perf_counter() - began, "gap": choice.gap}
    if cross_terms < COUNT - 1 and choice.gap > 1e-6:
        longer = choose_region_prices(regions, "highs", 300)
        case["gap to the bound after 300 s"] = 1 - choice.profit * (1 - longer.gap) / longer.profit
    return case


if __name__ == "__main__":
    cases = product([5, COUNT - 1], CAPACITIES)
    show("Region prices", [measure(terms, size, seed) for seed, (terms, size) in enumerate(cases)])
