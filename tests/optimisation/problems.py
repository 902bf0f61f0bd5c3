"""Small, awkward step 2 problems, and a recount that shares no code with the solvers."""

import numpy as np

from drdp_tasks.optimisation.problem import Problem
from drdp_tasks.optimisation.usage import Usage


def awkward_problem(seed, targets=None):
    rng = np.random.default_rng(seed)
    products, periods, regions = rng.integers(1, 40), rng.integers(1, 4), rng.integers(1, 4)
    flights, nights = rng.integers(1, 6), 12
    kind = rng.choice(["package", "hotel", "flight"], products)
    legs = np.where(kind == "hotel", -1, rng.integers(0, flights, (2, products)))
    arrive = flights + rng.integers(0, 2, products) * nights + rng.integers(0, 6, products)
    leave = np.where(kind == "flight", arrive, arrive + rng.integers(1, 7, products))
    columns = (column.astype(np.int32) for column in (*legs, arrive, leave))
    product = np.repeat(np.arange(products), periods)
    usage = Usage(*columns, 1 / rng.choice([1, 2, 2.5], products)).take(product)

    ties = rng.random() < 0.3
    base = np.full(products, 500.0) if ties else rng.uniform(50, 2000, products).round()
    cost = base * (0.8 if ties else rng.uniform(0.5, 1.15, products))
    size = 10 ** rng.uniform(*([-8, 5] if rng.random() < 0.3 else [-1, 1.5]), len(product))
    size = (np.full(len(product), 4.0) if ties else size) * (rng.random(len(product)) > 0.15)
    size *= rng.random() > 0.03
    counts = rng.integers(1, 7, len(product))
    change = np.concatenate([np.linspace(-0.15, 0.15, n) for n in counts])
    offer = np.repeat(np.arange(len(product)), counts)
    elasticity = -5.0 if ties else -rng.uniform(0.3, 8, len(product))[offer]
    demand = size[offer] * np.maximum(0, 1 + elasticity * change)

    resources = flights + 2 * nights
    available = np.ceil(usage.load(size, resources) * rng.uniform(0.1, 1.5, resources))
    available *= (rng.random(resources) > 0.04) * (rng.random() > 0.03)
    index = (
        rng.integers(0, regions, products)[product] * periods + np.arange(len(product)) % periods
    )
    weight = size if rng.random() < 0.6 else np.ones(len(size))
    level = np.bincount(index, weight * base[product], regions * periods)
    level = level / np.maximum(np.bincount(index, weight, regions * periods), 1e-300)
    target = level * rng.uniform(0.8, 1.2, len(level))
    targets = targets or rng.choice(["none", "exact"])
    target[(rng.random(len(target)) < 0.2) | (targets == "none")] = np.nan
    return Problem(
        usage, cost[product], weight, index.astype(np.int32), np.r_[0, counts.cumsum()],
        base[product][offer] * (1 + change), demand, available, target,
    )  # fmt: skip


def recount(problem, plan):
    """Profit, loads and indices, in plain loops."""
    profit, load = 0.0, np.zeros(len(problem.available))
    shown, weights = np.zeros(len(problem.target)), np.zeros(len(problem.target))
    for i, (outbound, inbound, arrive, leave, rooms) in enumerate(zip(*problem.usage, strict=True)):
        path = slice(problem.first[i], problem.first[i + 1])
        fraction, price, demand = plan.fraction[path], problem.price[path], problem.demand[path]
        assert fraction.min() >= 0 and fraction.sum() <= 1 + 1e-9
        profit += fraction @ ((price - problem.cost[i]) * demand)
        for flight in (outbound, inbound):
            load[flight] += fraction @ demand * (flight >= 0)
        load[arrive:leave] += fraction @ demand * rooms
        average = fraction @ price + (1 - fraction.sum()) * price.max()
        shown[problem.index[i]] += problem.weight[i] * average
        weights[problem.index[i]] += problem.weight[i]
    return profit, load, shown / np.where(weights > 0, weights, np.nan)
