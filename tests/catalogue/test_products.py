"""What contracts give, what they do not, and how that follows their changes."""

import shutil
from contextlib import suppress

import pytest

from drdp_tasks.errors import UsageError
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.warehouse.ingest import withdraw
from tests.catalogue.operator import (
    FILES,
    FLIGHTS,
    FORTNIGHT,
    RATES,
    SETTINGS,
    TURKISH_WEEK,
    WEEK,
    by_parts,
    figures,
    flights,
    rate,
    sign,
)
from tests.support import ROOT, allotment, booking, day, holds, product, warnings

ELIA = {WEEK, FORTNIGHT, "Sun/Elia/double/HB/toHER48/fromHER55"}


def built(shop, hotel="Elia"):
    return set(shop.table("products").query("accommodation == @hotel")["product_id"])


def test_a_first_night(signed):
    assert built(signed) == ELIA and len(signed.published()) == 6
    assert (figures(signed), figures(signed, TURKISH_WEEK)) == ((625, 500), (600, 480))
    assert signed.table("not_built").empty


@pytest.mark.parametrize(
    ("files", "cause", "left"),
    [
        ({"rates": [RATES[0], rate("Elia", 50, 47), RATES[2]]}, "nights without a rate", 1),
        ({"rates": [*RATES, rate("Elia", 45, 52, 53)]}, "seasons that overlap", 1),
        ({"rates": [RATES[0], RATES[1] | {"rate": 0}, RATES[2]]}, "nights without a rate", 0),
        ({"rates": [RATES[0] | {"rate": 4000}, *RATES[1:]]}, "a rate that is far off", 1),
        ({"rates": [RATES[0] | {"rate": 0.4}, *RATES[1:]]}, "a rate that is far off", 1),
        (
            {"rates": [r | {"currency": "EGP"} for r in RATES[:2]] + RATES[2:]},
            "no exchange rate",
            0,
        ),
        (
            {"rates": [RATES[0], RATES[1] | {"currency": "TRY", "rate": 2500}, RATES[2]]},
            "no currency",
            1,
        ),
        ({"rates": [RATES[0] | {"min_nights": 21}, *RATES[1:]]}, "a minimum stay", 1),
        ({"rates": RATES[2:]}, "no rates", 0),
        ({"hotels": "accommodation,region,airport\nLiman,Antalya,AYT\n"}, "no hotel", 0),
        ({"flights": FLIGHTS[6:]}, "no flight", 0),
        (
            {"flights": [FLIGHTS[0] | {"unit_cost": ""}, *FLIGHTS[1:]]},
            "a flight that cannot be priced",
            1,
        ),
        (
            {"flights": [FLIGHTS[0] | {"unit_cost": 9000}, *FLIGHTS[1:]]},
            "a flight that cannot be priced",
            1,
        ),
        ({"markups": "markup_id,brand,region,percent\nall,Sun,Antalya,25\n"}, "no markup", 0),
    ],
)
def test_what_is_not_built_is_named(shop, files, cause, left):
    said = " ".join(sign(shop, **files).ingest().on_contracts)
    assert f"Not built, for {cause}: Elia" in said
    assert len(built(shop)) == left and len(built(shop, "Liman")) == 3


@pytest.mark.parametrize("factor", [100, 0.01])
def test_a_whole_file_in_another_unit_builds_nothing(shop, factor):
    hotels = [{"accommodation": name, "region": "Crete", "airport": "HER"} for name in "ABCDE"]
    sign(shop, hotels=hotels, rates=[rate(name, 50 * factor) for name in "ABCDE"]).ingest()
    assert set(shop.table("not_built")["cause"]) == {"a rate that is far off"}
    assert shop.table("products").empty


def test_a_term_for_an_unknown_hotel_and_a_tie_are_named(shop):
    markups = "markup_id,brand,region,percent\na,Sun,,25\nb,Sun,,30\nc,Sun,Kreta,10\n"
    offers = "offer_id,accommodation,room_type,percent\nearly,Elia,dbl,0.1\n"
    report = sign(shop, markups=markups, offers=offers).ingest()
    said = " ".join(report.on_contracts + report.warnings)
    for words in (
        "markup c (Kreta), offer early (Elia, dbl)",
        "a and b",
        "early a percent under 1",
    ):
        assert words in said


def test_ids_survive_a_new_rate_a_later_landing_and_a_new_season(signed):
    signed.write("rates.csv", [RATES[0] | {"rate": 44}, *RATES[1:], rate("Elia", 70, 400, 420)])
    later = [f | {"day": f["day"] + (day(1) - day(0))} for f in FLIGHTS]
    signed.write("flights.csv", later + flights("HER", 95, (405, 412)))
    assert signed.night(1).outcome == "published"
    assert built(signed) == ELIA | {"Sun/Elia/double/HB/toHER405/fromHER412"}
    assert figures(signed)[1] == 4 * 44 + 3 * 50 + 200
    assert "removed" not in set(signed.published("changes")["status"])


