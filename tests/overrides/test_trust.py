"""An override earns trust only where it binds."""

import pytest

from drdp_tasks import nightly
from drdp_tasks.errors import UsageError
from drdp_tasks.publishing import overruling
from tests.support import holds, pinned, sweep


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "base_price"),
    [("min_price,1", 100), ("max_price,9999", 100), ("min_price,450", 900)],
)
def test_an_override_that_holds_no_price_leaves_the_checks_on(live, limit, base_price):
    column, value = limit.split(",")
    live.write("overrides.csv", f"override_id,{column}\nsafety,{value}\n")
    assert live.night(1).outcome == "published"
    live.contract(
        [p | {"base_price": base_price, "cost": 0.75 * base_price} for p in live.products]
    )
    assert "average price" in holds(live.night(2))


def test_a_ceiling_explains_no_rise(live):
    live.write("overrides.csv", "override_id,max_price\ncap,800\n")
    live.contract([p | {"base_price": 1000, "cost": 750} for p in live.products])
    assert "average price" in holds(live.night(1))


@pytest.mark.slow
def test_an_override_that_holds_no_price_leaves_step_one_as_it_is(live):
    def targets():
        return live.night(1, *pinned(-1)).read("region_prices")["target"].to_pylist()

    plain = targets()
    live.write("overrides.csv", "override_id,min_price,max_price\nsafety,1,9999\n")
    assert targets() == plain and all(plain)


@pytest.mark.parametrize(
    ("text", "cause"),
    sweep(
        [
            ("override_id,product_id,price\npromo,G9,199\n", "below cost"),
            ("override_id,price\npromo,499\n", "no scope"),
            ("override_id,first_start,price\npromo,2026-01-01,499\n", "no scope"),
            ("override_id,product_id,price\npromo,G9,4990\n", "many times"),
            ("override_id,resort,price\npromo,Elounda,499\n", '"resort"'),
            ("override_id,region,price,\npromo,Greece,499,Elounda\n", '"column 4"'),
            ("override_id,region,prise\npromo,Greece,499\n", "did you mean price"),
        ],
    ),
)
def test_a_risky_override_holds_every_night_until_someone_acts(live, text, cause):
    live.write("overrides.csv", text)
    assert cause in holds(live.night(1)) and cause in holds(live.night(2))
    assert set(live.published()["price"]) == {500}


@pytest.mark.slow
def test_an_approved_override_holds_no_more_nights_until_it_changes(live):
    live.write("overrides.csv", "override_id,product_id,price\npromo,G9,199\n")
    nightly.approve(live.night(1), "tester")
    assert live.night(2).outcome == "published" and live.published().loc["G9", "price"] == 199
    live.write("overrides.csv", "override_id,region,price\npromo,Greece,199\n")
    assert "16 products below cost" in holds(live.night(3))


def test_a_command_earns_no_more_trust_than_a_file(live):
    live.override(region="Greece", price=199)
    assert "below cost" in holds(live.night(1))


@pytest.mark.parametrize("terms", [{"price": 48}, {"percent": -60}])
def test_a_price_that_was_mended_since_cannot_be_approved(live, terms):
    slip = live.override(product_id="G9", **terms)
    held = live.night(1)
    overruling.end(live.workspace(), slip, "tester")
    with pytest.raises(UsageError, match=f"changed or ended since: {slip}"):
        nightly.approve(held, "tester")
    assert live.published().loc["G9", "price"] == 500


@pytest.mark.parametrize(
    ("text", "told"),
    sweep(
        [
            ("override_id,region,closed\nx,,yes\n", "covers every product"),
            ("override_id,max_price\nx,460\n", "no scope, and holds 32 prices"),
            ("override_id,region,room_type,closed\na,Spain,,yes\nb,,double,no\n", "b keeps 16"),
        ]
    ),
)
def test_what_may_be_meant_is_published_with_a_warning(live, text, told):
    live.write("overrides.csv", text)
    night = live.night(1)
    assert night.outcome == "published" and told in " ".join(night.load("summary")["warnings"])


@pytest.mark.slow
def test_a_column_of_notes_can_be_set_aside(live):
    live.write("overrides.csv", "override_id,product_id,price,team\npromo,G9,480,Sales\n")
    assert "input.override_notes" in holds(live.night(1))
    assert live.night(1, 'input.override_notes=["Team"]').outcome == "published"
    assert live.published().loc["G9", "price"] == 480
