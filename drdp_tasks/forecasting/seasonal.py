"""Our forecaster: each region's weeks of departure, split over products and booking periods."""

from collections.abc import Sequence

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio, totals
from drdp_tasks.forecasting import exposure, openings
from drdp_tasks.forecasting.cancellations import chance_of_travel
from drdp_tasks.forecasting.discounts import at_base_prices, discount_index
from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.forecasting.grid import FARTHEST_WEEK, Grid
from drdp_tasks.forecasting.history import History, Traits, week_of
from drdp_tasks.forecasting.off_sale import off_sale_spells
from drdp_tasks.forecasting.outlook import Outlook, outlook
from drdp_tasks.forecasting.popularity import Popularity
from drdp_tasks.forecasting.weeks import Weeks

NEW_REGION_ERROR = 1.0
# A trip starts in the middle of its week on average, so the week's last days are no lead time.
DAYS_AFTER_START = 3


class SeasonalForecaster(Forecaster):
    grid: Grid
    popularity: Popularity
    booking_curves: Floats  # by region and week of lead time
    outlooks: dict[int, Outlook]  # of the regions that have bookings
    to_come: Floats  # passengers, in each row of the grid

    def learn(self, history: History, elasticities: Floats) -> None:
        grid = self.grid = Grid.around(history)
        products, bookings = history.products, history.bookings
        travelling = bookings.passengers * chance_of_travel(history)
        off_sale = off_sale_spells(history)

        self.popularity = Popularity(
            products,
            week=grid.row(products.region, products.lead),
            exposure=history.sample_weight * exposure.of_products(history, off_sale),
            parties=totals(bookings.product, travelling, len(products)) / history.overdispersion,
        )
        weight = self.popularity.of(products) * history.sample_weight
        in_season = exposure.in_season(history, grid, weight)[:, :, None]
        comparable = openings.comparable(history, grid)
        exposed = exposure.of_cells(history, grid, weight, off_sale) * in_season * comparable

        parties = grid.add_up(history, travelling) / history.overdispersion * comparable
        all_regions = Weeks(grid.first_week, parties.sum(axis=0), exposed.mean(axis=0))
        by_region = [Weeks(grid.first_week, *each) for each in zip(parties, exposed, strict=True)]
        self._learn_regions(history, elasticities, all_regions, by_region)

        still_to_book = all_regions.booking_week >= 0
        passengers = self._parties(history) * still_to_book * history.overdispersion * in_season
        self.to_come = passengers.sum(axis=2).ravel()

    def demand(self, products: Traits, period_days: Sequence[int]) -> Floats:
        # The share of a departure's demand that comes in its last so many days.
        daily = np.repeat(self.booking_curves, 7, axis=1)[:, DAYS_AFTER_START:] / 7
        in_last_days = np.c_[np.zeros(len(daily)), daily.cumsum(axis=1)]

        def share_after(day: int) -> Floats:
            days_left = np.clip(products.lead - day, 0, in_last_days.shape[1] - 1)
            share: Floats = in_last_days[products.region, days_left]
            return share

        # The products of a row split what it has still to come.
        row = self.grid.row(products.region, products.lead)
        weight = self.popularity.of(products) * (week_of(products.lead) <= FARTHEST_WEEK)
        rate = ratio(self.to_come, totals(row, weight * share_after(0), self.grid.rows))

        period_starts = np.cumsum([0, *period_days])
        shares_after = np.array([*map(share_after, period_starts), np.zeros(len(products))])
        share_in_period = -np.diff(shares_after, axis=0)
        return (share_in_period * weight * rate[row]).T

    def error(self, region: int) -> float:
        return self.outlooks[region].error if region in self.outlooks else NEW_REGION_ERROR

    def _learn_regions(
        self, history: History, elasticities: Floats, all_regions: Weeks, by_region: list[Weeks]
    ) -> None:
        """The booking curve and the outlook of each region that has bookings."""
        grid, bookings = self.grid, history.bookings
        paid, at_base = (
            grid.add_up(history, bookings.paid),
            grid.add_up(history, bookings.at_base_price),
        )
        indexes = [discount_index(all_regions, *each) for each in zip(paid, at_base, strict=True)]
        own_elasticity = np.diag(elasticities)
        cross_elasticities = elasticities - np.diag(own_elasticity)
        inflow = cross_elasticities @ (np.array(indexes) - 1)

        common_curve = all_regions.booking_curve()
        self.booking_curves = np.tile(common_curve, (grid.regions, 1))
        self.outlooks = {}
        has_bookings = grid.add_up(history, bookings.passengers).any(axis=(1, 2))
        for region in np.flatnonzero(has_bookings).tolist():
            weeks = at_base_prices(
                by_region[region],
                paid[region],
                at_base[region],
                own_elasticity[region],
                inflow[region],
            )
            self.booking_curves[region] = weeks.booking_curve(common_curve)
            self.outlooks[region] = outlook(weeks, self.booking_curves[region], history.market)

    def _parties(self, history: History) -> Floats:
        """In each cell. A region without bookings sells, product for product, as the others do."""
        grid, departures = self.grid, history.departures
        parties, is_known = np.zeros(grid.shape), np.zeros(grid.regions, bool)
        for region, known in self.outlooks.items():
            parties[region], is_known[region] = known.cells, True

        row = grid.row(departures.region, departures.lead)
        offered = totals(row, departures.products, grid.rows).reshape(grid.regions, grid.weeks, 1)
        known_parties = (parties * (offered > 0))[is_known].sum(axis=0)
        in_any_week = ratio(known_parties.sum(axis=0), offered[is_known].sum())
        a_product = ratio(known_parties, offered[is_known].sum(axis=0), otherwise=in_any_week)
        parties[~is_known] = offered[~is_known] * a_product
        return parties
