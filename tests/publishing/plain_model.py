"""What should be on sale, worked out product by product, with none of drdp's code."""

from dataclasses import dataclass, field

from tests.support import day, weekly_trips

PRODUCTS = {each["product_id"]: each for each in weekly_trips()}
COST, LOWEST, HIGHEST = 375, 425, 625
NARROWEST_FIRST = ("product_id", "flight_id", "accommodation", "region")


@dataclass
class Version:
    terms: dict
    approved: bool = False

    @property
    def waits(self):
        return self.terms.get("price", COST) < COST and not self.approved

    def covers(self, product):
        flights = product["outbound_flight"], product["inbound_flight"]
        names = [name for name in NARROWEST_FIRST if name in self.terms]
        return all(self.terms[name] in (product.get(name), *flights) for name in names)

    def applies_on(self, selling_day):
        first, last = (self.terms.get(end, selling_day) for end in ("valid_from", "expires_on"))
        return first <= selling_day <= last


@dataclass
class Plan:
    on: int
    rows: dict  # the night's own table, by product
    before: "Plan | None"


@dataclass
class Model:
    plan: Plan
    plans: list  # all that were published
    today: int = 0
    overrides: dict = field(default_factory=dict)  # by id: its versions, the latest last
    seats: dict = field(default_factory=dict)  # by loaded file: a flight and its seats
    full: set = field(default_factory=set)  # of flights

    @property
    def full_by_the_files(self):
        return {flight for flight, seats in dict(self.seats.values()).items() if not seats}

    def in_force(self):
        def version_on_sale(versions):
            for version in reversed(versions):
                if not version.applies_on(day(self.today + 1)):
                    return None
                if not version.waits:
                    return version
            return None

        found = filter(None, map(version_on_sale, self.overrides.values()))
        return sorted(found, key=lambda v: [name not in v.terms for name in NARROWEST_FIRST])

    def on_sale(self):
        return {name: self._row(PRODUCTS[name], row) for name, row in self.plan.rows.items()}

    def _row(self, product, planned):
        def term(name):
            given = (v.terms.get(name) for v in self.in_force() if v.covers(product))
            return next(filter(None, given), None)

        price = planned["price"]
        if planned["overridden"]:
            pick = {"override_floor": min, "override_ceiling": max}.get(planned["held_by"])
            price = pick(price, planned["free_price"]) if pick else planned["free_price"]
        price = min(max(price, LOWEST), HIGHEST)
        price = term("price") or max(min(price, term("max_price") or price), term("min_price") or 0)

        if planned["status"] == "sold_out" or product["outbound_flight"] in self.full:
            return price, "sold_out"
        has_left = product["start_date"] <= day(self.today)
        return price, "closed" if term("closed") or has_left else "open"
