"""The rule itself, on plans that are made in memory."""

import numpy as np
import pyarrow as pa
import pytest

from drdp_tasks.nightly import price_tables
from drdp_tasks.overrides.controls import Controls
from drdp_tasks.overrides.on_sale import Availability, on_sale
from drdp_tasks.workspace.settings import Guardrails
from tests.builders import Programme
from tests.support import TODAY, pinned, weekly_trips

LIMITS = {"price": [199, 480, 700], "min_price": [300, 531, 700], "max_price": [300, 452, 900]}
LIMITS |= {"percent": [-30, -7, 12]}


def with_random_overrides(seed):
    rng, programme = np.random.default_rng(seed), Programme(weekly_trips(range(16)))
    programme.contract("Greece out 3", size=0).edit("S3", on_sale=False).edit("S4", min_price=470)
    for each in programme.products:
        terms = {name: rng.choice(values) for name, values in LIMITS.items() if rng.random() < 0.3}
        programme.override(each["product_id"], **terms, closed=rng.random() < 0.2 or None)
    return programme


def plan_of(priced):
    return price_tables.prices(priced.solution, TODAY, pa.table({}))


def lay_over(plan, programme, rails=None, **closed):
    """The overrides of that programme."""
    limits = programme.network().candidates.limits
    controls = Controls(**{name: getattr(limits.products, name) for name in Controls.names()})
    ids = np.array(plan["product_id"])
    availability = Availability(
        **{n: np.isin(ids, closed.get(n, [])) for n in Availability.names()}
    )
    rows = on_sale(plan, limits.overrides, controls, availability, lambda _: rails or Guardrails())
    return rows.to_pandas().astype({"status": str, "reason_code": str}).set_index("product_id")


@pytest.mark.parametrize("ending", [None, 9])
@pytest.mark.parametrize("seed", range(3))
def test_a_plan_under_its_own_overrides_is_the_plan(seed, ending):
    programme = with_random_overrides(seed)
    priced = programme.price(*pinned(-2.2), *([f"guardrails.ending={ending}"] if ending else []))
    now = lay_over(plan_of(priced), programme, Guardrails(ending=ending))
    for column in ("price", "status", "reason_code"):
        assert now[column].to_dict() == priced.prices[column].to_dict()


@pytest.mark.parametrize("seed", range(3))
def test_other_overrides_give_what_a_night_with_those_gives(seed):
    """At base prices, where the plan does not depend on the overrides."""
    settings = "pricing.policy=base", "guardrails.max_step=9"
    plan = plan_of(with_random_overrides(seed).price(*settings))
    now = lay_over(plan, other := with_random_overrides(seed + 10), off_sale=["S3"])
    night = other.price(*settings).prices
    for column in ("price", "status", "why_not_open"):
        assert now[column].to_dict() == night[column].to_dict()


@pytest.mark.parametrize(
    ("terms", "ending", "code"),
    [
        ({"max_price": 442}, None, "override_ceiling"),  # the bottom of the suite's band
        ({"max_price": 455}, 9, "override_ceiling"),  # which leaves one round price
        ({"min_price": 650}, None, "override_floor"),  # the top of its band
    ],
)
@pytest.mark.parametrize("test_size", [0, 0.04])
def test_an_override_that_leaves_one_price_holds_it_moves_no_other_and_lets_it_go(
    terms, ending, code, test_size
):
    def trip():
        double = weekly_trips([8])[0]
        suite = double | {"product_id": "suite", "room_type": "suite", "base_price": 520}
        return Programme([double, suite])

    settings = ["guardrails.max_step=9", f"price_tests.size={test_size}"]
    settings += [f"guardrails.ending={ending}"] if ending else []
    held = trip().override("suite", **terms).price(*settings)
    assert held.prices.loc["suite", "reason_code"] == code
    assert held.prices.loc["G8", "reason_code"] != "room_order"
    ended = lay_over(plan_of(held), trip(), Guardrails(ending=ending))
    assert ended.loc["suite", "price"] == pytest.approx(520, abs=1)


def test_availability_closes_and_opens_nothing():
    programme = Programme().contract("Greece out 3", size=0)
    closed = {"departed": ["G0"], "sold_out": ["G1", "G2"], "released": ["G2"], "off_sale": ["S1"]}
    now = lay_over(plan_of(programme.price()), programme, **closed)
    assert now.query("status != 'open'")["reason_code"].to_dict() == {
        "G0": "departed", "G1": "sold_out", "G2": "released", "G3": "sold_out", "S1": "not_on_sale",
    }  # fmt: skip
