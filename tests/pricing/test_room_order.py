"""On one trip, a room with a higher base price is never cheaper."""

from itertools import permutations

import numpy as np
import pytest

from tests.builders import Programme
from tests.support import allotment, day, product, warnings

ELASTICITY, FREE_STEP = "regions.Greece.elasticity=-4", "guardrails.max_step=1"
UNORDERED = (ELASTICITY, FREE_STEP, "guardrails.room_order=false")

DOUBLE = product("double", demand=40, occupancy=1)
SUITE = product("suite", room_type="suite", base_price=540, cost=405, demand=2, occupancy=1)
ELSEWHERE = [
    SUITE | {"product_id": "next door", "accommodation": "Luna"},
    SUITE | {"product_id": "longer", "end_date": day(38)},
]


def scarce_double():
    return Programme([DOUBLE, SUITE, *ELSEWHERE], rooms=10)


def test_they_meet_nearest_to_the_one_with_most_demand():
    free = scarce_double().price(*UNORDERED).price.to_dict()
    ordered = scarce_double().price(ELASTICITY, FREE_STEP)
    assert free["double"] > 580 and free["suite"] == 540
    mean = round((40 * free["double"] + 2 * free["suite"]) / 42, 2)
    assert ordered.price.to_dict() == free | {"double": mean, "suite": mean}
    assert ordered.prices.loc["suite", "reason_code"] == "room_order"


def test_an_override_may_say_otherwise():
    found = scarce_double().override("suite", price=480).price(ELASTICITY).price
    assert (found["double"], found["suite"]) == (550, 480)


def test_the_order_outranks_the_step():
    (programme := scarce_double()).price(*UNORDERED)
    found = programme.price(ELASTICITY, "guardrails.max_step=0.01", on=1)
    assert found.price["double"] == found.price["suite"]
    assert "outranks max_step" in found.prices.loc["suite", "reason"]


def test_a_night_orders_one_hotels_rooms_and_tells_where_floors_and_ceilings_forbid_it(shop):
    forbidden = [DOUBLE | {"min_price": 560}, SUITE | {"max_price": 550}]
    in_mar = [
        p | {"product_id": f"Mar {p['product_id']}", "accommodation": "Mar"} for p in forbidden
    ]
    rows = [DOUBLE, SUITE, *ELSEWHERE, *in_mar]
    shop.contract(rows, seats=999)
    kinds = {(row["accommodation"], row["room_type"]) for row in rows}
    shop.write("rooms.csv", [allotment(hotel, 10, room_type=room) for hotel, room in sorted(kinds)])
    shop.write("demand.csv", [{key: row[key] for key in ("product_id", "demand")} for row in rows])
    night = shop.night(0, ELASTICITY, FREE_STEP, "checks.max_average_move=1")
    price = shop.published()["price"]
    assert price["double"] == price["suite"] > 580 > price["next door"] == price["longer"]
    assert price["Mar double"] > price["Mar suite"] and "room types out of order" in warnings(night)


@pytest.mark.parametrize(
    "rounding", ["guardrails.round_to=0.01", "guardrails.ending=9", "guardrails.round_to=100"]
)
def test_random_hotels_are_in_order_night_after_night_and_within_their_limits(rounding):
    rng = np.random.default_rng(0)
    rows = [
        product(f"{hotel} {room}", accommodation=f"H{hotel}", room_type=f"R{room}", base_price=base,
                cost=0.75 * base, max_price=base + rng.integers(0, 150))
        for hotel in range(25)
        for room, base in enumerate(rng.choice([500, 510, 530, 540, 560, 600], 4).tolist())
    ]  # fmt: skip
    rows = [row | {"demand": rng.choice([0, 2, 12, 40]), "occupancy": 1} for row in rows]
    programme = Programme(rows, seats=9999, rooms=10)
    before = {row["product_id"]: row["base_price"] for row in rows}
    for night in range(3):
        priced = programme.price(ELASTICITY, rounding, "price_tests.size=0.04", on=night)
        price = priced.price.to_dict()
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
    assert "room_order" in set(priced.prices["reason_code"])
