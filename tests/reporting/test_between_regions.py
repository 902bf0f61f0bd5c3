"""The SQL behind `elasticity_matrix` and `diversion`, on figures that a reader can add up."""

import pyarrow as pa
import pytest
from pytest import approx

from drdp_tasks.workspace.database import connect, sql
from tests.support import TODAY


def report(name, from_greece):
    """Greece has 100 passengers and Spain 200. None stands for the market."""
    responses = {
        "region": ["Greece", "Greece", "Spain", "Spain"],
        "other_region": [None, "Spain", None, "Greece"],
        "elasticity": [-3.0, -1.0, -2.0, from_greece],
    }
    sales = {"week": [TODAY] * 2, "region": ["Greece", "Spain"], "passengers": [100.0, 200.0]}
    with connect() as db:
        db.attach("responses", pa.table(responses))
        db.attach("weekly_sales", pa.table(sales))
        return {(region, other): value for region, other, value in db.run(sql(f"report/{name}"))}


def test_the_matrix_adds_a_regions_terms_and_turns_the_cross_terms_round():
    assert report("elasticity_matrix", -0.5) == {
        ("Greece", "Greece"): -4,
        ("Greece", "Spain"): 1,
        ("Greece", "(market)"): 3,
        ("Spain", "(market)"): 2,
        ("Spain", "Greece"): 0.5,
        ("Spain", "Spain"): -2.5,
    }


@pytest.mark.parametrize(("from_greece", "to_spain"), [(-0.5, 0.25), (-3.0, 1.0)])
def test_diversion_is_gained_over_lost_and_at_most_all(from_greece, to_spain):
    """When Greece gets 1% dearer it loses 4 passengers, and Spain gains 1, or seemingly 6."""
    shares = report("diversion", from_greece)
    assert shares["Greece", "Spain"] == approx(to_spain)
    assert shares["Greece", "(elsewhere)"] == approx(1 - to_spain)
