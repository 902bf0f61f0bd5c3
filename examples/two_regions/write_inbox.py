"""Writes the files of docs/example.md: python examples/two_regions/write_inbox.py WORKSPACE"""

import csv
import random
import sys
from datetime import date, timedelta
from pathlib import Path

TODAY = date(2026, 3, 1)  # a Sunday. Week 0 begins tomorrow
PAST_WEEKS, WEEKS_ON_SALE, WEEKS_BOOKED_AHEAD = 105, 12, 5
BASE_PRICE, COST = 500, 375
HOTELS = {"Greece": "Hotel Olive", "Spain": "Hotel Sol"}
SEATS, SMALL_FLIGHTS = 200, {"Greece-0425": 50}
# Five kinds of week, drawn by lot: the price and the passengers booked, for Greece and for Spain.
WEEKS = [
    [(500, 100), (500, 100)],
    [(525, 80), (500, 105)],
    [(475, 120), (500, 95)],
    [(500, 105), (525, 80)],
    [(500, 95), (475, 120)],
]

Row = dict[str, object]


def saturday(week: int) -> date:
    return TODAY + timedelta(7 * week + 6)


def trip(region: str, week: int) -> str:
    """Past trips have their year too."""
    return f"{region}-{saturday(week):{'%m%d' if week >= 0 else '%Y%m%d'}}"


def contracts() -> dict[str, list[Row]]:
    products: list[Row] = []
    flights: list[Row] = []
    for region, hotel in HOTELS.items():
        for week in range(-PAST_WEEKS, WEEKS_ON_SALE):
            name = trip(region, week)
            flights.append({"flight_id": f"To-{name}", "seats": SMALL_FLIGHTS.get(name, SEATS)})
            products.append({
                "product_id": name, "region": region,
                "start_date": saturday(week), "end_date": saturday(week + 1),
                "base_price": BASE_PRICE, "cost": COST,
                "accommodation": hotel, "room_type": "double", "outbound_flight": f"To-{name}",
            })  # fmt: skip
    nights = {"night": saturday(-PAST_WEEKS), "last_night": saturday(WEEKS_ON_SALE)}
    rooms: list[Row] = [
        {"accommodation": hotel, "room_type": "double", **nights, "rooms": 300}
        for hotel in HOTELS.values()
    ]
    return {"products": products, "flights": flights, "rooms": rooms}


def history() -> dict[str, list[Row]]:
    """Passengers book alone, evenly over the next five trips. The rivals never move."""
    bookings: list[Row] = []
    market: list[Row] = []
    lot = random.Random(1)
    for week in range(-PAST_WEEKS, 0):
        kind = WEEKS[int(lot.random() * len(WEEKS))]
        for region, (price, passengers) in zip(HOTELS, kind, strict=True):
            market.append(
                {"week": saturday(week), "region": region, "passengers": 1000, "price": BASE_PRICE}
            )
            for passenger in range(passengers):
                bookings.append({
                    "booking_id": len(bookings) + 1,
                    "product_id": trip(region, week + 1 + passenger % WEEKS_BOOKED_AHEAD),
                    "booked_on": saturday(week) + timedelta(1 - passenger % 7),
                    "price": price,
                })  # fmt: skip
    return {"bookings": bookings, "market": market}


def write_inbox(workspace: Path) -> None:
    (workspace / "inbox").mkdir(parents=True, exist_ok=True)
    for feed, rows in (contracts() | history()).items():
        with (workspace / "inbox" / f"{feed}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    write_inbox(Path(sys.argv[1]))
