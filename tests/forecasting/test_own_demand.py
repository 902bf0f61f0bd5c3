"""The demand feed, and what it has in common with the events feed."""

import pytest
from pytest import approx

from tests.support import holds, warnings


def demand(shop, on=None):
    return shop.table("forecast", on).set_index("product_id")["demand"]


def test_a_figure_replaces_ours_until_its_row_is_gone(drdp, live):
    ours = demand(live)
    live.write("demand.csv", "product_id,demand\nG9,200.1\nG10,0\nG11,\nG99,5\n")
    assert "1 figures of unknown products, such as G99" in warnings(live.night())
    assert demand(live).to_dict() == ours.to_dict() | {"G9": 200.1, "G10": 0}
    assert live.prices().loc["G9", "price"] > 500
    said = [" ".join(drdp("explain", each, "-w", live.root).out.split()) for each in ("G9", "G11")]
    assert "your own figure, from demand.csv" in said[0] and "drdp's figure" in said[1]

    live.write("demand.csv", "product_id,demand\nG10,0\n")
    live.night(1)
    assert demand(live)[["G9", "G10"]].tolist() == approx([12, 0], abs=1)
    live.write("demand.csv", "product_id,demand\nG9,200.1\n")
    live.night(2)
    assert demand(live)[["G9", "G10"]].tolist() == approx([200.1, 12], abs=1)
    assert "1 figures of demand.csv are of" in warnings(live.night(20))


def test_figures_price_an_operator_without_bookings(shop):
    shop.stock().write("bookings.csv", "booking_id,product_id,booked_on,price\n")
    shop.write("demand.csv", "product_id,demand\nG9,200\n")
    shop.night(0, "pricing.period_days=[7, 21]", "price_tests.size=0.04")
    assert shop.published().query("price != 500").index.tolist() == ["G9"]
    by_period = shop.table("region_prices").query("region == 'Greece'")["demand"]
    assert by_period.tolist() == approx([200 * days / 69 for days in (7, 21, 41)])


@pytest.mark.slow
def test_other_files_of_those_names_are_only_a_warning(shop):
    others = {"events.csv": "title,when\nFair,May\n", "demand notes.pdf": "%PDF", "demand.csv": ""}
    for name, text in others.items():
        shop.stock().write(name, text)
    shop.write("demand/flights.csv", "flight_id,seats\nnew,5\n")
    night = shop.night()
    assert night.outcome == "published"
    assert all(f"{name} is ignored" in warnings(night) for name in others)
    assert "new" in set(shop.table("flight_capacity")["flight_id"])

    shop.write("demand.csv", "product_id,demand\nG9,20\n")
    shop.night()
    shop.write("demand.csv", "product_id,dem")
    assert "demand.csv lacks the column demand" in holds(shop.night())
