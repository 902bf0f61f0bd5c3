"""How capacity reaches the two steps. Twelve passengers book each of the small operator's trips."""

import pytest
from pytest import approx

from drdp_tasks.nightly.region_stage import Appraisals
from tests.support import pinned


def level_of_greece(shop):
    row = shop.table("region_prices").set_index("region").loc["Greece"]
    return row["target"] / row["base"] - 1


def test_the_last_seat_is_on_sale(stocked):
    stocked.write("flights_2.csv", "flight_id,seats\nGreece out 0,13\nSpain out 0,12\n")
    stocked.night()
    assert stocked.not_open() == {"S0"}


def test_zeta_keeps_a_buffer_of_so_many_standard_deviations(shop):
    """Couples make the variance twice the load, so a load of 50 has σ 10 and fills 60 seats."""
    shop.stock(seats=60).night(0, "capacity.zeta=0.158655")
    flight = shop.table("bid_prices").set_index("flight_id").loc["Greece out 12"]
    assert (flight["remaining"], flight["available"]) == (60, approx(50, abs=0.1))


@pytest.mark.parametrize(
    ("seats", "rooms", "passengers"), [(100, 900, 16 * 100), (900, 30, 16 * 30 * 2)]
)
def test_a_regions_capacity_is_the_least_of_seats_and_stays(shop, seats, rooms, passengers):
    """Its sixteen trips have 44 passengers booked, two to a room."""
    [greece] = Appraisals.read_parts(shop.stock(seats, rooms).night())[0].regions
    assert greece.capacity == approx(passengers - 44)


def test_theta_keeps_a_buffer_in_step_one(shop):
    classic = (*pinned(-4), "pricing.policy=drdp-classic")
    shop.stock(seats=14).night(0, *classic)
    assert level_of_greece(shop) == approx(0)
    shop.night(0, *classic, "capacity.theta=0.001")
    assert level_of_greece(shop) > 0.04
