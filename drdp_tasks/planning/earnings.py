"""What a trial has earned, and the verdict on it.

Only weeks that have departed count. Until then, an arm that sells early looks better than it is.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from drdp_tasks.common.lots import Blocks, week_number
from drdp_tasks.files import Record
from drdp_tasks.overrides.rollout import Trial
from drdp_tasks.planning.comparison import CONFIDENCE, Arms, Gain
from drdp_tasks.planning.outliers import is_outlier

ARMS = {"drdp": "drdp's prices", "holdout": "own prices"}
FEWEST_WEEKS = 4  # of each arm. With fewer, the lots have too few ways to fall for an interval.
LEAST_KEPT = 0.5  # assumed: of a gain or loss without its outliers, or it is not claimed
TOO_EARLY = "Too early to tell"
FIGURES = [
    "baseline", "size", "baseline_passengers", "margin", "passengers", "revenue",
    "at_base_prices", "empty_guarantees", "seats", "seats_sold",
]  # fmt: skip
NOTHING_TO_SAY: Record = dict.fromkeys((
    "gain", "gain_share", "low_share", "high_share", "verdict", "low", "high", "passengers_share",
    "load", "holdout_load", "trial", "as_of", "weeks", "holdout_weeks", "weeks_to_come",
))  # fmt: skip


@dataclass(frozen=True)
class Earnings:
    trial: Trial
    as_of: date
    cells: pd.DataFrame  # its rows of sql/rollout/trial_cells.sql
    is_the_latest_nights: bool  # and else a later night has ended it

    @cached_property
    def departed(self) -> pd.DataFrame:
        return self.cells[self.cells["has_departed"]]

    @cached_property
    def weeks(self) -> pd.DataFrame:
        """Those that have departed."""
        return by_week(self.departed)

    @cached_property
    def to_come(self) -> pd.DataFrame:
        """The weeks that are still in the trial, with what they have booked so far."""
        still_in = self.as_of + timedelta(0 if self.is_the_latest_nights else 1)
        weeks = by_week(
            self.cells[~self.cells["has_departed"] & (self.cells["last_day"] >= still_in)]
        )
        return weeks[~weeks["departure_week"].isin(self.weeks["departure_week"])]

    @property
    def began(self) -> date:
        first: date = self.cells["first_day"].min()
        return first

    @property
    def regions(self) -> list[str]:
        return sorted(set(self.cells["region"]))

    def count(self, arm: str) -> int:
        return int((self.weeks["arm"] == arm).sum())

    def total(self, arm: str, figure: str) -> float:
        return float(self.weeks.loc[self.weeks["arm"] == arm, figure].sum())

    def load(self, arm: str) -> float | None:
        """Of its outbound seats."""
        seats = self.total(arm, "seats")
        return self.total(arm, "seats_sold") / seats if seats else None

    @cached_property
    def margin(self) -> Gain | None:
        return self._gain("margin", "baseline", "size")

    @cached_property
    def passengers(self) -> Gain | None:
        return self._gain("passengers", "baseline_passengers", "baseline_passengers")

    @cached_property
    def outliers(self) -> pd.DataFrame:
        return self.departed[is_outlier(self.departed)]

    @cached_property
    def gain_without_outliers(self) -> float:
        """Had they done as the rest of their arm."""
        arms = self.departed.drop(self.outliers.index).groupby("arm")[FIGURES].sum()
        rate = (arms["margin"] - arms["baseline"]) / arms["size"]
        difference = rate.reindex(["holdout", "drdp"]).diff().fillna(0)["drdp"]
        return float(difference * self.total("drdp", "size"))

    @property
    def sign(self) -> int:
        """1 for a gain that is shown, −1 for a loss, and else 0."""
        return 0 if self._rests_on_outliers else self._sign_of_interval

    @property
    def _sign_of_interval(self) -> int:
        gain = self.margin
        if not gain or gain.low is None or gain.high is None:
            return 0
        return int(gain.low > 0) - int(gain.high < 0)

    @property
    def _rests_on_outliers(self) -> bool:
        if not (self.margin and self._sign_of_interval and len(self.outliers)):
            return False
        kept = self.gain_without_outliers * self._sign_of_interval
        return kept < LEAST_KEPT * abs(self.margin.amount)

    @property
    def verdict(self) -> str:
        gain, is_over = self.margin, self.to_come.empty
        if not gain or gain.low is None or gain.high is None:
            return (
                f"{'The trial is too short to tell' if is_over else TOO_EARLY}: "
                f"{self.count('drdp')} weeks at drdp's prices and {self.count('holdout')} held out "
                f"have departed{self._what_is_lacking()}"
            )
        last = min(self.weeks["departure_week"].max() + timedelta(6), self.as_of)
        against = (
            f"than own prices would have, on trips booked from {self.began} that left by {last}"
        )
        interval = (
            f"{CONFIDENCE:.0%} interval {_told(gain.low, gain.low_share)} to "
            f"{_told(gain.high, gain.high_share)}"
        )
        size = f"{abs(gain.amount):,.0f}"
        size += "" if gain.share is None else f" ({abs(gain.share):.1%})"
        found = f"{size} {'more' if gain.amount >= 0 else 'less'} margin {against}; {interval}"
        if self.sign:
            return f"{'A gain' if self.sign > 0 else 'A loss'}: drdp earned {found}."
        opening = "The trial shows neither a gain nor a loss" if is_over else TOO_EARLY
        if self._rests_on_outliers:
            found += (
                ". But that rests on a few unusual weeks, and without them it is "
                f"{self.gain_without_outliers:+z,.0f}"
            )
        return f"{opening}: the best estimate is {found}."

    def record(self) -> Record:
        gain, passengers = self.margin, self.passengers
        return {
            "gain": gain and gain.amount,
            "gain_share": gain and gain.share,
            "low_share": gain and gain.low_share,
            "high_share": gain and gain.high_share,
            "verdict": self.verdict,
            "low": gain and gain.low,
            "high": gain and gain.high,
            "passengers_share": passengers and passengers.share,
            "load": self.load("drdp"),
            "holdout_load": self.load("holdout"),
            "trial": self.trial.number,
            "as_of": str(self.as_of),
            "weeks": self.count("drdp"),
            "holdout_weeks": self.count("holdout"),
            "weeks_to_come": len(self.to_come),
        }

    @property
    def _has_enough_weeks(self) -> bool:
        return min(map(self.count, ARMS)) >= FEWEST_WEEKS

    def _gain(self, outcome: str, baseline: str, size: str) -> Gain | None:
        weeks = self.weeks
        if not (self._has_enough_weeks and weeks["passengers"].any()):
            return None
        numbers = np.array([week_number(monday) for monday in weeks["departure_week"]])
        arms = Arms(Blocks(self.trial.share), numbers, (weeks["arm"] == "holdout").to_numpy())
        return arms.gain(*(weeks[figure].to_numpy() for figure in (outcome, baseline, size)))

    def _what_is_lacking(self) -> str:
        if self._has_enough_weeks:
            has_bookings = self.weeks["passengers"].any()
            return ", which is too few." if has_bookings else ", and none of them has a booking."
        weeks = pd.concat([self.weeks, self.to_come])
        enough = weeks.groupby("arm")["departure_week"].nth(FEWEST_WEEKS - 1)
        when = f" That will be on {enough.max() + timedelta(6)}." if len(enough) == 2 else ""
        return f", and it takes at least {FEWEST_WEEKS} of each.{when}"


def by_week(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.groupby(["departure_week", "arm"], as_index=False)[FIGURES].sum()


def _told(amount: float, share: float | None) -> str:
    return f"{amount:+z,.0f}" + ("" if share is None else f" ({share:+z.1%})")
