"""What drdp has earned over own prices, as a page for finance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd

from drdp_tasks.files import Record
from drdp_tasks.overrides.rollout import Trial
from drdp_tasks.planning import trials
from drdp_tasks.planning.comparison import POWER, Gain
from drdp_tasks.planning.earnings import ARMS, NOTHING_TO_SAY, TOO_EARLY, Earnings
from drdp_tasks.reporting import charts, shadow
from drdp_tasks.reporting.blocks import MODEL_ESTIMATE, SYNTHETIC, Block, Report
from drdp_tasks.reporting.tables import latest_priced
from drdp_tasks.reporting.trial_doubts import doubts_on
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run

TONES: dict[int, Literal["good", "plain", "bad"]] = {1: "good", 0: "plain", -1: "bad"}
SUGGESTED_SHARE = 0.33
METHOD = (
    "Weeks of departure were drawn by lot to keep own prices. Margin is price paid less cost, of "
    "the bookings made since and not cancelled, less guaranteed seats and rooms that stayed empty. "
    "Each arm's margin is set against its baseline: what its weeks were expected to earn at own "
    "prices when they entered the trial. Their size is the same before guarantees. The gain is the "
    "difference between the arms, as shares of their size, times the size of drdp's weeks. The "
    "interval comes from drawing the lots again, and rests on no model of demand.\n"
    "The interval holds for one look, on a day that was chosen beforehand. It does not allow for "
    "looking every week and stopping at the first gain. Nor does it allow for customers who switch "
    "between the arms' weeks, which in simulation shifts the result by a point or two."
)


@dataclass(frozen=True)
class EarningsReport:
    workspace: Workspace
    trial: Trial | None
    earnings: Earnings | None  # None until the trial has a cell

    def record(self) -> Record:
        found = self.earnings.record() if self.earnings else NOTHING_TO_SAY
        prospect = self._prospect()
        return found | {
            "verdict": self.verdict,
            "trial": self.trial and self.trial.number,
            **{name: prospect.get(name) for name in ("smallest_gain_share", "holdout_cost")},
        }

    @property
    def verdict(self) -> str:
        if self.earnings:
            return self.earnings.verdict
        if self.trial:
            return f"{TOO_EARLY}: trial {self.trial.number} has no result yet."
        verdict = "There is no trial yet, so nothing is known of what drdp has earned."
        if not (prospect := self._prospect()):
            return verdict
        holding_out = (
            f"Holding out {prospect['holdout']:.0%} of the {prospect['weeks']} weeks on sale"
        )
        if prospect["expected_gain_share"] is None:
            return f"{verdict} Own prices are expected to lose money, so no gain has a share."
        if (smallest := prospect["smallest_gain_share"]) is None:
            return f"{verdict} {holding_out} leaves too few to show any gain."
        return (
            f"{verdict} {holding_out} could show a gain of {smallest:.1%} and no smaller, and "
            f"would cost about {prospect['holdout_cost']:,.0f}."
        )

    def report(self) -> Report:
        label = [Block(SYNTHETIC, tone="warning")] * self.workspace.settings.synthetic
        return Report("What drdp has earned", label + self.blocks(), pd.DataFrame([self.record()]))

    def blocks(self) -> list[Block]:
        if not (earnings := self.earnings):
            return [Block("Verdict", self.verdict), *self._doubts(), *self._prospects()]
        verdict = Block("Verdict", self.verdict, _figures(earnings), tone=TONES[earnings.sign])
        return [
            verdict,
            *self._doubts(),
            _the_trial(earnings),
            *_arms(earnings),
            *_weeks(earnings),
            *([] if earnings.margin else self._prospects()),
            Block("Method", METHOD),
        ]

    def _doubts(self) -> list[Block]:
        doubts = shadow.doubts(self.night) if self.night else []
        doubts += doubts_on(self.earnings) if self.earnings else []
        if self.workspace.settings.rollout.holdout and not self.trial:
            doubts.append(
                "The holdout begins with the next published night that has a live region."
            )
        return [Block("Mind", "\n".join(doubts), tone="warning")] if doubts else []

    @cached_property
    def night(self) -> Run | None:
        return latest_priced(self.workspace)

    @cached_property
    def _table_of_prospects(self) -> pd.DataFrame | None:
        return trials.prospects(self.night) if self.night else None

    def _prospect(self) -> Record:
        """For the share of the settings, or else the suggested one."""
        if (table := self._table_of_prospects) is None:
            return {}
        share = self.workspace.settings.rollout.holdout or SUGGESTED_SHARE
        row = table.loc[(table["holdout"] - share).abs().idxmin()]
        return {name: None if pd.isna(value) else value for name, value in row.items()}

    def _prospects(self) -> list[Block]:
        if (rows := self._table_of_prospects) is None:
            how = "That needs a night with a forecast: load some bookings, and run `drdp nightly`."
            return [Block("What a trial could show", how)]
        table = pd.DataFrame({
            "holdout": rows["holdout"],
            "weeks held out, about": rows["held_out"],
            "smallest gain shown %": (100 * rows["smallest_gain_share"]).round(1),
            "cost": rows["holdout_cost"].round(),
        })  # fmt: skip
        first = rows.iloc[0]
        text = (
            f"For the {first['weeks']} weeks on sale, of which the last leaves on "
            f"{first['last_start']}. A gain of that size is shown {POWER:.0%} of the time; an "
            "empty cell has too few weeks. The cost is the gain that the held-out weeks forgo. "
        )
        if pd.notna(expected := first["expected_gain_share"]):
            text += f"In all, drdp expects {expected:+z.1%} over own prices. "
        return [Block("What a trial could show", text + MODEL_ESTIMATE, table=table)]


def _figures(earnings: Earnings) -> dict[str, str] | None:
    if not (margin := earnings.margin):
        return None
    facts = {"Margin gained": f"{margin.amount:+z,.0f}", "Over own prices": _share(margin)}
    if passengers := earnings.passengers:
        facts["Passengers"] = _share(passengers)
    load, held_out = map(earnings.load, ARMS)
    if load is not None and held_out is not None:
        facts["Seats sold"] = f"{load:.0%}, held out {held_out:.0%}"
    return facts


def _share(gain: Gain) -> str:
    if gain.share is None:
        return "unknown"
    if gain.low_share is None or gain.high_share is None:
        return f"{gain.share:+z.1%}"
    return f"{gain.share:+z.1%} ({gain.low_share:+z.1%} to {gain.high_share:+z.1%})"


def _the_trial(earnings: Earnings) -> Block:
    to_come, trial = earnings.to_come, earnings.trial
    text = (
        f"It holds out {trial.share:.0%} of the weeks of departure in "
        f"{', '.join(earnings.regions)}, for bookings from {earnings.began} on. "
        f"The figures are as of {earnings.as_of}. "
    )
    if to_come.empty:
        text += "No other week is in it."
    else:
        text += (
            f"{len(to_come)} weeks are still to depart, {(to_come['arm'] == 'holdout').sum()} of "
            "them held out. They do not count yet: an arm that sells early would look too good."
        )
    return Block(f"Trial {trial.number}", text)


def _arms(earnings: Earnings) -> list[Block]:
    if earnings.weeks.empty:
        return []
    by_arm = earnings.weeks.groupby("arm")
    sums = by_arm.sum(numeric_only=True)
    table = pd.DataFrame({
        "weeks": by_arm.size(),
        "passengers": sums["passengers"],
        "paid against base %": (100 * (sums["revenue"] / sums["at_base_prices"] - 1)).round(1),
        "seats sold %": (100 * sums["seats_sold"] / sums["seats"]).round(1),
        "empty guarantees": sums["empty_guarantees"].round(),
        "margin": sums["margin"].round(),
        "baseline": sums["baseline"].round(),
        "beyond baseline": (sums["margin"] - sums["baseline"]).round(),
        "of their size %": (100 * (sums["margin"] - sums["baseline"]) / sums["size"]).round(1),
    }).rename(index=ARMS).rename_axis("at").reset_index()  # fmt: skip
    return [Block("The weeks that have departed", table=table.dropna(axis=1, how="all"))]


def _weeks(earnings: Earnings) -> list[Block]:
    departed, to_come = earnings.weeks, earnings.to_come
    beyond = (departed["margin"] - departed["baseline"]).round().rename("margin beyond baseline")
    so_far = (100 * to_come["margin"] / to_come["size"]).round(1).rename("margin, % of expected")
    blocks = []
    for title, weeks, figure in (
        ("Each week that has departed", departed, beyond),
        ("Booked so far in the weeks to come, which do not count yet", to_come, so_far),
    ):
        rows = pd.DataFrame({
            "week of departure": pd.to_datetime(weeks["departure_week"]),
            figure.name: figure,
            "arm": weeks["arm"].map(ARMS),
        }).sort_values("arm", kind="stable")  # fmt: skip
        if len(rows):
            chart = charts.bars(rows, *rows.columns, barmode="relative")
            blocks.append(Block(title, chart=chart))
    return blocks
