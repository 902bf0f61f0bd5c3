"""The forecast: each region's weeks, split over products and booking periods."""

import math
from collections.abc import Sequence

import numpy as np

from drdp_tasks.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.cancellations import Cancellations
from drdp_tasks.forecasting.history import LEAD_DAYS, LEAD_WEEKS, History, Spells, Traits, week_of
from drdp_tasks.forecasting.outlook import Outlook, outlook
from drdp_tasks.forecasting.popularity import Popularity
from drdp_tasks.forecasting.weeks import Weeks

FARTHEST_WEEK = 208  # products that start later have no demand yet


class Forecast:
    def __init__(self, history: History, elasticities: Floats) -> None:
        """`elasticities`, of a row's demand to a column's price, undo past discounts."""
        self.history, products, bookings = history, history.products, history.bookings
        self.cancellations = Cancellations(history)
        self.first = int(min(week_of(products.lead).min(initial=0), -1))
        last = min(week_of(history.departures[1]).max(initial=0), FARTHEST_WEEK)
        self.shape = (history.regions, int(last) - self.first + 1, LEAD_WEEKS)
        # Passengers come in parties, so they vary as if there were this many times fewer.
        self.clumping = float(ratio((bookings.passengers**2).sum(), bookings.passengers.sum(), 1))
        self.room_clumping = float(ratio((bookings.rooms**2).sum(), bookings.rooms.sum(), 1))

        start, region = products.lead[bookings.product], products.region[bookings.product]
        self.stands = (bookings.cancelled > 0) * self.cancellations.stands(region, start)
        kept = bookings.passengers * self.stands
        off_sale = history.off_sale()
        self.popularity = Popularity(
            products,
            self._row(products.region, products.lead),
            history.stands_for * self._chance_to_sell(off_sale),
            totals(bookings.product, kept, len(products.lead)),
            self.clumping,
        )
        self.coverage = self._coverage()
        exposure = self._exposure(off_sale) * self.coverage[:, :, None]
        sold = self._cells(kept) / self.clumping
        paid, listed = self._cells(bookings.paid), self._cells(bookings.listed)
        self.booked_regions = self._cells(bookings.passengers).any(axis=(1, 2))

        everyone = Weeks(self.first, sold.sum(axis=0), exposure.mean(axis=0))
        parent = everyone.booking_curve()
        self.curves = np.tile(parent, (history.regions, 1))
        self.outlooks: dict[int, Outlook] = {}
        own = np.diag(elasticities)
        changes = np.array([*map(everyone.discount_index, paid, listed)]) - 1
        inflows = (elasticities - np.diag(own)) @ changes
        for number in np.flatnonzero(self.booked_regions):
            weeks = Weeks(self.first, sold[number], exposure[number])
            weeks = weeks.at_base_prices(paid[number], listed[number], own[number], inflows[number])
            self.curves[number] = weeks.booking_curve(parent)
            self.outlooks[int(number)] = outlook(weeks, self.curves[number], history.market)
        self.cells = self._with_new_regions() * (everyone.booking >= 0) * self.clumping
        self.cells *= self.coverage[:, :, None]

    def demand(self, products: Traits, period_days: Sequence[int]) -> Floats:
        """Passengers to book at base price and not cancel, by product and period.

        Needs all products still to start of the regions that it is asked about.
        """
        row, rows = self._row(products.region, products.lead), self.shape[0] * self.shape[1]
        # The share of a departure's demand that comes in its last so many days.
        daily = np.repeat(self.curves, 7, axis=1)[:, 3:] / 7
        late = np.c_[np.zeros(len(daily)), daily.cumsum(axis=1)]

        def after(day: int) -> Floats:
            left = np.clip(products.lead - day, 0, late.shape[1] - 1)
            share: Floats = late[products.region, left]
            return share

        weight = self.popularity.of(products) * (week_of(products.lead) <= FARTHEST_WEEK)
        rate = ratio(self.cells.sum(axis=2).ravel(), totals(row, weight * after(0), rows))
        to_come = np.array([*map(after, np.cumsum([0, *period_days])), np.zeros(len(row))])
        return (-np.diff(to_come, axis=0) * weight * rate[row]).T

    @property
    def errors(self) -> Floats:
        """Each region's relative error in a week's demand, beyond chance."""
        known = self.outlooks
        return np.array([known[n].error if n in known else 1.0 for n in range(self.shape[0])])

    def _row(self, region: Ints, day: Ints) -> Ints:
        week = np.clip(week_of(day) - self.first, 0, self.shape[1] - 1)
        return region.astype(np.intp) * self.shape[1] + week

    def _cells(self, of_bookings: Floats) -> Floats:
        products, bookings = self.history.products, self.history.bookings
        start = products.lead[bookings.product]
        lead = week_of(start) - week_of(bookings.booked)
        inside = (lead >= 0) & (lead < LEAD_WEEKS) & (week_of(start) <= FARTHEST_WEEK)
        cell = self._row(products.region[bookings.product], start) * LEAD_WEEKS + lead
        return totals(cell[inside], of_bookings[inside], math.prod(self.shape)).reshape(self.shape)

    def _chance_to_sell(self, off_sale: Spells) -> Floats:
        """The part of the booking curve for which each product has been on sale."""
        products, bookings = self.history.products, self.history.bookings
        lead = np.clip(products.lead[bookings.product] - bookings.booked, 0, LEAD_DAYS)
        earlier = np.r_[np.bincount(lead, minlength=LEAD_DAYS + 1)[::-1].cumsum()[::-1], 0]

        def booked_by(product: Ints | slice, day: Ints | int) -> Floats:
            count: Floats = earlier[np.clip(products.lead[product] - day, 0, LEAD_DAYS + 1)] * 1.0
            return count

        missed = booked_by(off_sale.owner, off_sale.last) - booked_by(
            off_sale.owner, off_sale.first - 1
        )
        chance = booked_by(slice(None), 0) - totals(off_sale.owner, missed, len(products.lead))
        # A hotel with no booking and no past is new, whatever its rows say about their age.
        hotels = products.hotel.max(initial=0) + 1
        tried = totals(products.hotel, products.lead <= 0, hotels)
        tried += np.bincount(products.hotel[bookings.product], minlength=hotels)
        return np.maximum(chance, 0) * (tried[products.hotel] > 0)

    def _coverage(self) -> Floats:
        """How much of each week lies in a season, which a gap of over a week ends."""
        region, day, _ = self.history.departures
        covered = np.zeros((self.shape[0], 7 * self.shape[1]))
        offered = np.zeros((self.shape[0], 7))
        sample = self.history.products
        weight = self.popularity.of(sample) * self.history.stands_for
        np.add.at(offered, (sample.region, (sample.lead - 1) % 7), weight)
        for number in range(self.shape[0]):
            days = day[region == number] - 1 - 7 * self.first
            days = days[(days >= 0) & (days < covered.shape[1])]
            marks = np.zeros(covered.shape[1] + 1)
            ends = np.where(np.diff(days, append=10**6) <= 7, np.roll(days, -1), days + 1)
            np.add.at(marks, days, 1)
            np.add.at(marks, ends, -1)
            covered[number] = marks.cumsum()[:-1] > 0
        by_weekday = ratio(offered, offered.sum(axis=1, keepdims=True))
        coverage: Floats = np.einsum(
            "rwd,rd->rw", covered.reshape(self.shape[0], -1, 7), by_weekday
        )
        return coverage

    def _exposure(self, off_sale: Spells) -> Floats:
        """The share of each cell's demand that met a product on sale."""
        history, products = self.history, self.history.products
        weight = self.popularity.of(products) * history.stands_for
        row, width = self._row(products.region, products.lead), LEAD_DAYS + 1
        week_end = 7 * week_of(products.lead) + 7

        def days_from(product: Ints, day: Ints) -> Floats:
            """Weighted days in each cell, from that day back."""
            back = np.clip(week_end[product] - day, 0, LEAD_DAYS)
            marks = totals(
                row[product] * width + back, weight[product], self.shape[0] * self.shape[1] * width
            )
            daily = marks.reshape(-1, width).cumsum(axis=1)[:, :-1]
            days: Floats = daily.reshape(*self.shape, 7).sum(axis=3)
            return days

        possible = days_from(np.arange(len(row)), products.lead)
        missed = days_from(off_sale.owner, off_sale.last) - days_from(
            off_sale.owner, off_sale.first - 1
        )
        exposure = np.clip(1 - ratio(missed, possible), 0, 1)

        # Records begin with the first booking, or the first departure that has one.
        departure = self.first + np.arange(self.shape[1])[:, None]
        booking = departure - np.arange(LEAD_WEEKS)
        region, start = (column[history.bookings.product] for column in products[:2])
        for number in range(self.shape[0]):
            ours = region == number
            first_booking = history.bookings.booked[ours].min(initial=1)
            recorded = np.clip((7 * booking + 8 - first_booking) / 7, 0, 1) * (booking < 0)
            exposure[number] *= recorded * (departure >= week_of(start[ours]).min(initial=0))
        return exposure

    def _with_new_regions(self) -> Floats:
        """A region without bookings is expected to sell, product for product, as the others do."""
        cells = np.zeros(self.shape)
        for number, known in self.outlooks.items():
            cells[number] = known.cells
        region, day, products = self.history.departures
        offered = totals(self._row(region, day), products, self.shape[0] * self.shape[1])
        offered = offered.reshape(self.shape[:2])[:, :, None]
        old = self.booked_regions
        sells = (cells * (offered > 0))[old].sum(axis=0)
        usual = ratio(sells.sum(axis=0), offered[old].sum())
        cells[~old] = offered[~old] * ratio(sells, offered[old].sum(axis=0), usual)
        return cells
