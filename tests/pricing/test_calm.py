"""Prices wait, unless something real moves them."""

import pytest

from tests.builders import Programme, estimated
from tests.support import pinned, product

STRAIGHT = (*pinned(-4), "pricing.ladder_step=0.005")  # passes on half of a cost


def g9(programme, on, *changes):
    return programme.price(*STRAIGHT, *changes, on=on).prices.loc["G9"]


def test_a_small_change_waits_until_it_has_grown():
    g9(programme := Programme(), 0)
    small = g9(programme.edit("G9", cost=390), 5)
    assert (small["price"], small["planned_price"], small["reason_code"]) == (500, 507.5, "steady")
    assert small["reason"] == "kept at its base price, since the plan asks for only a small change"
    grown = g9(programme.edit("G9", cost=415), 6)
    assert grown["price"] == 520 and "since its cost has gone up" in grown["reason"]


@pytest.mark.parametrize(("changes", "moves_on"), [((), 3), (("regions.Greece.hold_days=5",), 5)])
def test_a_new_price_stands_for_its_days(changes, moves_on):
    programme = Programme().edit("G9", cost=415)
    assert g9(programme, 0, *changes)["price"] == 520
    programme.edit("G9", cost=375)
    prices = [g9(programme, on, *changes)["price"] for on in range(1, 7)]
    assert prices == [520] * (moves_on - 1) + [500] * (7 - moves_on)


@pytest.mark.parametrize(
    ("days", "changes", "prices"),
    [
        ((3, 4, 6), (), [522.5, 522.5, 522.5]),
        ((3, 4, 6), ("guardrails.min_change=0.02",), [522.5, 522.5, 540]),
        ((3,), ("guardrails.round_to=50",), [550]),
        ((7,), (), [540]),
        ((1,), ("guardrails.hold_days=0",), [540]),
    ],
)
def test_a_price_that_nothing_presses_goes_in_gentle_steps(days, changes, prices):
    g9(programme := Programme(), 0, *changes)
    rows = [g9(programme.edit("G9", cost=456), on, *changes) for on in days]
    assert [row["price"] for row in rows] == prices
    assert (rows[0]["reason_code"] == "gentle_step") == (prices[0] < rows[0]["planned_price"])


@pytest.mark.parametrize(
    ("news", "why"),
    [
        (lambda programme: programme.contract("Greece out 9", size=4), "getting scarce"),
        (lambda programme: programme.edit("G9", min_price=521), "the product's floor"),
        (lambda programme: programme.override("G9", price=521), "fixed price"),
    ],
)
def test_scarcity_a_limit_or_an_override_moves_it_at_once(news, why):
    g9(programme := Programme().edit("G9", cost=415), 0)
    row = g9(news(programme), 1)
    assert row["price"] > 520 and row["reason"].startswith("raised") and why in row["reason"]


@pytest.mark.parametrize(("seats", "is_gentle"), [(8, True), (4, False)])
def test_only_scarcity_that_is_severe_takes_a_long_step(seats, is_gentle):
    g9(programme := Programme(), 0)
    row = g9(programme.contract("Greece out 9", size=seats), 1)
    assert row["planned_price"] > 525 and row["price"] == (522.5 if is_gentle else 550)


def test_a_new_base_price_is_followed_at_once(shop):
    shop.stock().night(0, "pricing.policy=base")
    shop.write("products.csv", [each | {"base_price": 502} for each in shop.products])
    shop.night(1, "pricing.policy=base")
    row = shop.published().loc["G9"]
    assert row["price"] == 502 and "since its base price has gone up" in row["reason"]


def test_a_price_that_a_mistyped_cost_forced_up_does_not_stand(shop):
    shop.stock(cost=530).night(0)
    shop.write("products.csv", [each | {"cost": 375} for each in shop.products])
    shop.night(1)
    assert set(shop.published()["price"]) == {500}


def test_sold_out_is_no_price():
    programme = Programme().contract("Greece out 9", size=4)
    assert [g9(programme, on)["price"] for on in range(2)] == [550, 550]
    programme.contract("Greece out 9", size=0)
    assert [g9(programme, on)["price"] for on in range(2, 5)] == [550] * 3
    reopened = g9(programme.contract("Greece out 9", size=100), 5)
    assert reopened["price"] == 500 and "on sale again" in reopened["reason"]


def test_deep_discounts_wait_for_their_day():
    programme = Programme([product(str(lead), lead) for lead in (60, 61, 180, 181)])
    free = (*pinned(-20), "guardrails.max_step=1", "guardrails.max_discount=0.08")
    rule = "guardrails.early_discounts={ 180 = 0.02, 60 = 0.05 }"
    prices = programme.price(*free, rule).prices
    assert prices["price"].to_dict() == {"60": 460, "61": 475, "180": 475, "181": 490}
    assert prices["reason_code"].to_dict() == dict.fromkeys(prices.index, "early_discount") | {
        "60": "band"
    }


def test_a_price_that_was_only_rounded_need_not_stand():
    programme = Programme(estimate=estimated(-2.0))
    prices = [programme.price("guardrails.ending=99", on=on).price["G9"] for on in range(3)]
    assert prices == [499, 549, 599]


def test_a_price_on_its_way_between_round_ones_goes_on():
    programme = Programme(estimate=estimated(-2.0))
    coarse = ("guardrails.round_to=100", "guardrails.max_step=0.08")
    assert [programme.price(*coarse, on=on).price["G9"] for on in range(4)] == [500, 540, 580, 600]


def test_a_reason_names_the_limit_that_has_gone_and_the_rounding_that_has_come(shop):
    shop.stock(max_price=480).night(0)
    shop.write("products.csv", [each | {"max_price": 900} for each in shop.products])
    shop.night(1)
    assert "since a ceiling no longer holds it" in shop.published().loc["G9", "reason"]
    shop.night(2, "guardrails.ending=9")
    row = shop.published().loc["G9"]
    assert row["price"] == 499 and "to round prices" in row["reason"]


def test_a_rollback_tells_of_costs_that_have_risen_since(drdp, live):
    live.write("products_2.csv", [live.products[-1] | {"cost": 520}])
    live.night(1)
    warning = "has 1 products below the cost"
    assert warning in " ".join(drdp("rollback", "--dry-run", "-w", live.root).out.split())
    assert warning in drdp("rollback", "-w", live.root).err
