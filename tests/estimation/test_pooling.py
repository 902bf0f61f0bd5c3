import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.estimation.pooling import pool_cross_terms

ROWS = [("A", None, -2), ("A", "B", -1.2), ("B", None, -3), ("C", None, -4), ("C", "D", -0.5)]


@pytest.mark.parametrize(("error", "a_on_b", "b_on_a"), [(0, -1.2, 0), (9, -0.2, -0.2)])
def test_uncertain_terms_are_pooled_and_precise_ones_stay(error, a_on_b, b_on_a):
    responses = pd.DataFrame(ROWS, columns=["region", "other_region", "elasticity"])
    pooled = pool_cross_terms(responses, pd.Series(error, [*"ABC"]), pd.Series(0.1, [*"ABC"]))
    terms = pooled.set_index(["region", "other_region"])["elasticity"].to_dict()
    assert [terms.get(pair, 0) for pair in (("A", "B"), ("B", "A"), ("C", "D"))] == approx(
        [a_on_b, b_on_a, -0.5]
    )
    assert pooled.groupby("region")["elasticity"].sum().tolist() == approx([-3.2, -3, -4.5])
