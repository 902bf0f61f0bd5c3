import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.stats.meta_analysis import combine_effects

from drdp_tasks.estimation.pooling import pool_elasticities, pool_responses

COLUMNS = ["region", "other_region", "elasticity"]
KEPT = [("A", None, -2), ("A", "B", -1.2), ("B", None, -3), ("C", None, -4), ("C", "D", -0.5)]
OWN = pd.Series([-3.2, -3, -4.5], [*"ABC"])


def pooled_terms(a_on_b, error, share):
    terms = [(r, o, a_on_b * (r + o == "AB")) for r in "ABC" for o in "ABC" if r != o]
    terms = pd.DataFrame(terms, columns=COLUMNS).assign(std_error=error)
    pooled = pool_responses(pd.DataFrame(KEPT, columns=COLUMNS), terms, OWN, 0 * OWN + share)
    assert pooled.groupby("region")["elasticity"].sum().tolist() == approx([*OWN], abs=1e-3)
    return pooled.set_index(["region", "other_region"])["elasticity"].to_dict()


@pytest.mark.parametrize(("error", "a_on_b", "b_on_a"), [(0, -1.2, 0), (9, -0.2, -0.2)])
def test_uncertain_terms_are_pooled_and_precise_ones_stay(error, a_on_b, b_on_a):
    terms = pooled_terms(-1.2, error, share=1e-6)
    found = [terms.get(pair, 0) for pair in (("A", "B"), ("B", "A"), ("C", "D"))]
    assert found == approx([a_on_b, b_on_a, -0.5], abs=1e-4)


def test_a_steady_share_of_a_growing_market_is_a_gain():
    """B, 1% dearer, loses 3% of its share of 0.1, and rivals sell to half of them."""
    growth = -pooled_terms(0, 0, share=0.1)["A", "B"]
    ours_change = 0.1 * -3 + 0.3 * growth
    assert growth == approx(-0.5 * ours_change)


def test_elasticities_are_pooled_as_in_a_meta_analysis():
    found, errors = np.array([-3.0, -4, -5, -4.4]), np.array([0.2, 0.3, 0.9, 0.4])
    estimates = pd.DataFrame({"elasticity": [-9, *found], "std_error": [0.1, *errors], "note": ""})
    pooled = pool_elasticities(estimates.assign(source=["pinned"] + ["estimated"] * 4))
    meta = combine_effects(found, errors**2, method_re="dl")
    own = meta.tau2 / (meta.tau2 + errors**2)
    expected = own * found + (1 - own) * meta.mean_effect_re
    assert pooled["elasticity"].tolist() == approx([-9, *expected])
