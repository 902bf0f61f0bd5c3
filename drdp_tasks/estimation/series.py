"""The weekly series of all regions, and one region's regression sample."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

INTERCEPT, MARKET, TREND = "intercept", "market", "trend"
CROSS = "cross:"  # followed by the other region's name
WEEKS_A_TERM = 4
LEAST_OVERLAP = 0.8


def is_price_term(term: str) -> bool:
    return term not in (INTERCEPT, TREND)


@dataclass(frozen=True)
class Series:
    """Tables of calendar weeks by regions, with NaN where nothing is known."""

    passengers: pd.DataFrame
    price: pd.DataFrame
    discount: pd.DataFrame  # price paid over base price
    market_passengers: pd.DataFrame
    market_price: pd.DataFrame

    @classmethod
    def of_window(cls, sales: pd.DataFrame, market: pd.DataFrame, as_of: date, weeks: int) -> Self:
        """The last `weeks` weeks that had ended by the as-of day."""
        last_monday = as_of - timedelta((as_of.weekday() + 1) % 7 + 6)
        window = pd.date_range(end=last_monday, periods=min(weeks, 5000), freq="7D")

        def wide(rows: pd.DataFrame, column: str) -> pd.DataFrame:
            rows = rows.assign(week=pd.to_datetime(rows["week"]))
            rows = rows[rows["week"] >= window[0]]
            table = rows.pivot(index="week", columns="region", values=column)
            return table.reindex(window).astype(float)

        passengers, price, discount = (wide(sales, c) for c in ("passengers", "price", "discount"))
        return cls(passengers, price, discount, wide(market, "passengers"), wide(market, "price"))

    def without(self, weeks: Collection[date]) -> Self:
        """With our own sales unknown in those weeks."""
        is_kept = ~self.price.index.isin(pd.to_datetime(list(weeks)))

        def kept(table: pd.DataFrame) -> pd.DataFrame:
            return table[is_kept].reindex(table.index)

        ours = ("passengers", "price", "discount")
        return replace(self, **{name: kept(getattr(self, name)) for name in ours})

    def weeks_sold(self, region: str) -> int:
        return int(self.price[region].count()) if region in self.price else 0

    @property
    def market_total(self) -> pd.Series:
        return self.market_passengers.sum(axis=1)


@dataclass(frozen=True)
class Sample:
    """One region's usable weeks."""

    share: pd.Series
    terms: pd.DataFrame
    instruments: pd.DataFrame  # for the price terms; NaN in weeks without detailed bookings
    price: pd.Series
    discount: pd.Series
    market_total: pd.Series
    recent: pd.Series  # each term at recent prices, with our discounts taken out
    left_out: tuple[str, ...]  # terms that cannot be told apart from the others

    def weeks(self, chosen: pd.Index | slice) -> Self:
        rows = chosen if isinstance(chosen, slice) else self.share.index.get_indexer(chosen)
        parts = ("share", "terms", "instruments", "price", "discount", "market_total")
        return replace(self, **{part: getattr(self, part).iloc[rows] for part in parts})

    def with_terms(self, terms: list[str]) -> Self:
        prices = [term for term in terms if is_price_term(term)]
        return replace(self, terms=self.terms[terms], instruments=self.instruments[prices])


def usable_weeks(series: Series, region: str) -> pd.Index:
    if region not in series.price or region not in series.market_price:
        return series.price.index[:0]
    known = series.price[region].notna() & series.market_price[region].notna()
    return series.price.index[known & (series.market_total > 0) & (series.passengers[region] > 0)]


def sample_of(series: Series, region: str, recent_weeks: int) -> Sample:
    weeks = usable_weeks(series, region)
    # A region that was on sale for most of these weeks has its gaps bridged; any other would cost
    # this one too many weeks. With few weeks, the largest regions come first.
    overlap = series.price.loc[weeks].notna().mean().drop(region)
    by_size = series.passengers.sum()[overlap.index[overlap >= LEAST_OVERLAP]]
    others = sorted(by_size.nlargest(max(len(weeks) // WEEKS_A_TERM - 3, 0)).index)
    price = series.price.interpolate(limit_direction="both").loc[weeks]
    discount = series.discount.interpolate(limit_area="inside").loc[weeks]

    def ratios(ours: pd.DataFrame, market: pd.Series | float) -> dict[str, pd.Series]:
        cross = {CROSS + other: ours[region] / ours[other] for other in others}
        return {MARKET: ours[region] / market} | cross

    market_price = series.market_price.loc[weeks, region]
    trend = pd.Series((weeks - weeks[0]).days / 7, weeks)
    terms = pd.DataFrame({INTERCEPT: 1.0, **ratios(price, market_price), TREND: trend})
    undiscounted = pd.DataFrame(ratios(price / discount.fillna(1), market_price))
    recent = undiscounted.tail(recent_weeks).mean()
    recent[INTERCEPT], recent[TREND] = 1.0, trend.iloc[-1]
    total = series.market_total[weeks]
    sample = Sample(
        share=series.passengers.loc[weeks, region] / total,
        terms=terms,
        instruments=pd.DataFrame(ratios(discount, 1.0)),
        price=price[region],
        discount=discount[region],
        market_total=total,
        recent=recent,
        left_out=(),
    )
    return without_redundant_terms(sample)


def without_mix(sample: Sample) -> Sample:
    """Each price ratio as its discount index times the average of what else is in it."""
    discounts = sample.instruments
    steady = (sample.terms[discounts.columns] / discounts).mean()
    terms, recent = sample.terms.copy(), sample.recent.copy()
    terms.update(steady * discounts)
    recent.update(steady)
    return without_redundant_terms(replace(sample, terms=terms, recent=recent))


def without_redundant_terms(sample: Sample) -> Sample:
    kept = independent_columns(sample.terms)
    dropped = tuple(term for term in sample.terms if term not in kept)
    return replace(sample.with_terms(kept), left_out=sample.left_out + dropped)


def independent_columns(table: pd.DataFrame) -> list[str]:
    """From the left, the columns that differ from a mix of the earlier by more than rounding."""
    kept: list[str] = []
    basis = np.empty((len(table), 0))
    for name in table:
        column = table[name].to_numpy(float)
        rest = column - basis @ (basis.T @ column)
        if np.linalg.norm(rest) > 1e-4 * np.linalg.norm(column):
            kept.append(name)
            basis = np.c_[basis, rest / np.linalg.norm(rest)]
    return kept
