"""The table `cells`: what each region's week is expected to earn at own and at drdp's prices.

A trial takes its baselines from it, and the shadow report its differences.
"""

from datetime import date

import numpy as np
import pyarrow as pa

from drdp_tasks.common.columns import as_names
from drdp_tasks.common.weeks import monday_of
from drdp_tasks.pricing.products import Arm
from drdp_tasks.pricing.solution import Solution

LEAST_DEMAND = 1e-6  # so that a cell without a forecast has an average price too


def cells(solution: Solution, as_of: date) -> pa.Table:
    network, own, advised = solution.network, solution.expected.at_own, solution.of_advice
    products, cells = network.products, network.products.cells
    arm, last_lead = np.zeros((2, len(cells.week)), np.int32)
    arm[cells.of_product] = products.arm
    np.maximum.at(last_lead, cells.of_product, products.lead.astype(np.int32))
    weight = own.passengers + LEAST_DEMAND
    return pa.table({
        "region": [network.region_names[region] for region in cells.region],
        "departure_week": np.datetime64(monday_of(as_of)) + 7 * cells.week,
        "last_start": np.datetime64(as_of) + last_lead,
        "arm": as_names(arm, Arm).cast(pa.string()),
        "own_price": cells.average(products.own_price_or_base, weight),
        "recommended": cells.average(solution.advice.price, weight),
        "own_passengers": cells.total(own.passengers),
        "recommended_passengers": cells.total(advised.passengers),
        "own_margin": cells.total(own.margins),
        "own_empty_guarantees": cells.total(own.margins - own.margins_after_guarantees),
        "gain": cells.total(advised.margins_after_guarantees - own.margins_after_guarantees),
    })  # fmt: skip
