import pytest

from drdp_tasks import nightly
from drdp_tasks.errors import SolveFailed, UsageError
from drdp_tasks.optimisation import nearby_levels
from drdp_tasks.workspace.runs import Run
from tests.support import booking, day, holds, pinned, prepared, product, sweep


@prepared
def busy(shop):
    """Ten bookings a day, with a night published."""
    shop.stock(seats=900, rooms=900)
    shop.bookings = [booking(n, f"G{n % 16}", -(n // 10)) for n in range(600)]
    shop.write("bookings.csv", shop.bookings)
    assert shop.night().outcome == "published"


def changed(shop, name, **values):
    shop.write(name, [row | values for row in shop.products])


CAUSES = {
    "is stale": (9, lambda shop: None),
    "looks empty": (
        1,
        lambda shop: shop.write("bookings.csv", "booking_id,product_id,booked_on,price\n"),
    ),
    "cut short": (1, lambda shop: shop.write("bookings.csv", shop.bookings[:200])),
    "were refused": (1, lambda shop: changed(shop, "products.csv", cost="n.v.t.")),
    "lacks the column": (1, lambda shop: shop.write("flights.csv", "flight_id\nx\n")),
    "average price": (1, lambda shop: changed(shop, "products.csv", base_price=900, cost=700)),
    "vanished": (1, lambda shop: changed(shop, "products.csv", base_price=5, cost=3.75)),
    "sold out at once": (
        1,
        lambda shop: shop.write(
            "rooms.csv", (shop.inbox / "rooms.csv").read_text().replace(",900", ",0")
        ),
    ),
    "always_approve": (1, lambda shop: shop.settings("publishing.always_approve = true")),
}


@pytest.mark.parametrize("cause", sweep(CAUSES, quick=3))
def test_a_failed_check_keeps_yesterdays_prices_up(busy, cause):
    on, spoil = CAUSES[cause]
    before = busy.published()["price"]
    spoil(busy)
    night = busy.night(on, *pinned(-2))
    assert night.outcome == "held" and cause in holds(night)
    assert busy.published()["price"].equals(before) and busy.manifest()["as_of"] == str(day(0))


@pytest.mark.parametrize(
    ("solver", "cause"), sweep([("highs", "failed"), ("bid-price", "missed its gap")])
)
def test_a_solve_that_runs_out_of_time_holds_the_night(synthetic, solver, cause):
    night = synthetic.night(0, f"pricing.solver={solver}", "pricing.time_limit_seconds=1e-9")
    assert night.outcome == "held" and cause in night.load("summary")["holds"][0]
    assert not (synthetic.root / "published").exists()


def test_what_overrides_do_counts_toward_no_check(busy):
    busy.write("overrides.csv", "override_id,region,price,closed\na,Greece,900,\nb,Spain,,yes\n")
    assert busy.night(1).outcome == "published"
    (busy.inbox / "overrides.csv").unlink()
    assert busy.night(2).outcome == "published"


def test_a_season_that_was_as_quiet_last_year_passes(busy):
    busy.write("bookings_0.csv", [booking(f"old{n}", "G-9", -364 - n // 10) for n in range(600)])
    assert busy.night(9).outcome == "published"


def test_a_handful_of_old_bookings_raises_no_expectations(shop):
    shop.contract([product("a")])
    shop.write("bookings.csv", [booking(n, "a", -300) for n in range(30)])
    assert shop.night().outcome == "published"


def test_a_held_night_still_closes_products_and_can_be_approved_until_a_newer_one(busy):
    busy.settings("publishing.always_approve = true")
    busy.write("overrides.csv", "override_id,product_id,closed\nx,S5,yes\n")
    busy.write("flights_2.csv", "flight_id,seats\nSpain out 6,0\n")
    first = busy.night(1, *pinned(-2))
    changes = busy.published("changes")[["price", "status"]]
    assert changes.to_records().tolist() == [("S5", 500, "closed"), ("S6", 500, "sold_out")]
    second = busy.night(2, *pinned(-2))
    with pytest.raises(UsageError, match="over a newer one"):
        nightly.approve(first, "manager")
    nightly.approve(second, "manager")
    assert busy.published().loc["G9", "price"] == 522.5
    assert busy.table("audit").query("action == 'approve'")["by"].item() == "manager"


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["sold out at once", "vanished", "cut short", "were refused"])
def test_a_hold_is_not_forgotten_until_it_is_approved(busy, cause):
    CAUSES[cause][1](busy)
    for on in (1, 2, 2):
        night = busy.night(on)
        assert cause in holds(night)
    nightly.approve(night, "manager")
    assert busy.night(3).outcome == "published"


@pytest.mark.slow
def test_a_mass_sell_out_that_is_mended_holds_no_more(busy):
    rooms = (busy.inbox / "rooms.csv").read_text()
    CAUSES["sold out at once"][1](busy)
    assert busy.night(1).outcome == "held" and len(busy.not_open()) == 32
    busy.write("rooms.csv", rooms)
    assert busy.night(2).outcome == "published" and not busy.not_open()


def test_a_run_that_was_replaced_cannot_be_approved(busy):
    first, _ = (busy.night(1, "publishing.always_approve=true") for _ in range(2))
    with pytest.raises(UsageError, match="was replaced by a later run"):
        nightly.approve(first, "manager")
    with pytest.raises(UsageError, match="was replaced by a later run"):
        Run.named(busy.workspace(), first.name)


def test_a_fall_in_one_region_holds_though_the_average_of_all_hardly_moves(busy):
    greek = [row for row in busy.products if row["region"] == "Greece"]
    busy.write("products_2.csv", [row | {"base_price": 340, "cost": 255} for row in greek])
    causes = holds(busy.night(1))
    assert "average price of Greece moves by -15.0%" in causes and "all regions" not in causes


def test_products_that_leave_the_list_early_have_vanished(busy):
    gone = {"start_date": day(-30), "end_date": day(-23)}
    busy.write("products_2.csv", [row | gone for row in busy.products[-8:]])
    assert "8 of the 32 products on sale have vanished" in holds(busy.night(1))


def test_a_trickle_of_bookings_is_cut_short(shop):
    usual = [booking(n, "G9", -7 - n // 40) for n in range(40 * 28)]
    shop.stock(seats=9000, rooms=9000).write("bookings.csv", [*usual, booking("one", "G9")])
    assert "1 bookings in the last week, where 280 are usual" in holds(shop.night())


def test_an_empty_daily_file_holds_where_many_book_each_day(shop):
    shop.stock(seats=9000, rooms=9000)
    shop.write("bookings.csv", [booking(n, "G9", -(n // 40)) for n in range(40 * 35)])
    shop.write("bookings_2026-03-02.csv", "booking_id,product_id,booked_on,price\n")
    assert "is empty: bookings_2026-03-02.csv" in holds(shop.night(1))


def test_a_few_refused_rows_of_a_small_file_hold_nothing(busy):
    busy.write("flights_2.csv", "flight_id,seats\nA new flight,many\nSpain out 9,50\n")
    assert busy.night(1).outcome == "published"


def test_a_failure_of_step_one_holds_the_night(busy, monkeypatch):
    def fail(*_, **__):
        raise SolveFailed("no answer")

    monkeypatch.setattr(nearby_levels, "best_levels", fail)
    assert "region prices failed: no answer" in holds(busy.night(1, *pinned(-2)))


def test_a_solver_status_that_cvxpy_does_not_know_holds_the_night(live, monkeypatch):
    monkeypatch.setattr("cvxpy.reductions.solvers.conic_solvers.highs_conif.HIGHS.STATUS_MAP", {})
    night = live.night(1, "pricing.solver=highs", "regions.Greece.elasticity=-2")
    assert night.outcome == "held" and "failed" in " ".join(night.load("summary")["holds"])
