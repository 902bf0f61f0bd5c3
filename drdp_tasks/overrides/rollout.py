"""Whose price a night puts on sale in each cell: drdp's, or the operator's own."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from drdp_tasks.common.arrays import Ints
from drdp_tasks.common.lots import Blocks, week_number
from drdp_tasks.pricing.products import Arm
from drdp_tasks.workspace.records import Saved
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import Settings

RESUMES_WITHIN = timedelta(7)  # of its end, so that a slip in the settings costs no trial


class Trial(BaseModel, frozen=True):
    """A holdout, from the night that first drew it until its share or seed changes."""

    number: int
    share: float
    seed: int

    def holds_out(self, day: date) -> bool:
        return Blocks(self.share).is_held_out(week_number(day), f"{self.seed} {self.number}")


class Rollout(Saved, frozen=True):
    """Of a night, and of its entry in the ledger. The defaults are for earlier versions' nights."""

    FILE = "rollout"

    # The regions that have products still to start
    live: list[str] = Field(default=[])
    shadow: list[str] = Field(default=[])
    trial: Trial | None = None
    held_out: list[date] = Field(default=[])  # the Mondays of those weeks of departure
    trials_so_far: int = 0

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls.read(run) if cls.is_in(run) else cls()

    def followed_by(
        self,
        settings: Settings,
        regions: Sequence[str],
        mondays: Iterable[date],
        recent: Sequence["Rollout"],
    ) -> "Rollout":
        """That of the next night, which sells those regions and weeks.

        A trial of the `recent` nights goes on if it has the settings' share and seed.
        """
        live = [name for name in regions if settings.is_live(name)]
        share, seed, trial = settings.rollout.holdout, settings.rollout.seed, None
        if share and live:
            running = filter(None, (each.trial for each in recent))
            new = Trial(number=self.trials_so_far + 1, share=share, seed=seed)
            trial = next((t for t in running if (t.share, t.seed) == (share, seed)), new)
        return Rollout(
            live=live,
            shadow=[name for name in regions if name not in live],
            trial=trial,
            held_out=sorted(week for week in mondays if trial and trial.holds_out(week)),
            trials_so_far=max(self.trials_so_far, trial.number if trial else 0),
        )

    @property
    def is_all_shadow(self) -> bool:
        return bool(self.shadow) and not self.live

    def arms(self, names: Sequence[str], region: Ints, start: NDArray[np.datetime64]) -> Ints:
        """Each product's `Arm`. `region` has its place in `names`."""
        arm = np.full(len(region), Arm.DRDP, np.int8)
        if self.held_out:
            monday = np.busday_offset(start, 0, roll="backward", weekmask="Mon")
            arm[np.isin(monday, np.array(self.held_out, "M8[D]"))] = Arm.HOLDOUT
        if self.shadow:
            arm[np.isin(names, self.shadow)[region]] = Arm.SHADOW
        return arm

    def now_in_shadow(self, settings: Settings) -> str | None:
        """Why its prices must not go on sale under those settings."""
        if not (self.live or self.shadow):  # an earlier version priced all regions
            named = [name for name in settings.regions if not settings.is_live(name)]
            regions = named if settings.rollout.mode == "live" else ["all regions"]
        else:
            regions = [name for name in self.live if not settings.is_live(name)]
        if not regions:
            return None
        return f"It has drdp's prices for {', '.join(regions)}, now in shadow."

    def in_words(self) -> str:
        """Empty where drdp prices everything."""
        if self.is_all_shadow:
            return "All regions are in shadow: the list has your own prices."
        parts = [f"In shadow, at your own prices: {', '.join(self.shadow)}."] * bool(self.shadow)
        if self.trial:
            parts.append(
                f"Trial {self.trial.number} holds out {len(self.held_out)} weeks of departure, "
                "which keep your own prices."
            )
        return " ".join(parts)
