"""A workspace's trials: those that it has run, and what one could show."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa

from drdp_tasks.errors import UsageError
from drdp_tasks.nightly.forecast_stage import DemandForecast
from drdp_tasks.overrides.rollout import Trial
from drdp_tasks.planning.comparison import smallest_gain_shown
from drdp_tasks.planning.earnings import FEWEST_WEEKS, Earnings
from drdp_tasks.publishing import ledger, standing
from drdp_tasks.warehouse import export
from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.warehouse.rollout_export import TRIAL_CELLS, trial_cells
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run, results

USUAL_SHARES = (0.1, 0.2, 0.33, 0.5)


def trials(workspace: Workspace) -> dict[int, Trial]:
    """Those that were ever published, by number. The one that ran last comes first."""
    return {each.number: each for each in _trials_of_nights(workspace) if each}


def _trials_of_nights(workspace: Workspace) -> Iterator[Trial | None]:
    return (each.rollout.trial for each in ledger.newest_first(workspace) if each.is_night)


def chosen_trial(workspace: Workspace, number: int | None) -> Trial | None:
    """By default the one that ran last."""
    known = trials(workspace)
    if number is None:
        return next(iter(known.values()), None)
    if number not in known:
        there_are = ", ".join(map(str, sorted(known))) or "none"
        raise UsageError(f"There is no trial {number}. There are: {there_are}.")
    return known[number]


def from_the_warehouse(workspace: Workspace, trial: Trial, as_of: date | None) -> Earnings | None:
    """By default with all that is loaded. None while the trial has no cell."""
    with open_warehouse(workspace, "working out the earnings") as db:
        loaded = db.value("FROM last_ingest") or workspace.day_before()
        if as_of and as_of > loaded:
            raise UsageError(
                f"The files are loaded as of {loaded}, so nothing is known of {as_of}."
            )
        day = as_of or loaded
        nights = standing.nights_by_day(workspace, day + timedelta(1))
        if not standing.attach_cells(db, nights):
            return None
        standing.attach_days(db, nights)
        export.know(db, workspace.settings, day)
        return _earnings(workspace, trial, day, trial_cells(db, workspace.settings))


def from_the_last_night(workspace: Workspace, trial: Trial) -> Earnings | None:
    """For pages, which never wait for the warehouse."""
    night = next(iter(results(workspace, "nightly")), None)
    if not (night and night.path(TRIAL_CELLS).exists()):
        return None
    return _earnings(workspace, trial, night.as_of, night.read(TRIAL_CELLS))


def _earnings(
    workspace: Workspace, trial: Trial, as_of: date, of_all_trials: pa.Table
) -> Earnings | None:
    cells = of_all_trials.to_pandas()
    cells = cells[cells["trial"] == trial.number]
    is_latest = next(_trials_of_nights(workspace)) == trial
    return Earnings(trial, as_of, cells, is_latest) if len(cells) else None


def prospects(night: Run) -> pd.DataFrame | None:
    """For some shares: what a trial of that night's programme could show, and what it would cost.

    It is of the live regions, or of all while none is live. None without a forecast.
    """
    if not night.path(ledger.CELLS).exists():
        return None
    cells = night.read(ledger.CELLS).to_pandas().query("own_margin > 0")
    if (is_live := cells["arm"] != "shadow").any():
        cells = cells[is_live]
    if cells.empty:
        return None
    forecast = DemandForecast.read(night)
    errors = dict(zip(Snapshot.read(night).regions, forecast.errors, strict=True))
    margin, week = cells["own_margin"], cells["departure_week"]
    by_chance = (margin**2 * forecast.overdispersion / cells["own_passengers"]).groupby(week).sum()
    # A week's luck, such as its weather or a holiday, is taken to be that of all regions.
    variance = by_chance + (margin * cells["region"].map(errors)).groupby(week).sum() ** 2

    shares = np.array(sorted({*USUAL_SHARES, night.workspace.settings.rollout.holdout} - {0}))
    weeks = cells["departure_week"].nunique()
    has_weeks = (np.minimum(shares, 1 - shares) * weeks).round() >= FEWEST_WEEKS
    net = margin.sum() - cells["own_empty_guarantees"].sum()
    net = net if net > 0 else np.nan  # of which no share can be told
    smallest = [smallest_gain_shown(net, variance.sum(), share) for share in shares]
    return pd.DataFrame({
        "holdout": shares,
        "weeks": weeks,
        "held_out": (shares * weeks).round().astype(int),
        "smallest_gain_share": np.where(has_weeks, smallest, np.nan),
        "expected_gain_share": cells["gain"].sum() / net,
        "holdout_cost": shares * max(cells["gain"].sum(), 0),
        "last_start": cells["last_start"].max(),
    })  # fmt: skip
