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
        is_slip = self.terms.get("price", COST) < COST or self.terms.get("percent", 0) < -50
        return is_slip and not self.approved

    @property
    def size(self):
        return self.terms.get("percent") or self.terms.get("amount", 0)

    def covers(self, product):
        flights = product["outbound_flight"], product["inbound_flight"]
        names = [name for name in NARROWEST_FIRST if name in self.terms]
        sleeps = product["end_date"] > self.terms.get("first_night", day(-999))
        return sleeps and all(self.terms[name] in (product.get(name), *flights) for name in names)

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
    lists: list = field(default_factory=list)  # all that were on sale, each with its `today`
    reduced: dict = field(default_factory=dict)  # by product: its promotion, and its lowest price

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

    def note_the_list(self):
        """After each publication."""
        now, reduced = self.on_sale(), {}
        for name in now:
            if (version := self._promotion(PRODUCTS[name])) and version.size < 0:
                [first] = [each[0] for each in self.overrides.values() if version in each]
                kept = self.reduced.get(name)
                reduced[name] = kept if kept and kept[0] == first else (first, self._lowest(name))
        self.reduced = reduced
        if not self.lists or self.lists[-1][1] != now:
            self.lists.append((self.today, now))

    def _lowest(self, name):
        """A list stands until the next. The one of day 0 stands on day 1."""
        ends = [noted for noted, _ in self.lists[1:]] + [self.today]
        last_days = [end + (end == began) for (began, _), end in zip(self.lists, ends, strict=True)]
        rows = [
            rows.get(name)
            for (_, rows), last_day in zip(self.lists, last_days, strict=True)
            if last_day > self.today - 30
        ]
        return min((row[0] for row in rows if row and row[1] == "open"), default=0)

    def was_prices(self):
        now = self.on_sale()
        return {name: low for name, (_, low) in self.reduced.items() if low > now[name][0]}

    def _promotion(self, product):
        covering = [version for version in self.in_force() if version.covers(product)]
        if any("price" in version.terms for version in covering):
            return None
        return next((version for version in covering if version.size), None)

    def _row(self, product, planned):
        def term(name):
            given = (v.terms.get(name) for v in self.in_force() if v.covers(product))
            return next(filter(None, given), None)

        price = round(planned["price"] - planned["promotion_effect"], 6)
        if planned["overridden"]:
            pick = {"override_floor": min, "override_ceiling": max}.get(planned["held_by"])
            price = pick(price, planned["free_price"]) if pick else planned["free_price"]
        price = min(max(price, LOWEST), HIGHEST)
        price = term("price") or max(min(price, term("max_price") or price), term("min_price") or 0)
        if version := self._promotion(product):
            wanted = price * (100 + version.terms.get("percent", 0)) / 100
            wanted += version.terms.get("amount", 0)
            floor = max(COST, term("min_price") or 0)
            price = round(max(min(wanted, term("max_price") or wanted), floor), 2)

        if planned["status"] == "sold_out" or product["outbound_flight"] in self.full:
            return price, "sold_out"
        has_left = product["start_date"] <= day(self.today)
        return price, "closed" if term("closed") or has_left else "open"
