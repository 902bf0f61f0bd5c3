"""The desk's routes, without Airflow. tests/orchestration drives them in a browser."""

import html
import io
import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pandas as pd
import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from drdp_tasks.publishing.delivery import deliver
from drdp_tasks.reporting.dashboard import PAGES
from drdp_tasks.reporting.desk import products, season, web
from tests.catalogue.operator import WEEK, sign
from tests.support import allotment, day, pinned, product, sweep

OWN_SITE = {"Sec-Fetch-Site": "same-origin"}
SCRIPT = "<script>alert(1)</script>"


@pytest.fixture
def desk(shop, monkeypatch):
    monkeypatch.setenv("DRDP_HOME", str(shop.root))
    user = SimpleNamespace(name="vera", may_act=True, rejected_by=lambda night: None)
    app = FastAPI()
    app.mount("/drdp", web.make_app("/drdp", lambda: user, deliver))
    client = TestClient(app, "http://testserver/drdp")

    def found(**wanted):
        listed = re.findall(r'products\?q=([^"]+)">', client.get("products", params=wanted).text)
        rows = pd.read_csv(io.BytesIO(client.get("products.csv", params=wanted).content))
        assert len(listed) == min(len(rows), 100)
        return set(rows["product_id"])

    def post(path, **fields):
        return client.post(path, data=fields, headers=OWN_SITE)

    return SimpleNamespace(user=user, client=client, get=client.get, found=found, post=post)


def test_search_by_words_and_filters(stocked, desk, monkeypatch):
    stocked.write("products_2.csv", [product("Été-7", region="Türkiye", room_type="Sea view")])
    stocked.night()
    spain = {f"S{week}" for week in range(16)}
    assert (
        desk.found(q="spain")
        == desk.found(q="INN  Spain double")
        == desk.found(region="spain")
        == spain
    )
    assert desk.found(q="turkiye sea") == desk.found(q="ÉTÉ") == {"Été-7"}
    assert desk.found(q="inn g1") == {"G1", *(f"G{week}" for week in range(10, 16))}
    assert desk.found(q="inn", first_start=day(13), last_start=day(20)) == {"G1", "G2", "S1", "S2"}
    assert desk.found(q='"Spain Inn" 1') == {"S1"}
    assert desk.found(flight_id="Spain home 3") == {"S3"}
    assert desk.found(q="%") == desk.found(q="spain greece") == set()
    stocked.override(product_id="S4", closed=True)
    assert desk.found(q="inn", status="closed") == {"S4"}
    assert "S4: 500.00, closed" in desk.get("products?q=S4").text
    assert "is not a day" in desk.get("products?first_start=soon").text

    monkeypatch.setattr(products, "PATIENCE_SECONDS", -1)
    assert "16 so far" in desk.get("products?q=inn").text
    assert "Products: 32<" in desk.get("products?q=inn&thorough=1").text


@pytest.mark.slow
def test_the_calendar_equals_a_recount(synthetic):
    night = synthetic.night()
    catalogue = pd.read_parquet(synthetic.inbox / "products.parquet")[
        ["product_id", "accommodation"]
    ]
    rows = night.frame("prices").query("status == 'open'").merge(catalogue)
    rows["week"] = rows["start_date"].dt.to_period("W").dt.start_time
    rows = (
        rows.astype({"region": str})
        .eval("asked = price * demand")
        .eval("base = base_price * demand")
    )
    hotels = season.of_hotels_and_flights(night, "Spain").query("kind == 'hotel'")
    for name, cells in (("region", season.of_regions(night)), ("accommodation", hotels)):
        sums = rows.groupby([name, "week"])[["asked", "base"]].sum().query("base > 100")
        both = cells.join(
            sums.eval("100 * (asked / base - 1)").rename("recount"), ["name", "week"], "inner"
        )
        assert len(both) > 50 and both["price"].tolist() == pytest.approx(
            both["recount"].tolist(), abs=0.01
        )
    rooms = synthetic.table("room_capacity").query("accommodation == 'Synthetic Spain 1'")
    week = hotels.query("name == 'Synthetic Spain 1'").iloc[3]
    nights = rooms[
        rooms["night"].between(week["week"].date(), week["week"].date() + pd.Timedelta(days=6))
    ]
    assert [week["capacity"], week["booked"]] == nights[["rooms", "booked"]].sum().tolist()


