import pytest

from drdp_tasks.errors import UsageError
from drdp_tasks.reporting.dashboard import PAGES, render_page
from tests.support import day


@pytest.fixture
def page(shop, monkeypatch):
    monkeypatch.setenv("DRDP_HOME", str(shop.root))
    return lambda name, run="", search="": render_page("/drdp", name, run, "", search)


@pytest.mark.parametrize("name", sorted(set(PAGES) - {"overrides"}))
def test_without_a_run_a_page_says_what_to_do(page, name):
    assert "yet" in page(name) and "<code>drdp " in page(name)


@pytest.mark.slow
def test_a_failed_a_held_and_an_earlier_night(page, shop):
    with pytest.raises(UsageError):
        shop.night(-1)
    assert f"{day(-1)}: failed" in page("tonight") and "no products" in page("tonight")
    first = shop.stock().night()
    shop.write("bookings_2.csv", "booking_id,product_id,booked_on,price\nx,G1,<b>soon</b>,1\n")
    shop.night(1, "publishing.always_approve=true")
    assert f"{day(1)}: held" in page("tonight") and "&lt;b&gt;soon" in page("tonight")
    assert f"{day(0)}: published" in page("tonight", first.name)
    assert f"{day(1)}: held" in page("tonight", "../../..")
    assert "Price history" in page("products", search="G9")
