"""Random contracts, and what they give by plain loops over nights and guests."""

from datetime import timedelta
from itertools import product
from math import prod

from tests.support import allotment, day

BROCHURE = {"": 1, "EUR": 1, "TRY": 50, "USD": 1.1}
LATEST = {"": 1, "EUR": 1, "TRY": 57.5, "USD": 1.25}
STAYS = (3, 7, 8, 14)
HOTELS = [("Sol/Mar", "Crete", "HER"), ("100% Inn", "Crete", "CHQ"), ("=Ay", "Antalya", "AYT")]
KINDS = ("child", "child", "single", "extra_adult", "empty_bed")
ROOM_TYPES = ("double", "Süite")


def random_contracts(rng):
    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    def window(first, last):
        begin = rng.randint(15, 40)
        return {first: maybe(day(begin), 0.4), last: maybe(day(begin + rng.randint(0, 20)), 0.4)}

    names = [name for name, _, _ in HOTELS]
    hotels = [
        {"accommodation": name, "region": region, "airport": airport}
        | {"transfer_cost": maybe(rng.randint(5, 30))}
        for name, region, airport in HOTELS
    ]
    rates = []
    for hotel, room_type, board in product(names, ROOM_TYPES, ("BB", "AI")):
        first, occupancy = rng.randint(10, 22), rng.choice([1, 2, 2, 3, 4])
        while first < 60:
            length, currency = rng.randint(2, 25), rng.choice(["EUR", "EUR", "TRY", "USD"])
            rates.append({
                "accommodation": hotel, "room_type": room_type, "board": board,
                "first_night": day(first), "last_night": day(first + length), "currency": currency,
                "rate": round(rng.uniform(40, 120) * BROCHURE[currency], 2),
                "per": rng.choice(["person", "room", None]), "occupancy": occupancy,
                "max_occupancy": maybe(occupancy + rng.randint(0, 2)),
                "min_nights": maybe(rng.choice([4, 8]), 0.15),
            })  # fmt: skip
            first += length + rng.choice([1] * 10 + [0, 3])  # an overlap, or a gap
    flights = []
    for number, (home, far) in enumerate(product(("AMS", "BRU"), ("HER", "CHQ", "AYT"))):
        for serial in range(14):
            origin, destination = (home, far) if serial % 2 else (far, home)
            on = day(rng.choice([20, 23, 27, 28, 34, 35, 41, 42, 48]))
            flights.append({
                "flight_id": f"F{number}/{serial}", "seats": rng.randint(1, 6), "origin": origin,
                "destination": destination, "day": on, "arrives_on": maybe(on + timedelta(1), 0.2),
                "unit_cost": maybe(rng.randint(60, 200), 0.95), "currency": maybe("USD", 0.3),
            })  # fmt: skip
    offers = [
        {"offer_id": f"o{number}", "accommodation": rng.choice(names)}
        | {"room_type": maybe(rng.choice(ROOM_TYPES), 0.3), **window("first_night", "last_night")}
        | {"book_by": maybe(day(rng.randint(0, 3))), "exclusive": maybe("yes", 0.3)}
        | rng.choice([{"percent": rng.randint(5, 30)}, {"stay": 7, "pay": rng.randint(4, 6)}])
        for number in range(12)
    ]
    scopes = [{}, {"region": "Crete"}, *({"accommodation": name} for name in names)]
    markups = [
        {"markup_id": f"m{number}", "brand": rng.choice(["Sun", "Star"]), **rng.choice(scopes)}
        | {"percent": 10 + number, "amount": maybe(rng.randint(-10, 30))}
        | window("first_start", "last_start")
        for number in range(8)
    ]
    rules = [
        {"rule_id": f"r{number}", "kind": rng.choice(KINDS)}
        | {"accommodation": maybe(rng.choice(names)), "room_type": maybe(rng.choice(ROOM_TYPES))}
        | {"min_age": (age := rng.choice([0, 2, 2, 6])), "max_age": age + rng.randint(1, 11)}
        | {"percent": rng.randint(-100, 40), "amount": maybe(rng.randint(-20, 40))}
        for number in range(12)
    ]
    for rule in (rule for rule in rules if rule["kind"] == "empty_bed"):
        rule |= {"percent": abs(rule["percent"]), "amount": None}
    return {
        "hotels": hotels, "rates": rates, "flights": flights, "offers": offers, "markups": markups,
        "party_rules": rules,
        "rooms": [allotment(h, 5, 0, 70, room_type=r) for h, r in product(names, ROOM_TYPES)],
        "exchange_rates": [{"date": day(-1), "TRY": LATEST["TRY"], "USD": LATEST["USD"]}],
    }  # fmt: skip


def is_within(value, row, first, last):
    return (row[first] or value) <= value <= (row[last] or value)


def is_for(row, **names):
    return all(row.get(name) in (None, value) for name, value in names.items())


