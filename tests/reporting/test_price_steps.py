"""Whatever happens to an operator, each reason tells the truth and each price's steps add up."""

import re

import numpy as np
import pytest
from pytest import approx

from drdp_tasks import nightly
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.publishing import overruling
from drdp_tasks.publishing.price_list import read_part
from drdp_tasks.reporting import explanation
from drdp_tasks.reporting.as_on_sale import AsOnSale
from drdp_tasks.reporting.price_steps import price_steps
from tests.support import day, pinned, sweep, weekly_trips

DIRECTIONS = {"raised": 1, "kept": 0, "lowered": -1}
SETTINGS = (
    ("price_tests.size=0.04",),
    ("price_tests.size=0.04", "guardrails.ending=9", "guardrails.max_gap=0.05", *pinned(-3)),
    ("pricing.policy=irdp", "guardrails.early_discounts={ 50 = 0.01 }", *pinned(-7)),
    ("rollout.holdout=0.3", "guardrails.max_step=0.03", *pinned(-2.5)),
)


def something_happens(shop, rng, on):
    def any_trip():
        return shop.products[rng.choice(np.flatnonzero(is_to_come))]

    is_to_come = [each["start_date"] > day(20) for each in shop.products]
    trips = [any_trip() | {"cost": rng.integers(330, 430)} for _ in range(4)]
    trips += [any_trip() | {"base_price": rng.integers(490, 530)}, any_trip() | {"min_price": 515}]
    shop.write(f"products_{on}.csv", list({each["product_id"]: each for each in trips}.values()))
    flights = [
        {"flight_id": f"{region} out {week}", "seats": rng.choice([0, 6, 9, 100])}
        for region, week in (("Greece", 8), ("Greece", 9), ("Spain", 9))
    ]
    paid_for = {"flight_id": "Spain out 11", "seats": 100, "guaranteed": rng.choice([0, 90])}
    shop.write(f"flights_{on}.csv", [*flights, paid_for | {"unit_cost": 80}])
    for effect in ({"percent": rng.choice([-9, -2, 6])}, any_limit(rng)):
        shop.override(product_id=any_trip()["product_id"], expires_on=day(on + 2), **effect)


def any_limit(rng):
    return {rng.choice(["price", "min_price", "max_price"]): float(rng.integers(470, 540))}


def check_reasons(listed, last_seen):
    for name, row in listed.query("status == 'open'").iterrows():
        words = re.findall(r"raised|kept|lowered", row["reason"])
        assert "_" not in row["reason"], row["reason"]
        if not words:
            assert "override" in row["reason"].partition(":")[0], row["reason"]
            continue
        [word] = words
        assert re.match(f"{word} (from|at) (the previous|its base) price", row["reason"])
        assert np.sign(row["price"] - row["previous_price"]) == DIRECTIONS[word], row
        if name in last_seen:
            assert np.sign(row["price"] - last_seen[name]) == DIRECTIONS[word], row


def check_steps(night):
    networks, seen = Networks.read(night), set()
    for part in networks.known.parts:
        network, bid_prices = networks.load(part).as_if_live(), explanation.worth_of_resources(part)
        rows = read_part(AsOnSale(night).prices / f"{part.number:04}.parquet").to_pylist()
        for number, row in enumerate(rows):
            steps = price_steps(network, number, bid_prices, row)
            assert row["base_price"] + steps["adds"].sum() == approx(row["price"], abs=0.005)
            running = row["base_price"] + steps["adds"].fillna(0).cumsum()
            assert running.tolist() == approx(steps["price"].tolist(), abs=0.005)
            adds = steps.set_index("step")["adds"]
            assert (
                adds.get("Scarce seats or rooms", 1) > 0 > adds.get("Guaranteed seats or rooms", -1)
            )
            assert adds.get("Price test", 0) == approx(row["price_test"], abs=0.011)
            seen |= set(steps["step"])
    return seen


@pytest.mark.parametrize("seed", sweep(range(len(SETTINGS))))
def test_reasons_go_the_way_of_their_prices_and_steps_add_up(shop, seed):
    rng, seen, last_seen = np.random.default_rng(seed), set(), {}
    suites = weekly_trips(range(7, 12), room_type="suite", base_price=510)
    shop.stock().products += [each | {"product_id": f"{each['product_id']}s"} for each in suites]
    shop.write("products.csv", shop.products)
    for on in (0, 1, 2, 5):
        night = shop.night(on, *SETTINGS[seed])
        if night.outcome == "held":
            nightly.approve(night, "tester")
        check_reasons(shop.published(), last_seen)
        something_happens(shop, rng, on)
        check_reasons(shop.published(), last_seen)
        seen |= check_steps(night)
        last_seen = shop.published()["price"]
    assert not overruling.awaiting(shop.workspace())
    assert {"Scarce seats or rooms", "Promotion", "Its last price on sale"} <= seen


def test_the_steps_of_a_price_that_can_be_worked_out_by_hand(drdp, shop):
    """At an elasticity of -2 the best price on the line is (500 + 375 + 250) / 2."""
    shop.stock().night(0, *pinned(-2), "pricing.ladder_step=0.005")
    shop.override(product_id="G9", percent=-10)
    text = " ".join(drdp("explain", "G9", "-w", shop.root).out.split())
    assert (
        "Base price 500.00 Demand 62.50 562.50 Planned price 562.50 "
        "Limit: the largest step of one night -12.50 550.00 "
        "Promotion -55.00 495.00 Published price 495.00"
    ) in text


def test_what_has_nothing_left_is_given_no_worth(drdp, stocked):
    stocked.write("flights_2.csv", "flight_id,seats\nGreece out 9,0\n")
    stocked.night(0)
    text = drdp("explain", "G9", "-w", stocked.root).out
    assert "Planned price" not in text and "capacity worth" not in text


def test_the_ladder_is_not_passed_off_as_demand(drdp, stocked):
    """At -3.3 the best price on the line is 513.26, between two rungs."""
    stocked.night(0, *pinned(-3.3), "pricing.ladder_step=0.05")
    text = " ".join(drdp("explain", "G9", "-w", stocked.root).out.split())
    assert "Demand 13.26 513.26 To a price that the plan may choose 11.74 525.0" in text
