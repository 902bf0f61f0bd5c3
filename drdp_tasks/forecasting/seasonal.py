"""Our forecaster: each region's weeks of departure, split over products and booking periods."""

from collections.abc import Sequence

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.booking_curves import BookingCurves
from drdp_tasks.forecasting.careful_start import regions_with_enough
from drdp_tasks.forecasting.discounts import at_base_prices, effect_of_prices
from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.forecasting.grid import FARTHEST_WEEK, Grid
from drdp_tasks.forecasting.history import History, Traits, week_of
from drdp_tasks.forecasting.outlook import Outlook, outlook
from drdp_tasks.forecasting.sales import Sales
from drdp_tasks.forecasting.unusual import ordinary_market

NEW_REGION_ERROR = 1.0
NEW_REGION_PRIOR = 10  # parties, at which its own count as much as the other regions' rate
# A trip starts in the middle of its week on average, so the week's last days are no lead time.
DAYS_AFTER_START = 3


class SeasonalForecaster(Forecaster):
    grid: Grid
    sales: Sales
    booking_curves: Floats  # by region and week of lead time
    outlooks: dict[int, Outlook]  # of the regions that have bookings enough
    to_come: Floats  # passengers, in each row of the grid
    share_next_week: Floats  # of those

    def learn(self, history: History, elasticities: Floats) -> None:
        self.grid = Grid.around(history)
        self.sales = Sales.of(history, self.grid)
        self._learn_regions(history, elasticities)
        passengers = self._parties(history) * self.sales.passengers_a_party
        self.to_come = (passengers * (self.grid.booking_week >= 0)).sum(axis=2).ravel()
        next_week = (passengers * (self.grid.booking_week == 0)).sum(axis=2).ravel()
        self.share_next_week = ratio(next_week, self.to_come)

    def demand(self, products: Traits, period_days: Sequence[int]) -> Floats:
        # The products of a row split what it has still to come.
        row = self.grid.row(products.region, products.lead)
        weight = self.sales.popularity.of(products) * (week_of(products.lead) <= FARTHEST_WEEK)
        weight *= self.sales.holidays[products.region, self.grid.day(products.lead)]
        rate = ratio(
            self.to_come, totals(row, weight * self.booked_after(products, 0), self.grid.rows)
        )

        period_starts = np.cumsum([0, *period_days])
        shares_after = [self.booked_after(products, day) for day in period_starts]
        share_in_period = -np.diff([*shares_after, np.zeros(len(products))], axis=0)
        return (share_in_period * weight * rate[row]).T

    def booked_after(self, products: Traits, day: Ints | int) -> Floats:
        """The share of each product's whole demand that books after that day."""
        curves = BookingCurves(self.booked_in_last_days())
        return curves.booked_after(products.region, products.lead, day)

    def booked_in_last_days(self) -> Floats:
        """As in `BookingCurves`."""
        daily = np.repeat(self.booking_curves, 7, axis=1)[:, DAYS_AFTER_START:] / 7
        return np.pad(daily, ((0, 0), (1, DAYS_AFTER_START))).cumsum(axis=1)

    def error(self, region: int) -> float:
        return self.outlooks[region].error if region in self.outlooks else NEW_REGION_ERROR

    def _learn_regions(self, history: History, elasticities: Floats) -> None:
        """The booking curve and the outlook of each region that has bookings enough."""
        grid, sales, bookings = self.grid, self.sales, history.bookings
        paid = grid.add_up(history, bookings.paid * sales.counted)
        at_base = grid.add_up(history, bookings.at_base_price * sales.counted)
        effect = effect_of_prices(sales.all_regions, paid, at_base, elasticities)

        self.booking_curves = np.tile(sales.common_curve, (grid.regions, 1))
        self.outlooks, market = {}, ordinary_market(history)
        for region in np.flatnonzero(regions_with_enough(history)).tolist():
            weeks = at_base_prices(sales.by_region[region], effect[region])
            self.booking_curves[region] = weeks.booking_curve(sales.common_curve)
            self.outlooks[region] = outlook(weeks, self.booking_curves[region], market)

    def _parties(self, history: History) -> Floats:
        """In each cell. A region with few bookings sells, product for product, like the others."""
        grid, departures = self.grid, history.departures
        parties, is_known = np.zeros(grid.shape), np.zeros(grid.regions, bool)
        for region, known in self.outlooks.items():
            parties[region], is_known[region] = known.cells, True

        row = grid.row(departures.region, departures.lead)
        offered = totals(row, departures.products, grid.rows).reshape(grid.regions, grid.weeks, 1)
        known_parties = (parties * (offered > 0))[is_known].sum(axis=0)
        in_any_week = ratio(known_parties.sum(axis=0), offered[is_known].sum())
        a_product = ratio(known_parties, offered[is_known].sum(axis=0), otherwise=in_any_week)
        for region in np.flatnonzero(~is_known).tolist():
            weeks, like_others = self.sales.by_region[region], offered[region] * a_product
            sold, expected = weeks.sold.sum(), (like_others * weeks.exposure).sum()
            own_rate = (sold + NEW_REGION_PRIOR) / (expected + NEW_REGION_PRIOR)
            parties[region] = like_others * own_rate
        return parties