def products_of(feeds):
    """By brand, hotel, room type, board and the two flights."""
    products, flights = {}, [f for f in feeds["flights"] if f["unit_cost"]]
    for hotel, out, home in product(feeds["hotels"], flights, flights):
        check_in = out["arrives_on"] or out["day"]
        nights = [check_in + timedelta(n) for n in range((home["day"] - check_in).days)]
        there = out["destination"] == hotel["airport"] == home["origin"]
        if not there or home["destination"] != out["origin"] or len(nights) not in STAYS:
            continue
        for brand, room_type, board in product(("Sun", "Star"), ROOM_TYPES, ("BB", "AI")):
            room = {"accommodation": hotel["accommodation"], "room_type": room_type}
            rates = [r for r in feeds["rates"] if is_for(r, **room, board=board)]
            found = [
                [r for r in rates if is_within(n, r, "first_night", "last_night")] for n in nights
            ]
            markup = markup_of(feeds["markups"], brand, hotel, out["day"])
            if not markup or any(len(each) != 1 for each in found):
                continue
            rates = [rate for [rate] in found]
            if any((rate["min_nights"] or 0) > len(nights) for rate in rates):
                continue

            def travel(exchange, legs=(out, home), transfer=hotel["transfer_cost"] or 0):
                return transfer + sum(f["unit_cost"] / exchange[f["currency"] or ""] for f in legs)

            factor = 1 + markup["percent"] / 100
            hotel_price = factor * sum(a_night(rate, BROCHURE) for rate in rates)
            costs = {
                night: a_night(rate, LATEST) for night, rate in zip(nights, rates, strict=True)
            }
            offers = [offer for offer in feeds["offers"] if is_for(offer, **room)]
            limits = [rate["max_occupancy"] for rate in rates if rate["max_occupancy"]]
            products[brand, *room.values(), board, out["flight_id"], home["flight_id"]] = room | {
                "hotel_price": hotel_price,
                "base_price": hotel_price + factor * travel(BROCHURE) + (markup["amount"] or 0),
                "cost": with_offers(costs, offers) + travel(LATEST),
                "start_date": out["day"], "check_in": check_in, "end_date": home["day"],
                "occupancy": rates[0]["occupancy"], "max_occupancy": min(limits, default=99),
                "seats": min(out["seats"], home["seats"]),
            }  # fmt: skip
    return products


def a_night(rate, exchange):
    sharing = rate["occupancy"] if rate["per"] == "room" else 1
    return rate["rate"] / sharing / exchange[rate["currency"]]


def markup_of(markups, brand, hotel, start):
    def width(markup):
        days = (markup["last_start"] or start.max) - (markup["first_start"] or start.min)
        return "accommodation" not in markup, "region" not in markup, days, -markup["percent"]

    names = {"brand": brand, "region": hotel["region"], "accommodation": hotel["accommodation"]}
    fitting = (
        m
        for m in markups
        if is_for(m, **names) and is_within(start, m, "first_start", "last_start")
    )
    return min(fitting, key=width, default=None)


def with_offers(costs, offers):
    """The night of day 0 prices for day 1."""

    def cost_under(chosen):
        left = dict(costs)
        for offer in (offer for offer in chosen if "stay" in offer):
            nights = [n for n in costs if is_within(n, offer, "first_night", "last_night")]
            free = len(nights) // offer["stay"] * (offer["stay"] - offer["pay"])
            left |= dict.fromkeys(sorted(nights, key=costs.get)[:free], 0)
        cuts = [offer for offer in chosen if "percent" in offer]
        return sum(
            cost
            * prod(
                1 - o["percent"] / 100
                for o in cuts
                if is_within(night, o, "first_night", "last_night")
            )
            for night, cost in left.items()
        )

    offers = [offer for offer in offers if (offer["book_by"] or day(1)) >= day(1)]
    cuts = [offer for offer in offers if "percent" in offer and not offer["exclusive"]]
    ways = [[o] if o["exclusive"] else [o, *cuts] for o in offers if o not in cuts]
    return min(map(cost_under, [cuts, *ways]))


def quote_of(trip, price, rules, adults, children):
    """The total, and the seats that the party takes."""

    def rule_for(kind, age=None):
        def width(rule):
            ages = rule["max_age"] - rule["min_age"] if kind == "child" else 0
            return rule["accommodation"] is None, rule["room_type"] is None, ages, rule["rule_id"]

        room = {name: trip[name] for name in ("accommodation", "room_type")}
        fitting = [rule for rule in rules if is_for(rule, **room, kind=kind)]
        if kind == "child":
            fitting = [rule for rule in fitting if rule["min_age"] <= age <= rule["max_age"]]
        return min(fitting, key=width, default=None)

    guests = [40] * adults + [a for a in sorted(children)[::-1] if a >= 2 or rule_for("child", a)]
    total = 0
    for place, age in enumerate(guests, 1):
        rule = None
        if place > trip["occupancy"]:
            rule = rule_for("child", age) or rule_for("extra_adult")
        elif len(guests) == 1 < trip["occupancy"]:
            rule = rule_for("single")
        change = rule["percent"] / 100 * trip["hotel_price"] + (rule["amount"] or 0) if rule else 0
        total += max(price + change, 0)
    if rule := rule_for("empty_bed"):
        for _ in range(max(len(guests), 2), trip["occupancy"]):
            total += max(rule["percent"] / 100 * trip["hotel_price"] + (rule["amount"] or 0), 0)
    return total, len(guests)
