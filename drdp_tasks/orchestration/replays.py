"""A backtest in steps, for the DAG drdp_replay.

Its nights read one copy of the warehouse, so that they keep no live night waiting for it.
"""

import math
from dataclasses import asdict
from datetime import UTC, date, datetime

from drdp_tasks.evaluation import backtest
from drdp_tasks.files import Record
from drdp_tasks.orchestration.status import Status
from drdp_tasks.reporting import html
from drdp_tasks.warehouse import trials
from drdp_tasks.warehouse.ingest import copy_for_replays
from drdp_tasks.warehouse.loader import IngestReport
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.settings import Settings

MOST_TASKS = 500  # Airflow maps over at most 1,024


def plan(workspace: Workspace, first: date, last: date, every: int) -> Record:
    """What the later steps need. `batches` are the days still to replay, for one task each."""
    days, loaded = backtest.days_from(first, last, every), copy_for_replays(workspace)
    to_do = [str(day) for day in backtest.days_to_replay(workspace, days, loaded)]
    size = math.ceil(len(to_do) / MOST_TASKS) or 1
    return {
        "days": [str(day) for day in days],
        "batches": [to_do[at : at + size] for at in range(0, len(to_do), size)],
        "loaded": asdict(loaded),
        "settings": workspace.settings.model_dump_json(),
    }


def replay_batch(workspace: Workspace, planned: Record, batch: list[str]) -> bool:
    """False where it has made way for a live night, and must be called again."""
    workspace, loaded = _as_planned(workspace, planned)
    days = [date.fromisoformat(day) for day in batch]
    for day in backtest.days_to_replay(workspace, days, loaded):
        if _is_a_night_under_way(workspace):
            return False
        backtest.replay_night(workspace, day, loaded)
    return True


def conclude(workspace: Workspace, planned: Record, run_id: str) -> str:
    """Gives the path of the report."""
    workspace, loaded = _as_planned(workspace, planned)
    days = [date.fromisoformat(day) for day in planned["days"]]
    path = workspace.root / "reports" / f"backtest_{days[0]}_{days[-1]}.html"
    html.write_report(backtest.conclude(workspace, days, loaded, run_id), path)
    return str(path)


def _as_planned(workspace: Workspace, planned: Record) -> tuple[Workspace, IngestReport]:
    loaded = IngestReport(**planned["loaded"])
    trials.keep(workspace, str(loaded.trial))
    return Workspace(workspace.root, Settings.model_validate_json(planned["settings"])), loaded


def _is_a_night_under_way(workspace: Workspace) -> bool:
    status = Status(workspace, datetime.now(UTC))
    night = status.last_night
    # One that was killed outside Airflow never ends.
    return bool(night and status.is_under_way(night) and status.now - night.began < status.patience)