@pytest.mark.parametrize(
    "scope",
    sweep(
        [
            {"product_id": "S4"},
            {"flight_id": "Spain home 4"},
            {"accommodation": "Spain Inn", "first_start": day(34), "last_start": day(34)},
        ]
    ),
)
def test_the_calendar_marks_stop_sales_and_holidays(stocked, desk, scope):
    stocked.write("events.csv", f"name,kind,first_day,last_day\nFiesta,holiday,{day(50)},\n")
    stocked.night()
    stocked.override(**scope, closed=True)
    page = desk.get("calendar").text
    assert re.findall(r'title="([^:]+): [^"]*stop-sale"', page) == ["Spain, week of 30 Mar 2026"]
    assert "<span>Fiesta</span>" in page and "<span>Easter</span>" in page
    assert "Stop-sales: command-1" in desk.get(f"calendar?region=Spain&week={day(31)}").text


@pytest.mark.slow
def test_every_link_leads_to_a_page_in_which_text_stays_text(shop, desk):
    names = {
        "region": SCRIPT,
        "accommodation": "=1+1",
        "room_type": f'"{SCRIPT}',
        "outbound_flight": SCRIPT,
    }
    shop.contract(
        [
            product(SCRIPT, **names),
            product("+A&b#", **names),
            product("bus", accommodation=None, room_type=None),
        ]
    )
    shop.night()
    desk.post("add", region=SCRIPT, price="450", reason=SCRIPT)
    before = {
        path: path.stat().st_mtime for path in shop.root.rglob("*.*") if "locks" not in path.parts
    }
    seen, to_do = set(), {f"/drdp/{page}" for page in PAGES}
    while to_do:
        seen.add(address := to_do.pop())
        answer = desk.get(f"http://testserver{address}")
        assert answer.status_code == 200
        if ".csv" not in address:
            assert SCRIPT not in answer.text and "Nothing to show" not in answer.text, address
            links = map(
                html.unescape,
                re.findall(r'<a [^>]*href="([^"]+)"(?!>Week|>Load|>Pace)', answer.text),
            )
            to_do |= set(links) - seen
    assert len(seen) > 25 and {path: path.stat().st_mtime for path in before} == before
    rows = pd.read_csv(io.BytesIO(desk.get("products.csv?q=1%2B1").content))
    assert set(rows["accommodation"]) == {"'=1+1"} and set(rows["product_id"]) == {SCRIPT, "'+A&b#"}


def test_a_preview_tells_what_would_change_and_saves_nothing(live, desk):
    page = desk.post("preview", accommodation="spain inn", last_start=day(20), max_price="370").text
    assert "would cover 3 products" in page
    assert re.findall(r"<dd>(\d+)", page) == ["0", "3", "0", "0", "0"] and ">375<" in page
    for fields, cause in (
        ({"accommodation": "Spain In", "closed": "on"}, "Did you mean Spain Inn"),
        ({"price": "1.299"}, "not a price"),
        ({"min_price": "9", "max_price": "8"}, "“Lowest price” is above"),
        ({"region": "Spain"}, "Say what it does"),
    ):
        answer = desk.post("add", **fields)
        assert answer.status_code == 409 and cause in answer.text
    assert live.table("overrides").empty


@pytest.mark.in_earnest
@pytest.mark.slow
def test_people_who_act_at_once_lose_nothing_and_do_nothing_twice(live, desk):
    live.night(1, *pinned(-2))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: desk.post("add", product_id=f"G{n}", closed="on"), range(1, 5)))
        assert live.not_open() == {"G1", "G2", "G3", "G4"}
        for path, fields in (
            ("rollback", {"publication": live.manifest()["publication"]}),
            ("add", {"region": "Spain", "price": "510"}),
        ):
            clicks = [pool.submit(desk.post, path, **fields) for _ in range(2)]
            assert sorted(click.result().status_code for click in clicks) == [200, 409]
    assert live.manifest()["as_of"] == str(day(0)) and len(live.not_open()) == 4
    actions = live.table("audit").query("by == 'vera'")["action"].value_counts()
    assert (actions["override add"], actions["rollback"]) == (5, 1)


@pytest.mark.slow
def test_after_a_rollback_the_desk_goes_by_the_website(live, desk):
    held = live.night(1, "publishing.always_approve=true", *pinned(-2))
    desk.post("add", product_id="G3", closed="on")
    desk.post("approve", run=held.name)
    desk.post("rollback", publication=live.manifest()["publication"])
    assert desk.found(status="closed") == live.not_open() == {"G3"}
    assert "rolled_back" in desk.get("products.csv").headers["content-disposition"]
    page = desk.post("preview", region="Greece", price="520", max_price="400").text
    assert re.findall(r"<dd>(\d+)", page) == ["15", "0", "0", "0", "0"]
    assert desk.get("calendar?region=Spain&week=9999-12-31").status_code == 200


