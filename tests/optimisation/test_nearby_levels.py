from itertools import product

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.optimisation.nearby_levels import best_levels

LEVELS = np.linspace(-0.1, 0.2, 7)


@pytest.mark.parametrize("backend", ["highs", "glpk"])
@pytest.mark.parametrize("seed", range(6))
def test_under_logit_demand_it_equals_brute_force(seed, backend):
    rng = np.random.default_rng(seed)
    share, margin = rng.dirichlet(np.ones(4)), rng.uniform(0.2, 0.4, 4)

    def profit(changes):
        appeal = share * np.exp(-8 * changes)
        return 1e5 * (appeal * (margin + changes)).sum(axis=1) * appeal.sum(axis=1) ** -0.65

    start = np.full(4, LEVELS[0])
    found, gap = best_levels(profit, [LEVELS] * 4, start, np.ones((4, 4)), backend, 60)
    assert profit(found[None])[0] == approx(profit(np.array([*product(LEVELS, repeat=4)])).max())
    assert gap == 0