def test_a_season_that_is_edited_replaces_itself_and_a_replay_sees_the_old_one(signed):
    signed.write("rates.csv", [rate("Elia", 40, last=42), rate("Elia", 50, first=43), RATES[2]])
    signed.night(3)
    assert figures(signed)[1] == 2 * 40 + 5 * 50 + 200
    assert signed.table("products", on=2).set_index("product_id")["cost"][WEEK] == 500


def test_past_trips_outlive_their_rates(signed):
    signed.write("rates.csv", [rate("Elia", 70, 400, 420)])
    signed.ingest(45)
    assert built(signed) == {WEEK, FORTNIGHT}


def test_a_flight_keeps_its_route_when_only_its_seats_are_sent(signed):
    signed.write("flights_2.csv", "flight_id,seats\ntoHER41,0\n")
    signed.night(1)
    assert signed.not_open() == {WEEK, FORTNIGHT} and figures(signed) == (625, 500)


def test_an_offer_counts_through_its_last_day_of_selling(signed):
    signed.write("offers.csv", f"offer_id,accommodation,book_by,percent\nearly,Elia,{day(5)},10%\n")
    signed.ingest(4)
    assert figures(signed) == (625, 470)
    signed.ingest(5)
    assert figures(signed) == (625, 500)


def test_both_kinds_of_catalogue_mix(signed):
    trip = {"accommodation": "Elia", "outbound_flight": "toHER41", "inbound_flight": "fromHER48"}
    own = [product("tour", 41, room_type="suite", **trip), product(FORTNIGHT, 41, 14, cost=444)]
    signed.write("products.csv", own)
    signed.write("bookings.csv", [by_parts("a", room_type="suite"), by_parts("b")])
    signed.night(1)
    assert len(signed.published()) == 7 and figures(signed, FORTNIGHT) == (500, 444)
    assert list(signed.table("bookings")["product_id"]) == ["tour", WEEK]
    assert signed.table("flight_capacity").set_index("flight_id")["booked"]["toHER41"] == 4


def test_a_guarantee_costs_its_rate_unless_it_is_given(shop):
    rooms = [
        allotment("Elia", 10, guaranteed=5),
        allotment("Liman", 10, last=45, guaranteed=5),
        allotment("Liman", 10, first=46, guaranteed=5, unit_cost=33),
    ]
    seats = flights("HER", 90) + flights("AYT", 5000, currency="TRY", guaranteed=20)
    rates = [*RATES, rate("Elia", 90, board="AI")]
    exchange = f"day,currency,rate\n{day(0)},TRY,40\n"
    sign(shop, rooms=rooms, flights=seats, rates=rates, exchange_rates=exchange).night()
    costs = shop.table("room_capacity").set_index(["night", "accommodation"])["unit_cost"]
    assert [*costs[day(45)], *costs[day(46)]] == [80, 100, 100, 33]
    assert costs[day(80), "Elia"] == 100  # after the last flight
    assert shop.table("flight_capacity").set_index("flight_id")["unit_cost"]["toAYT41"] == 125


def test_too_many_products_are_refused_with_their_count(signed, drdp):
    signed.settings(SETTINGS.replace("[catalogue]", "[catalogue]\nmax_products = 5"))
    done = drdp("ingest", "--as-of", day(1), "-w", signed.root)
    assert done.status == 2 and "would give 6 products, over the limit of 5" in done.err
    with pytest.raises(UsageError, match="would give 6 products"):
        signed.night(1)
    assert not signed.not_open()


def test_contracts_that_give_nothing_say_why(shop):
    with pytest.raises(
        UsageError, match=r"give no product.*markups.csv lacks the column brand.*no markup"
    ):
        sign(shop, markups="markup_id,percent\nall,25\n").night()


def test_a_refused_change_of_a_rate_or_a_markup_holds_the_night(signed):
    signed.write("rates.csv", [RATES[0] | {"rate": "4O"}, *RATES[1:]])
    signed.write("markups.csv", "markup_id,brand,percent\nall,Sun,25\npeak,Sun,3O\n")
    said = holds(signed.night(1))
    assert "rates.csv may change a price" in said and "markups.csv may change a price" in said


def test_so_does_an_amendment_that_cannot_be_read(signed):
    signed.write("rates_amended.csv", "accommodation,rate\nElia,45\n")
    assert "rates_amended.csv lacks the column" in holds(signed.night(1))


