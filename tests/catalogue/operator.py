"""An operator of two hotels, whose figures a reader can add up. It flies on three Saturdays."""

from drdp_tasks import quote
from tests.support import allotment, day

SETTINGS = """
[input]
currency = "EUR"
[catalogue]
nights = [7, 14]
brochure_rates = { TRY = 50 }
[pricing]
policy = "base"
"""
DAYS = (41, 48, 55)
WEEK, FORTNIGHT = "Sun/Elia/double/HB/toHER41/fromHER48", "Sun/Elia/double/HB/toHER41/fromHER55"
TURKISH_WEEK = "Sun/Liman/double/AI/toAYT41/fromAYT48"


def rate(hotel, amount, first=30, last=90, board="HB", **more):
    names = {"accommodation": hotel, "room_type": "double", "board": board}
    return names | {"first_night": day(first), "last_night": day(last), "rate": amount} | more


def flights(far, cost, days=DAYS, **more):
    legs = ((f"to{far}", "AMS", far), (f"from{far}", far, "AMS"))
    return [
        {"flight_id": f"{name}{on}", "seats": 20, "origin": origin, "destination": destination}
        | {"day": day(on), "unit_cost": cost, **more}
        for on in days
        for name, origin, destination in legs
    ]


def by_parts(booking_id, on=-1, out=41, home=48, **more):
    parts = {"accommodation": "Elia", "room_type": "double", "board": "HB"}
    parts |= {"outbound_flight": f"toHER{out}", "inbound_flight": f"fromHER{home}"}
    party = {"adults": 2, "children": 0, "child_ages": "", "total_price": 1250}
    return {"booking_id": booking_id, "booked_on": day(on), **parts, **party} | more


# Elia's week is 5 × 40 + 2 × 50 = 300, and Liman's 7 × 2,000 / 50 = 280. Travel adds 200 to each.
RATES = [
    rate("Elia", 40, last=45, max_occupancy=4),
    rate("Elia", 50, first=46, max_occupancy=4),
    rate("Liman", 2000, board="AI", currency="TRY"),
]
FLIGHTS = flights("HER", 90) + flights("AYT", 100)
FILES = {
    "hotels": "accommodation,region,airport,transfer_cost\nElia,Crete,HER,20\nLiman,Antalya,AYT,\n",
    "rates": RATES,
    "flights": FLIGHTS,
    "rooms": [allotment("Elia", 10), allotment("Liman", 10)],
    "markups": "markup_id,brand,percent\nall,Sun,25\n",
    "exchange_rates": f"day,currency,rate\n{day(-2)},TRY,50\n",
    "party_rules": "rule_id,kind,min_age,max_age,percent\nkid,child,2,11,-40\none,single,,,20\n",
}


def sign(shop, settings=SETTINGS, **files):
    shop.settings(settings)
    for feed, rows in (FILES | files).items():
        if rows is not None:
            shop.write(f"{feed}.csv", rows)
    return shop


def figures(shop, product_id=WEEK):
    """Its base price and cost."""
    row = shop.table("products").set_index("product_id").loc[product_id]
    return row["base_price"], row["cost"]


def ask(shop, adults, *children, product_id=WEEK):
    return quote(shop.root / "published", product_id, adults, children)
