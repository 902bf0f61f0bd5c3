"""The price tests as data. A trial is one region's week of departure, in one week of booking."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Floats, Ints, ratio, totals
from drdp_tasks.common.weeks import LATE_DAYS

KEY = ["drawn_in", "region", "departure_week"]
NO_PROMOTION = {"promoted": 0.0, "uplift": 1.0}  # as in the nights of earlier versions
HALF_LIFE_DAYS = 2 * 364  # after which a trial counts half, since customers change
LEAD_CLASSES = [1, 2, 3, 5, 8, 12, 18, 26, 39]  # weeks; those of a class book at one rate
HAVE_A_RATE = ("lead_class", "drawn_in", "departure_week")
SWEEPS = 8
LEVEL_PRIOR = 20  # bookings at base price, so that the first few set no price level
# Unless bookings prove that less than this share of the tests was paid, all of it is taken to be.
FULL_UPTAKE = 0.8
PROOF = 3  # standard errors
# Assumed. Nearer to none than to all of it, a region counts as untested, proven or not.
LEAST_UPTAKE = 0.5
OFFSET_WEIGHT = 0.01  # of what all prices paid have in common, such as discounts for children


@dataclass(frozen=True)
class Trials:
    rows: pd.DataFrame
    uptake: pd.Series  # by region: how much of the tests showed in the prices that were paid

    @classmethod
    def of(cls, tested: pd.DataFrame, booked: pd.DataFrame, as_of: date) -> Self:
        """`tested` has each night's `tested_cells` in order, and `booked` is `cell_bookings`."""
        tested = tested.reindex(columns=tested.columns.union(list(NO_PROMOTION))).fillna(
            NO_PROMOTION
        )
        # Only a week's first night has a forecast that its bookings have not yet moved.
        rows = tested.groupby(KEY)[["demand", "in_peak"]].first()
        at_first = tested.groupby(KEY)[list(NO_PROMOTION)].first()
        days = tested.groupby(KEY)["days"].sum()
        for name in ("drawn", "went_out", "planned", *NO_PROMOTION):
            summed = (
                tested.assign(summed=tested[name] * tested["days"]).groupby(KEY)["summed"].sum()
            )
            rows[name] = summed / days
        # A promotion is no lot, so it belongs to the planned price and to the bookings expected.
        rows["planned"] += rows["promoted"]
        rows["demand"] *= rows["uplift"]
        # But one that came later in the week may have answered the lot. See `posterior.py`.
        rows["promoted_since"] = rows["promoted"] - at_first["promoted"]
        rows["uplift_since"] = ratio(rows["uplift"], at_first["uplift"], 1.0)
        sold = booked.groupby(KEY)[["bookings", "paid", "listed"]].sum()
        rows = rows.join(sold).fillna(0).reset_index().query("demand > 0").reset_index(drop=True)

        lead = (rows["departure_week"] - rows["drawn_in"]).dt.days
        age = (pd.Timestamp(as_of) - rows["drawn_in"]).dt.days
        rows = rows.assign(
            is_late=lead <= LATE_DAYS,
            lead_class=np.digitize(lead // 7, LEAD_CLASSES),
            weight=0.5 ** (age / HALF_LIFE_DAYS),
        )
        uptake = pd.Series(
            {name: _uptake(own) for name, own in rows.groupby("region")}, dtype=float
        )
        of_rows = uptake[rows["region"]].to_numpy()
        rows["drawn"] *= of_rows >= LEAST_UPTAKE
        rows["went_out"] *= np.where(of_rows >= LEAST_UPTAKE, of_rows, 0)
        return cls(rows, uptake)

    def reach(self) -> pd.Series:
        """By tested region: how much of what was drawn came through the limits and the website."""
        rows = self.rows[self.rows["drawn"] != 0]
        lot = rows["drawn"] * rows["demand"]
        moves = rows[["went_out", "drawn"]].mul(lot, axis=0).groupby(rows["region"]).sum()
        return moves["went_out"] / moves["drawn"]

    def price_levels(self) -> Floats:
        """The log of the planned price over base: off the peak and in it, by early and late."""
        kind = (2 * self.column("in_peak") + self.column("is_late")).astype(int)
        weight = self.column("bookings") * self.column("weight")
        levels = totals(kind, weight * self.column("planned"), 4)
        return ratio(levels, totals(kind, weight, 4) + LEVEL_PRIOR).reshape(2, 2)

    def column(self, name: str) -> Floats:
        values: Floats = self.rows[name].to_numpy(float)
        return values

    def next_weeks(self, name: str) -> Floats:
        """The mean of the week of departure before and the one after."""
        by_key, week = self.rows.set_index(KEY)[name], pd.Timedelta(weeks=1)
        beside = (
            self.rows[KEY].assign(departure_week=self.rows[KEY[2]] + s) for s in (-week, week)
        )
        both = [by_key.reindex(pd.MultiIndex.from_frame(each)).fillna(0) for each in beside]
        mean: Floats = np.mean(both, axis=0)
        return mean

    def weeks_later(self, values: Floats, weeks: int) -> Floats:
        """Those of each trial's cell, so many weeks of booking on."""
        later = self.rows[KEY].assign(drawn_in=self.rows["drawn_in"] + pd.Timedelta(weeks=weeks))
        by_key = pd.Series(values, pd.MultiIndex.from_frame(self.rows[KEY]))
        found: Floats = by_key.reindex(pd.MultiIndex.from_frame(later)).fillna(0).to_numpy()
        return found

    def other_regions(self, name: str) -> Floats:
        """The mean of the other regions' same week, by their demand."""
        week = self.rows.groupby(["drawn_in", "departure_week"]).ngroup().to_numpy()
        demand = self.column("demand")
        weighted = demand * self.column(name)
        others = totals(week, demand, 0)[week] - demand
        return ratio(totals(week, weighted, 0)[week] - weighted, others * (others > 1e-9))

    def expected(self) -> Floats:
        """Bookings: the forecast, at the rate of its lead, week of booking and week of departure.

        The forecast misses a week of departure alike in all regions. Where they share a lot, that
        would pass for its effect.
        """
        expected, bookings = self.column("demand"), self.column("bookings")
        for group in self._groups() * SWEEPS:
            rate = ratio(totals(group, bookings, 0), totals(group, expected, 0))
            expected = expected * rate[group]
        return expected

    def centred(self, values: Floats, expected: Floats) -> Floats:
        """Less the part that those rates would swallow."""
        for group in self._groups() * SWEEPS:
            mean = ratio(totals(group, values * expected, 0), totals(group, expected, 0))
            values = values - mean[group]
        return values

    def freedom(self) -> float:
        """About what share of the bookings' variance is left once those rates are fitted."""
        rates = sum(group.max(initial=0) for group in self._groups())
        return float(len(self.rows) / (len(self.rows) + rates)) if rates else 1.0

    def _groups(self) -> list[Ints]:
        return [pd.factorize(self.rows[name])[0] for name in HAVE_A_RATE]


def _uptake(rows: pd.DataFrame) -> float:
    """A website that does not show our prices would make customers seem not to mind them."""
    sold = rows[rows["listed"] > 0]
    if sold.empty:
        return 1.0
    moves = sold[["drawn", "went_out"]].assign(
        paid=np.log(sold["paid"] / sold["listed"]) - sold["planned"]
    )
    on_the_list = sold["planned"] + sold["went_out"]
    over_base = np.log(sold["paid"] / sold["listed"])
    if _misfit(over_base, sold["bookings"]) < _misfit(over_base - on_the_list, sold["bookings"]):
        return 0.0
    moves -= np.average(moves, axis=0, weights=sold["bookings"])
    weight = sold["bookings"] * moves["drawn"]
    if (published := weight @ moves["went_out"]) <= 0:
        return 1.0
    uptake = weight @ moves["paid"] / published
    error = np.linalg.norm(weight * (moves["paid"] - uptake * moves["went_out"])) / published
    is_short = uptake < LEAST_UPTAKE or uptake + PROOF * error < FULL_UPTAKE
    return float(max(uptake, 0)) if is_short else 1.0


def _misfit(gaps: pd.Series, bookings: pd.Series) -> float:
    """Of the prices paid against some others. Even one booking tells which of two fit better."""
    offset = np.average(gaps, weights=bookings)
    return float(np.average((gaps - offset) ** 2, weights=bookings) + OFFSET_WEIGHT * offset**2)
