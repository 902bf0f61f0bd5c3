import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.stats.meta_analysis import combine_effects

from drdp_tasks.estimation.pooling import pool_cross_terms, pool_elasticities

COLUMNS = ["region", "other_region", "elasticity"]
KEPT = [("A", None, -2), ("A", "B", -1.2), ("B", None, -3), ("C", None, -4), ("C", "D", -0.5)]


@pytest.mark.parametrize(("error", "a_on_b", "b_on_a"), [(0, -1.2, 0), (9, -0.2, -0.2)])
def test_uncertain_terms_are_pooled_and_precise_ones_stay(error, a_on_b, b_on_a):
    terms = [(r, o, -1.2 * (r + o == "AB")) for r in "ABC" for o in "ABC" if r != o]
    terms = pd.DataFrame(terms, columns=COLUMNS).assign(std_error=error)
    pooled = pool_cross_terms(pd.DataFrame(KEPT, columns=COLUMNS), terms, pd.Series(0.1, [*"ABC"]))
    pooled = pooled.set_index(["region", "other_region"])["elasticity"].to_dict()
    found = [pooled.get(pair, 0) for pair in (("A", "B"), ("B", "A"), ("C", "D"))]
    assert found == approx([a_on_b, b_on_a, -0.5], abs=1e-4)


def test_elasticities_are_pooled_as_in_a_meta_analysis():
    found, errors = np.array([-3.0, -4, -5, -4.4]), np.array([0.2, 0.3, 0.9, 0.4])
    estimates = pd.DataFrame({"elasticity": [-9, *found], "std_error": [0.1, *errors], "note": ""})
    pooled = pool_elasticities(estimates.assign(source=["pinned"] + ["estimated"] * 4))
    meta = combine_effects(found, errors**2, method_re="dl")
    own = meta.tau2 / (meta.tau2 + errors**2)
    expected = own * found + (1 - own) * meta.mean_effect_re
    assert pooled["elasticity"].tolist() == approx([-9, *expected])
