"""Whether past prices answered demand. Those that did are no evidence of what price does.

A manager who makes a well-booked week dearer makes high prices go with high sales, and the
regression takes that for customers who do not mind.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from drdp_tasks.common.arrays import Ints, totals
from drdp_tasks.estimation.diagnostics import Diagnostic, untested
from drdp_tasks.estimation.series import Series

DEMAND_LED, OWN_PRICES = "demand_led", "own_prices"
# Strict, since a false alarm throws a good estimate away, and it is asked anew every week.
SIGNIFICANCE = 0.001
LEAST_EFFECT = 0.005  # on price, of a pace that is one standard deviation up
FEWEST_GROUPS = 12
PACE_PRIOR = 5  # bookings, so that the first few are no pace
SWEEPS = 100
CHEAP_WEEKS = 0.2  # of the quieter half, which are taken to have had room to spare
LEAST_CUT = 0.02  # of base price, which the mix of discounts alone can make
LEAST_MARGIN_KEPT = 0.75  # since a sale to clear paid-for seats tells nothing of customers


@dataclass(frozen=True)
class _Link:
    """How price follows a pace."""

    effect: float
    statistic: float
    p_value: float

    @property
    def is_shown(self) -> bool:
        return self.p_value < SIGNIFICANCE and self.effect > LEAST_EFFECT


def diagnose(
    cells: pd.DataFrame, series: Series, not_ours: Series, region: str, remedies: bool
) -> list[Diagnostic]:
    """`cells` and `not_ours` have only the bookings and weeks whose prices drdp did not set."""
    weeks = series.weeks_sold(region) - not_ours.weeks_sold(region)
    verdict = f"drdp, which answers demand, set the prices of {weeks or 'no'} weeks"
    own = Diagnostic(OWN_PRICES, weeks, None, verdict, failed=bool(weeks) and not remedies)
    earlier = _earlier_prices(cells, not_ours, region)
    if remedies and weeks:
        own.remedy = "left out, but for their price tests"
    if remedies and earlier.failed:
        earlier.remedy = "the regression counts for little"
    return [earlier, own]


def margin_kept(cells: pd.DataFrame, on_margins: float) -> float:
    """The share of the base margin that a manager asked in the weeks with room to spare.

    Where prices follow the load, a base price is that of an average week, and has the worth of its
    seats in it. Only the price without that tells how much the manager thinks that customers mind.
    """
    # An early-booking discount would make the weeks look cheap that have only such bookings.
    by_lead = cells.groupby(_lead(cells))[["paid", "listed"]].transform("sum")
    usual = by_lead["paid"] / by_lead["listed"] / (cells["paid"].sum() / cells["listed"].sum())
    evened = cells.assign(listed=cells["listed"] * usual)
    weeks = evened.groupby("departure_week")[["bookings", "paid", "listed"]].sum()
    last = cells["week"].max()
    last_year = weeks.loc[last - pd.Timedelta(weeks=51) : last]
    if len(last_year) < FEWEST_GROUPS:
        return 1.0

    level, bookings = last_year["paid"] / last_year["listed"], last_year["bookings"]
    # Among the quiet weeks, since children's discounts make the busy holidays look cheap too.
    cheap = level[bookings <= bookings.median()].quantile(CHEAP_WEEKS)
    # What comes off in most weeks is no cut.
    typical = np.quantile(level, 0.5, weights=last_year["listed"], method="inverted_cdf")
    cut = min(typical, 1) - cheap
    return float(max(1 + on_margins * cut, LEAST_MARGIN_KEPT)) if cut > LEAST_CUT else 1.0


def _lead(cells: pd.DataFrame) -> pd.Series:
    """In weeks."""
    return (cells["departure_week"] - cells["week"]).dt.days // 7


def _earlier_prices(cells: pd.DataFrame, series: Series, region: str) -> Diagnostic:
    links = [link for link in (_by_departure(cells), _by_week(series, region)) if link]
    if not links:
        return untested(DEMAND_LED, "too few bookings at prices that vary and were not drdp's")
    link = max(links, key=lambda each: (each.is_shown, each.statistic))
    verdict = "past prices do not follow earlier bookings"
    if link.is_shown:
        verdict = "past prices answered demand: they follow earlier bookings"
    return Diagnostic(DEMAND_LED, link.statistic, link.p_value, verdict, failed=link.is_shown)


def _by_departure(cells: pd.DataFrame) -> _Link | None:
    """In one week of booking, are the departures dearer that have more on the books than usual?"""
    if cells.empty:
        return None
    lead = _lead(cells)
    bookings = cells.assign(lead=lead).pivot_table("bookings", "lead", "departure_week", "sum", 0)
    on_the_books = bookings[::-1].cumsum()[::-1] - bookings
    pace = np.log(on_the_books + PACE_PRIOR).stack()
    rows = pd.DataFrame({
        "price": np.log(cells["paid"] / cells["listed"]),
        "pace": pace[pd.MultiIndex.from_arrays([lead, cells["departure_week"]])].to_numpy(),
    })  # fmt: skip
    # What is left cannot come from a promotion of the whole region, or an early-booking discount.
    rows = rows.apply(_centred, groups=[pd.factorize(each)[0] for each in (lead, cells["week"])])
    return _link(rows["price"], rows["pace"], cells["departure_week"])


def _centred(values: pd.Series, groups: list[Ints]) -> pd.Series:
    """Less what either grouping explains."""
    rest = values.to_numpy(float)
    for group in groups * SWEEPS:
        rest = rest - (totals(group, rest, 0) / np.bincount(group))[group]
    return pd.Series(rest, values.index)


def _by_week(series: Series, region: str) -> _Link | None:
    """Is the whole region dearer after a week that sold well for its price?"""
    if region not in series.discount:
        return None
    sold = series.passengers[region]
    if (series.market_total > 0).any():
        sold = sold / series.market_total.where(series.market_total > 0)
    price = np.log(series.discount[region])
    weeks = pd.DataFrame({"price": price, "pace": np.log(sold.where(sold > 0)).shift()})
    weeks = weeks.assign(price_before=price.shift(), level=1.0).dropna()
    if len(weeks) < FEWEST_GROUPS:
        return None
    rows, others = weeks[["price", "pace"]], weeks[["price_before", "level"]].to_numpy()
    rows = rows - others @ np.linalg.lstsq(others, rows.to_numpy())[0]
    return _link(rows["price"], rows["pace"], weeks.index.to_series())


def _link(price: pd.Series, pace: pd.Series, group: pd.Series) -> _Link | None:
    """Both are centred. The errors within a group may move together."""
    groups = group.nunique()
    if groups < FEWEST_GROUPS or min(price.std(), pace.std()) < 1e-6:
        return None
    slope = (price @ pace) / (pace @ pace)
    scores = (pace * (price - slope * pace)).groupby(group).sum()
    statistic = slope * (pace @ pace) / max(np.sqrt(scores @ scores), 1e-12)
    p_value = stats.t.sf(statistic, groups - 1)
    return _Link(float(slope * pace.std()), float(statistic), float(p_value))
