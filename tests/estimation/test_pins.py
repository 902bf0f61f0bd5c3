"""A's estimate is −3: −2 against the market, and −1 against B."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.estimation.pins import with_pins


@pytest.mark.parametrize(
    ("pin", "remedies", "cross"), [(-6, False, -2), (-6, True, -1), (-1.5, True, -0.5)]
)
def test_the_terms_add_up_to_the_pin(pin, remedies, cross):
    estimates = pd.DataFrame({"region": ["A"], "elasticity": -3.0, "source": "estimated"})
    estimates = estimates.assign(note="", all_regions=np.nan, all_regions_error=np.nan)
    responses = pd.DataFrame({"region": "A", "other_region": [None, "B"], "elasticity": [-2.0, -1]})
    pinned, terms = with_pins(estimates, responses, {"A": pin}, remedies)
    assert pinned[["elasticity", "source"]].values.tolist() == [[pin, "pinned"]]
    assert terms["elasticity"].tolist() == approx([pin - cross, cross])
