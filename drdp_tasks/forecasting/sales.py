"""What the bookings teach: the parties in each cell of the grid, and their chance to be sold."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, totals
from drdp_tasks.forecasting import exposure, groups, openings, unusual
from drdp_tasks.forecasting.cancellations import chance_of_travel
from drdp_tasks.forecasting.grid import Grid
from drdp_tasks.forecasting.history import History, Spells
from drdp_tasks.forecasting.holidays import holiday_factors
from drdp_tasks.forecasting.off_sale import off_sale_spells
from drdp_tasks.forecasting.popularity import Popularity
from drdp_tasks.forecasting.weeks import Weeks

GROUP_DAYS = 182  # of booking, that tell whether groups come regularly


@dataclass(frozen=True)
class Sales:
    by_region: list[Weeks]
    all_regions: Weeks
    common_curve: Floats
    counted: Flags  # the bookings that are in those tables
    popularity: Popularity
    holidays: Floats  # the factor on each region's days of departure
    # Passengers for one party of an ordinary week, in each row: with season, holidays and groups.
    passengers_a_party: Floats

    @classmethod
    def of(cls, history: History, grid: Grid) -> Self:
        off_sale, is_ordinary = off_sale_spells(history), unusual.ordinary_bookings(history)
        ordinary_days = unusual.ordinary_departure_days(history, grid)
        passengers, for_groups = _passengers(history, is_ordinary)
        parties = passengers / history.overdispersion

        popularity = _popularity(history, grid, parties, off_sale, ordinary_days)
        weight = popularity.of(history.products) * history.sample_weight
        day_share = exposure.of_days(history, grid, weight)

        comparable = openings.comparable(history, grid, is_ordinary)
        comparable &= unusual.rightly_dated(history, grid)
        counted = is_ordinary & grid.of_bookings(history, comparable)
        sold = grid.add_up(history, parties * counted)
        on_sale = exposure.of_cells(history, grid, weight, off_sale) * comparable
        on_sale *= unusual.ordinary_share_of_cells(history, grid)

        exposed = on_sale * grid.by_week(day_share * ordinary_days)
        all_regions = Weeks(grid.first_week, sold.sum(axis=0), exposed.mean(axis=0))
        common_curve = all_regions.booking_curve()
        holidays = holiday_factors(
            history,
            grid,
            sold=grid.add_up_by_day(history, parties * counted),
            exposure=np.repeat(on_sale @ common_curve, 7, axis=1) * day_share * ordinary_days,
        )
        # A holiday counts as more chance to sell, which leaves the tables an ordinary year.
        exposed = on_sale * grid.by_week(day_share * ordinary_days * holidays)
        by_region = [Weeks(grid.first_week, *each) for each in zip(sold, exposed, strict=True)]
        a_party = grid.by_week(day_share * holidays * for_groups[:, None]) * history.overdispersion
        return cls(by_region, all_regions, common_curve, counted, popularity, holidays, a_party)


def _passengers(history: History, is_ordinary: Flags) -> tuple[Floats, Floats]:
    """Each booking's that will travel, with groups capped; and what groups add in each region."""
    bookings = history.bookings
    travelling = bookings.passengers * is_ordinary * chance_of_travel(history)
    # A group may come as many bookings on one day: of one product, or of one departure.
    day = bookings.booked_day.astype(np.int64) * 2**32
    departure = day + history.booking_start * history.regions + history.booking_region
    usual = groups.without_groups(travelling, day + bookings.product, departure)

    for_groups = np.ones(history.regions)
    for region in range(history.regions):
        ours = (history.booking_region == region) & (bookings.booked_day > -GROUP_DAYS)
        for_groups[region] = groups.regular_factor(travelling[ours], usual[ours], departure[ours])
    return usual, for_groups


def _popularity(
    history: History, grid: Grid, parties: Floats, off_sale: Spells, ordinary_days: Flags
) -> Popularity:
    products = history.products
    on_sale = exposure.of_products(history, off_sale) * history.sample_weight
    return Popularity(
        products,
        week=grid.row(products.region, products.lead),
        exposure=on_sale * ordinary_days[products.region, grid.day(products.lead)],
        parties=totals(history.bookings.product, parties, len(products)),
    )
