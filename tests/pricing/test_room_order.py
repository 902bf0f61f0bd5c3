"""On one trip, a room with a higher base price is never cheaper."""

from itertools import permutations

import numpy as np
import pytest

from tests.support import allotment, product, warnings

FREE_TO_MOVE = ("checks.max_average_move=1", "regions.Greece.elasticity=-4")


def rooms(shop, rows, demand):
    shop.contract(rows)
    kinds = sorted({(row["accommodation"], row["room_type"]) for row in rows})
    shop.write("rooms.csv", [allotment(hotel, 10, room_type=room) for hotel, room in kinds])
    shop.write(
        "demand.csv", [{"product_id": name, "demand": each} for name, each in demand.items()]
    )
    return shop


@pytest.fixture
def scarce_double(shop):
    suite = product("suite", room_type="suite", base_price=540, cost=405)
    elsewhere = [suite | {"product_id": "next door", "accommodation": "Luna"}]
    elsewhere += [suite | {"product_id": "longer", "end_date": product("", nights=8)["end_date"]}]
    demand = {"double": 40, "suite": 2, "next door": 2, "longer": 2}
    return rooms(shop, [product("double"), suite, *elsewhere], demand)


def prices(shop, *changes, on=0):
    shop.night(on, *FREE_TO_MOVE, *changes)
    return shop.published()["price"].to_dict()


def test_they_meet_nearest_to_the_one_with_most_demand(scarce_double):
    free = prices(scarce_double, "guardrails.max_step=1", "guardrails.room_order=false")
    ordered = prices(scarce_double, "guardrails.max_step=1")
    assert free["double"] > 580 and free["suite"] == 540
    mean = round((40 * free["double"] + 2 * free["suite"]) / 42, 2)
    assert ordered == free | {"double": mean, "suite": mean}
    assert scarce_double.published().loc["suite", "reason_code"] == "room_order"


def test_an_override_may_say_otherwise(scarce_double):
    scarce_double.override(product_id="suite", price=480)
    found = prices(scarce_double)
    assert (found["double"], found["suite"]) == (550, 480)


def test_the_order_outranks_the_step_and_yields_to_floors_and_ceilings(scarce_double):
    prices(scarce_double, "guardrails.max_step=1", "guardrails.room_order=false")
    found = prices(scarce_double, "guardrails.max_step=0.01", on=1)
    assert found["double"] == found["suite"]
    assert "outranks max_step" in scarce_double.published().loc["suite", "reason"]

    double, suite = scarce_double.products[:2]
    scarce_double.write("products_2.csv", [double | {"min_price": 560}, suite | {"max_price": 550}])
    assert "room types out of order" in warnings(scarce_double.night(2, *FREE_TO_MOVE))


@pytest.mark.parametrize(
    "rounding", ["guardrails.round_to=0.01", "guardrails.ending=9", "guardrails.round_to=100"]
)
def test_random_hotels_are_in_order_night_after_night_and_within_their_limits(shop, rounding):
    rng = np.random.default_rng(0)
    rows = [
        product(f"{hotel} {room}", accommodation=f"H{hotel}", room_type=f"R{room}", base_price=base,
                cost=0.75 * base, max_price=base + rng.integers(0, 150))
        for hotel in range(25)
        for room, base in enumerate(rng.choice([500, 510, 530, 560, 600], 4).tolist())
    ]  # fmt: skip
    rooms(shop, rows, {row["product_id"]: rng.choice([0, 2, 12, 40]) for row in rows})
    shop.write("flights.csv", "flight_id,seats\nout30,9999\nhome37,9999\n")
    before = {row["product_id"]: row["base_price"] for row in rows}
    for night in range(3):
        price = prices(shop, rounding, "price_tests.size=0.04", on=night)
        for plain, better in permutations(rows, 2):
            if (
                plain["accommodation"] == better["accommodation"]
                and plain["base_price"] < better["base_price"]
            ):
                assert price[plain["product_id"]] <= price[better["product_id"]]
        for name, row in zip(before, rows, strict=True):
            assert price[name] <= row["max_price"]
            assert abs(price[name] - before[name]) <= 0.1 * row["base_price"] + 0.01
        before = {name: price[name] for name in before}
    assert "room_order" in set(shop.published()["reason_code"])
