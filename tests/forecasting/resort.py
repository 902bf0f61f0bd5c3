"""A resort whose demand is planted, so that the right forecast is known."""

import numpy as np

from tests.builders import Forecast, forecast, history
from tests.support import booking, holds, product, warnings

LEADS = np.arange(1, 400)
CURVE = np.exp(-LEADS / 50) / np.exp(-LEADS / 50).sum()
YEAR = 364


class Resort:
    """A trip starts each Saturday. `couples` gives its demand, by its start and booking days."""

    def __init__(self, couples=lambda start, booked: 30, years=3):
        self.bookings, self.truth = [], {}
        starts = range(6 - 7 * round(52 * years), 280, 7)
        no_flights = {"outbound_flight": None, "inbound_flight": None}
        self.products = [product(f"T{start}", start, **no_flights) for start in starts]
        chance = np.random.default_rng(5)
        for start in starts:
            days = start - LEADS
            rate = couples(start, days) * CURVE
            self.truth[start] = 2 * rate[days > 0].sum()
            for day in np.repeat(days, chance.poisson(rate) * (days <= 0)).tolist():
                self.book(start, day)

    def book(self, start, day, **more):
        self.bookings.append((start, day, more))

    def rows(self):
        return [
            booking(str(number), f"T{start}", day, **more)
            for number, (start, day, more) in enumerate(self.bookings)
        ]

    def forecast(self, events=None):
        self.last = forecast(history(self.products, self.rows(), events))
        return self.last

    def night(self, shop, rooms=None):
        """The same from files, for what only the warehouse can tell."""
        shop.contract(self.products, rooms=999)
        if rooms:
            shop.write("rooms.csv", rooms)
        shop.write("bookings.csv", self.rows())
        night = shop.night(0, "pricing.policy=base")
        demand = night.frame("prices").set_index("product_id")["demand"]
        self.last = Forecast(demand, warnings(night), holds(night))
        return self.last

    def against_truth(self, *starts):
        """The last forecast over the true demand, of these trips or else of all."""
        starts = starts or [start for start in self.truth if start > 0]
        expected = sum(self.last.demand[f"T{start}"] for start in starts)
        return expected / sum(map(self.truth.get, starts))
