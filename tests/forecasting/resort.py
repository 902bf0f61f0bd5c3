"""A resort whose demand is planted, so that the right forecast is known."""

import numpy as np

from tests.support import booking, product

LEADS = np.arange(1, 400)
CURVE = np.exp(-LEADS / 50) / np.exp(-LEADS / 50).sum()
YEAR = 364


class Resort:
    """A trip starts each Saturday. `couples` gives its demand, by its start and booking days."""

    def __init__(self, shop, couples=lambda start, booked: 30, years=3, rooms=999):
        self.shop, self.bookings, self.truth = shop, [], {}
        starts = range(6 - 7 * round(52 * years), 280, 7)
        no_flights = {"outbound_flight": None, "inbound_flight": None}
        shop.contract([product(f"T{start}", start, **no_flights) for start in starts], rooms=rooms)
        chance = np.random.default_rng(5)
        for start in starts:
            days = start - LEADS
            rate = couples(start, days) * CURVE
            self.truth[start] = 2 * rate[days > 0].sum()
            for day in np.repeat(days, chance.poisson(rate) * (days <= 0)).tolist():
                self.book(start, day)

    def book(self, start, day, **more):
        self.bookings.append((start, day, more))

    def night(self, *changes):
        rows = [
            booking(str(number), f"T{start}", day, **more)
            for number, (start, day, more) in enumerate(self.bookings)
        ]
        self.shop.write("bookings.csv", rows)
        return self.shop.night(0, "pricing.policy=base", *changes)

    def against_truth(self, *starts):
        """The last night's forecast over the true demand, of these trips or else of all."""
        demand = self.shop.table("forecast").set_index("product_id")["demand"]
        starts = starts or [start for start in self.truth if start > 0]
        return sum(demand[f"T{start}"] for start in starts) / sum(map(self.truth.get, starts))
