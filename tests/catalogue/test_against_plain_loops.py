"""Products, quotes, the manual's SQL, explanations and bookings, on random contracts."""

import random
import re

import duckdb
import pytest
from pytest import approx

from drdp_tasks import quote
from drdp_tasks.catalogue import products as building
from drdp_tasks.catalogue.build_up import build_up
from tests.catalogue import plain_loops
from tests.catalogue.operator import sign
from tests.support import ROOT, day, sweep

PARTS = ["brand", "accommodation", "room_type", "board", "outbound_flight", "inbound_flight"]
CENT = 0.0101
SETTINGS = f"""
[input]
currency = "EUR"
[catalogue]
nights = {list(plain_loops.STAYS)}
brochure_rates = {{ TRY = 50, USD = 1.1 }}
[guardrails]
ending = 9
"""


def by_the_manual(shop, product_id, ages):
    [query] = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/quotes.md").read_text(), re.S)
    with duckdb.connect() as db:
        for table in ("prices", "products", "party_rules"):
            db.register(table, shop.published_rows(table))
        return db.execute(query, {"product_id": product_id, "ages": ages}).fetchone()[0]


@pytest.mark.parametrize("seed", sweep(range(4), quick=2))
def test_random_contracts(shop, seed, monkeypatch):
    rng = random.Random(seed)
    feeds = plain_loops.random_contracts(rng)
    monkeypatch.setattr(building, "STAYS_AT_A_TIME", 100)
    sign(shop, SETTINGS, **feeds)
    night = shop.night(0, f"publishing.format={'csv' if seed % 2 else 'parquet'}")

    expected, built = plain_loops.products_of(feeds), shop.table("products").set_index(PARTS)
    assert len(expected) > 30 and set(built.index) == set(expected)
    assert built["product_id"].is_unique
    for parts, row in built.to_dict("index").items():
        for name in ("base_price", "cost", "hotel_price"):
            assert row[name] == approx(expected[parts][name], abs=CENT), (parts, name)
        for name in ("start_date", "check_in", "end_date", "occupancy"):
            assert row[name] == expected[parts][name], (parts, name)

    prices, bookings = shop.published()["price"], []
    for parts in rng.sample(sorted(expected), 12):
        trip, product_id = expected[parts], built["product_id"][parts]
        adults, children = rng.choice([1, 1, 2, 3]), rng.choices(range(14), k=rng.randint(0, 3))
        price, rules = prices[product_id], feeds["party_rules"]
        total, seats = plain_loops.quote_of(trip, price, rules, adults, children)
        answer = quote(shop.root / "published", product_id, adults, children)
        assert answer["total"] == approx(total, abs=(seats + 2) * CENT)
        assert answer["bookable"] == (seats <= min(trip["seats"], trip["max_occupancy"]))
        if seed % 2 == 0:
            ages = [99] * adults + children
            assert by_the_manual(shop, product_id, ages) == approx(answer["total"], abs=1e-6)

        lines = build_up(night, product_id).lines
        for name in ("cost", "base_price"):
            assert sum(getattr(line, name) or 0 for line in lines) == approx(trip[name], abs=CENT)
        bookings.append(
            dict(zip(PARTS, parts, strict=True))
            | {"booking_id": product_id, "booked_on": day(1), "adults": adults}
            | {"child_ages": " ".join(map(str, children)), "total_price": answer["total"]}
            | {"seats": seats}
        )

    # What was quoted comes back as the adult's price, at the cost of the list that sold it.
    shop.write("bookings.csv", bookings)
    shop.ingest(1)
    found = shop.table("bookings").set_index("product_id")
    for row in bookings:
        ours, trip = found.loc[row["booking_id"]], expected[tuple(row[name] for name in PARTS)]
        assert ours["adult_price"] == approx(prices[row["booking_id"]], abs=2 * CENT)
        assert (ours["passengers"], ours["revenue"]) == (row["seats"], row["total_price"])
        assert ours["cost"] == approx(trip["cost"], abs=CENT)
