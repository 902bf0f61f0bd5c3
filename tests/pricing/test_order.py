"""The rules between prices: rooms, boards and stays in order, and neighbours close."""

from itertools import permutations
from itertools import product as all_of

import numpy as np
import pytest

from tests.builders import Programme, estimated
from tests.support import allotment, day, product, warnings, weekly_trips

ELASTICITY, FREE_STEP = "regions.Greece.elasticity=-4", "guardrails.max_step=1"
UNORDERED = (ELASTICITY, FREE_STEP, "guardrails.room_order=false")

DOUBLE = product("double", demand=40, occupancy=1)
SUITE = product("suite", room_type="suite", base_price=540, cost=405, demand=2, occupancy=1)
ELSEWHERE = [
    SUITE | {"product_id": "next door", "accommodation": "Luna"},
    SUITE | {"product_id": "longer", "end_date": day(38)},
]
SEA_VIEWS = [
    each | {"product_id": f"{each['product_id']} sea"}
    for each in weekly_trips(range(12), room_type="sea view", base_price=540, cost=405)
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
    assert "outranks the largest step" in found.prices.loc["suite", "reason"]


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


def test_a_longer_stay_costs_clearly_more_and_a_better_board_no_less():
    week, fortnight = product("week"), product("fortnight", nights=14, base_price=560, cost=420)
    half_board = fortnight | {"product_id": "half board", "base_price": 570, "board_key": 1}

    def priced(*changes):
        programme = Programme([week, fortnight, half_board]).contract("home37", size=2)
        return programme.price(ELASTICITY, FREE_STEP, *changes).prices

    assert priced("guardrails.stay_order=false")["price"]["week"] == 600
    price, code = (priced()[name] for name in ("price", "reason_code"))
    assert price["fortnight"] - price["week"] == pytest.approx(15, abs=0.02)
    assert price["half board"] >= price["fortnight"] > 570 and code["week"] == "stay_order"


def test_boards_and_airports_come_from_the_products_file(shop):
    trips = [
        product("plain", board="room only", origin="AMS"),
        product("fed", board="half board", origin="AMS", base_price=510),
        product("longer", nights=14, board="room only", origin="BRU", base_price=520),
    ]
    shop.contract([trips[0] | {"min_price": 560}, *trips[1:]])
    shop.night(0, FREE_STEP)
    assert shop.published()["price"].to_dict() == {"plain": 560, "fed": 560, "longer": 520}


def random_trips(rng):
    def trip(hotel, start, room, board, nights):
        base = 400 + 15 * nights + rng.choice([0, 10, 30]) * (room + board)
        return product(
            f"{hotel} {start} {room} {board} {nights}", start, nights, accommodation=f"H{hotel}",
            room_type=f"R{room}", board_key=board, base_price=base, cost=0.75 * base,
            max_price=base + rng.integers(60, 200), demand=rng.choice([0, 1, 2, 12]), occupancy=1,
        )  # fmt: skip

    return [trip(*each) for each in all_of(range(3), (30, 33, 40, 48), (0, 1), (0, 1), (7, 8, 14))]


def check_every_pair(rows, price, gap):
    for one, other in permutations(rows, 2):
        if one["accommodation"] != other["accommodation"]:
            continue
        ours, theirs = price[one["product_id"]], price[other["product_id"]]
        days = abs((one["start_date"] - other["start_date"]).days)
        longer = (other["end_date"] - other["start_date"]) - (one["end_date"] - one["start_date"])
        is_alike = all(one[name] == other[name] for name in ("room_type", "board_key"))
        if not days and one["base_price"] < other["base_price"]:
            assert ours <= theirs or longer
            assert ours < theirs or not (is_alike and longer.days > 0)
        if is_alike and not longer and days <= 7:
            assert ours / one["base_price"] - theirs / other["base_price"] <= gap + 1e-8


@pytest.mark.parametrize("gap", [5, 0.06])
@pytest.mark.parametrize("rounding", ["guardrails.round_to=0.01", "guardrails.ending=9"])
def test_random_hotels_keep_the_rules_night_after_night_and_come_to_rest(rounding, gap):
    rows = random_trips(np.random.default_rng(0))
    programme = Programme(rows, seats=9999, rooms=25, estimate=estimated(-4.0, ["Greece"]))
    settings, nights = (rounding, f"guardrails.max_gap={gap}"), []
    for on in (0, 1, 3, 4, 7, 10, 13):
        tests = f"price_tests.size={0.04 * (on < 5)}"
        nights.append(programme.price(*settings, tests, on=on).prices)
        check_every_pair(rows, nights[-1]["price"].to_dict(), gap)
        assert (nights[-1]["price"] <= nights[-1]["max_price"]).all()
    codes = {code for night in nights for code in night["reason_code"]}
    assert {"room_order", "stay_order"} <= codes and ("max_gap" in codes) == (gap < 1)
    assert (nights[-1]["price"] != nights[-2]["price"]).mean() < 0.03


def test_rounding_that_is_coarser_than_a_step_keeps_rooms_in_order():
    programme = scarce_double()
    for on in range(3):
        price = programme.price(ELASTICITY, "guardrails.round_to=100", on=on).price
        assert price["double"] <= price["suite"]


def weeks_with_one_full_flight(*changes):
    programme = Programme([*weekly_trips(range(12)), *SEA_VIEWS]).contract("Greece out 9", size=4)
    return programme.price(ELASTICITY, FREE_STEP, "guardrails.max_gap=0.03", *changes).prices


def test_round_prices_that_are_wider_than_the_gap_lift_no_whole_season(stocked):
    price = weeks_with_one_full_flight("guardrails.round_to=25")["price"]
    assert price["G9"] > 525 and price["G2"] == 500
    night = stocked.night(0, "guardrails.max_gap=0.03", "guardrails.round_to=25")
    assert "round prices further apart than guardrails.max_gap" in warnings(night)


def test_the_gap_is_named_where_it_moves_the_plainest_room():
    doubles = weeks_with_one_full_flight("guardrails.ending=9").filter(regex=r"G[4-8]$", axis=0)
    assert set(doubles.query("price > 509")["reason_code"]) == {"max_gap"}