@pytest.mark.slow
def test_what_a_preview_shows_is_what_is_published(live, desk):
    def shown(page):
        table = page.split("on sale at")[1].split("</table>")[0]
        rows = [re.sub("<.*?>", " ", row).split() for row in table.split("<tr>")[1:]]
        return {cells[0]: (float(cells[4]), cells[6]) for cells in rows}

    def published():
        return {
            row.Index: (row.price, row.status) for row in live.published("changes").itertuples()
        }

    live.write("overrides.csv", "override_id,product_id,price\nad,S3,480\n")
    live.night(1, *pinned(-1), "regions.Greece.max_step=0", "regions.Spain.ending=9")
    floor = {"region": "Spain", "min_price": "561"}
    for previewed, saved, fields in (
        ("preview", "add", floor),
        ("preview", "add", floor | {"edit": "command-1", "last_start": day(40)}),
        ("preview-end", "end", {"override_id": "ad"}),
        ("preview-rollback", "rollback", {"to": day(0), "publication": 5}),
    ):
        promised = shown(desk.post(previewed, **fields).text)
        assert desk.post(saved, **fields).status_code == 200
        assert promised == published() != {}

    held = live.night(2, "publishing.always_approve=true", *pinned(-1), "regions.Greece.max_step=0")
    live.override(product_id="S9", price=470)
    promised = shown(desk.get("tonight").text)
    desk.post("approve", run=held.name)
    assert promised == published() != {} and "S9" not in promised


@pytest.mark.slow
def test_only_the_night_that_was_looked_at_is_approved(live, desk):
    held = [live.night(1, "publishing.always_approve=true", *pinned(-2)) for _ in range(2)]
    live.write("flights.csv", (flights := (live.inbox / "flights.csv").read_text()) + "\n")
    assert "flights.csv was changed" in desk.get("tonight").text
    live.write("flights.csv", flights.replace("\n", "\r\n"))
    assert "The largest changes" in desk.get("tonight").text
    assert f"The website has those of {day(0)}" in desk.get("calendar").text
    assert [desk.post("approve", run=night.name).status_code for night in held] == [409, 200]
    assert set(live.published()["price"]) == {522.5}


@pytest.mark.parametrize(
    ("headers", "may_act", "status"),
    [
        ({"Origin": "http://testserver"}, True, 200),
        ({"Authorization": "Bearer token"}, True, 200),
        (OWN_SITE, False, 403),
        ({"Sec-Fetch-Site": "same-site", "Origin": "http://testserver"}, True, 403),
        ({"Origin": "http://testserver:81"}, True, 403),
        ({"Origin": "null", "Authorization": "Bearer token"}, True, 403),
        ({}, True, 403),
    ],
)
def test_only_those_who_may_and_only_from_this_site(live, desk, headers, may_act, status):
    desk.user.may_act, fields = may_act, {"region": "Spain", "closed": "on"}
    assert desk.get("add", params=fields).status_code == 404
    assert desk.client.post("add", data=fields, headers=headers).status_code == status
    assert bool(live.not_open()) == (status == 200)
    assert ("<form method" in desk.get("overrides").text) == may_act


def test_a_promotion_by_nights_from_its_preview_to_its_products_and_the_deals(stocked, desk):
    stocked.write("products_2.csv", [product("long", 69, 14, board="HB", base_price=900)])
    stocked.write("flights_2.csv", "flight_id,seats\nout69,50\nhome83,50\n")
    stocked.write("rooms_2.csv", [allotment("Sol", 20)])
    stocked.night(0, "pricing.policy=base")
    sale = {"nights": "14", "board": "hb", "first_night": day(82), "percent": "-10%"}
    assert "Passengers in all" in desk.post("preview", **sale).text
    assert "is not a percentage" in desk.post("add", **sale | {"percent": "10 off"}).text
    assert "10% off" in desk.post("add", **sale).text
    assert stocked.published().loc["long", ["price", "was_price"]].tolist() == [810, 900]
    assert "Its was-price is 900.00" in desk.get("products", params={"q": "long"}).text

    assert desk.found(nights=14) == desk.found(board="hb") == {"long"}
    assert desk.found(first_night=day(82), last_night=day(82)) == {"long", "G10", "S10"}
    assert desk.found(board="AI") == set()
    assert desk.found(deals="on") == set(stocked.table("deals")["product_id"])
    assert desk.found(deals="on", nights=14) == {"long"}


def test_a_built_products_page_adds_up_and_quotes(shop, desk):
    sign(shop).night()
    page = html.unescape(desk.get("products", params={"q": WEEK}).text)
    assert "5 × 40.00" in page and "Markup all: 25%" in page and 'name="children"' in page
    for children, answer in (("6, 9", "Total 2,200.00: bookable"), (SCRIPT, "Write them as 6,9")):
        page = desk.get("products", params={"q": WEEK, "adults": 2, "children": children}).text
        assert answer in page and SCRIPT not in page