@pytest.mark.parametrize("omitted", [{"currency": ""}, {"per": ""}, {"occupancy": ""}])
def test_so_does_one_that_would_be_read_in_another_unit(shop, omitted):
    by_the_room = RATES[2] | {"per": "room", "occupancy": 3, "rate": 6000}
    sign(shop, rates=[*RATES[:2], by_the_room]).night()
    next_season = by_the_room | {"first_night": day(400), "last_night": day(420)}
    shop.write("rates_2.csv", [by_the_room | omitted])
    shop.write("rates_3.csv", [{k: v for k, v in next_season.items() if k not in omitted}])
    said = holds(shop.night(1))
    assert "rates_2.csv may change" in said and "rates_3.csv may change" in said
    assert figures(shop, TURKISH_WEEK) == (600, 480)


def test_overrides_reach_built_products(signed):
    signed.override(accommodation="elia", nights=7, closed=True)
    assert signed.not_open() == ELIA - {FORTNIGHT}


def test_what_is_no_longer_built_is_off_sale_under_any_plan(signed):
    signed.write("rates.csv", RATES[2:])
    assert signed.night(1, "publishing.always_approve=true").outcome == "held"
    assert signed.not_open() == ELIA
    signed.write("flights_2.csv", flights("AYT", 100, [62]))
    signed.night(2)
    roll_back(signed.workspace(), "tester")
    assert signed.not_open() == ELIA
    signed.write("rates.csv", RATES)
    signed.night(3, "publishing.always_approve=true")
    assert not signed.not_open()
    signed.write("rates.csv", [rate("Elia", 70, 400, 420)])
    with suppress(UsageError):
        signed.night(4)
    assert len(signed.not_open()) == 6


TIERS = f"offer_id,accommodation,book_by,percent\njan,Elia,{day(9)},20\nfeb,Elia,{day(19)},10\n"


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, None),
        ({"offers": TIERS}, "one after the other: jan and feb"),
        ({"rates": [*RATES, rate("Elia", 70, room_type="Single")]}, "names: Elia (Single)"),
        (
            {"rates": [*RATES[1:], RATES[0] | {"per": "room", "occupancy": 4}]},
            "for empty beds: Elia",
        ),
        ({"products": [product(WEEK, 41)]}, "take the place of built ones"),
        (
            {"flights": [*FLIGHTS, FLIGHTS[0] | {"flight_id": "x", "day": day(43)}]},
            "no product: x.",
        ),
        (
            {"flights": [*FLIGHTS, FLIGHTS[0] | {"flight_id": "x", "destination": "HRE"}]},
            "product: x.",
        ),
        ({"party_rules": "rule_id,kind,percent\na,child,-50\nb,child,-30\n"}, "counts: a and b"),
    ],
)
def test_what_may_not_be_meant_is_named(shop, files, words):
    said = sign(shop, **files).ingest().on_contracts
    assert words in " ".join(said) if words else not said


def test_a_stop_sale_follows_a_hotel_into_its_new_region(signed):
    signed.override(region="Crete", closed=True)
    signed.write("hotels.csv", FILES["hotels"].replace("Crete", "Greece"))
    assert signed.night(1).outcome == "published" and signed.not_open() == ELIA


def test_a_plan_from_withdrawn_rates_does_not_come_back(signed):
    signed.write("rates_2.csv", [RATES[0] | {"rate": 38}])
    signed.night(1)
    withdraw(signed.workspace(), "rates_2.csv", False, "tester")
    signed.night(2)
    assert figures(signed) == (625, 500)
    with pytest.raises(UsageError, match=r"rates_2.csv, which was withdrawn"):
        roll_back(signed.workspace(), "tester", str(day(1)))


def test_a_cheaper_cost_is_passed_on_in_part(shop):
    bookings = [booking(f"b{n}", TURKISH_WEEK, -n, price=600, passengers=1) for n in range(30)]
    sign(shop, SETTINGS.replace('"base"', '"drdp"'), bookings=bookings)
    shop.write("flights.csv", [flight | {"seats": 500} for flight in FLIGHTS])
    shop.write("rooms.csv", [allotment("Elia", 500), allotment("Liman", 500)])
    shop.write("exchange_rates.csv", f"day,currency,rate\n{day(0)},TRY,56\n")
    night = shop.night()
    assert figures(shop, TURKISH_WEEK) == (600, 450) and not warnings(night).count("Not built")
    assert 560 < night.frame("prices").set_index("product_id")["planned_price"][TURKISH_WEEK] < 595


def test_the_example_and_the_examples_of_init_need_no_code(drdp, tmp_path):
    shutil.copytree(ROOT / "examples/contracts", tmp_path / "example")
    assert drdp("nightly", "--as-of", "2027-04-01", "-w", tmp_path / "example").status == 0
    drdp("init", tmp_path / "new")
    shutil.copytree(tmp_path / "new/examples", tmp_path / "new/inbox", dirs_exist_ok=True)
    assert drdp("nightly", "-w", tmp_path / "new").status == 0
    assert "Example Tours/Hotel Contract" in drdp("show", "prices", "-w", tmp_path / "new").out
