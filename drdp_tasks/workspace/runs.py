"""One attempt at a weekly or nightly run, and the folder that holds all that it makes.

Each attempt has its own folder, so attempts never disturb each other. The latest finished attempt
of a day is that day's result.
"""

import logging
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import pyarrow as pa

from drdp_tasks.errors import Replaced
from drdp_tasks.files import Record, read_json, replacing, write_json
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.database import Database, connect
from drdp_tasks.workspace.folder import Workspace, timestamp
from drdp_tasks.workspace.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

Kind = Literal["weekly", "nightly"]
# A night that is far "ahead" is run as a dry run is, and then held.
Mode = Literal["live", "replay", "dry-run", "ahead"]

# A night that is further ahead than this is taken for a mistyped date.
MOST_DAYS_AHEAD = 14


@dataclass
class Stage:
    """How a stage of a run went, or its part for one region or network."""

    stage: str
    label: str
    began: float
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0
    error: str | None = None


@dataclass(frozen=True)
class Run:
    workspace: Workspace
    mode: Mode
    kind: Kind
    as_of: date
    attempt: str

    @classmethod
    def start(cls, workspace: Workspace, kind: Kind, as_of: date, mode: Mode = "live") -> Self:
        attempt = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:4]}"
        run = cls(workspace, mode, kind, as_of, attempt)
        write_json(run.folder / "settings.json", workspace.settings.model_dump(mode="json"))
        return run

    @classmethod
    def named(cls, workspace: Workspace, name: str) -> Self:
        """The run with the settings that it started with, whatever has been edited since."""
        mode: Any
        kind: Any
        mode, kind, day, attempt = name.split("/")
        try:
            saved = (workspace.runs / name / "settings.json").read_text("utf-8")
        except FileNotFoundError:
            raise Replaced(day) from None
        as_started = Workspace(workspace.root, Settings.model_validate_json(saved))
        return cls(as_started, mode, kind, date.fromisoformat(day), attempt)

    @property
    def name(self) -> str:
        return f"{self.mode}/{self.kind}/{self.as_of}/{self.attempt}"

    @property
    def folder(self) -> Path:
        return self.workspace.runs / self.name

    @property
    def began(self) -> datetime:
        return datetime.strptime(self.attempt[:21], "%Y%m%dT%H%M%S%f").replace(tzinfo=UTC)

    @property
    def settings(self) -> Settings:
        return self.workspace.settings

    @property
    def finished(self) -> bool:
        return self.has("summary")

    @property
    def replaced(self) -> bool:
        """Whether a later attempt of its day has finished."""
        of_its_day = attempts(self.workspace, self.kind, self.mode, self.as_of)
        return any(other.attempt > self.attempt and other.finished for other in of_its_day)

    @property
    def outcome(self) -> str:
        """Where it stands. `publishing/nights.py` has the states of a night."""
        if self.has("outcome"):
            return str(self.load("outcome")["outcome"])
        if any(stage.error for stage in self.stages()):
            return "failed"
        return "estimated" if self.kind == "weekly" and self.finished else "unfinished"

    @property
    def settled_by(self) -> str:
        return str(self.load("outcome")["by"])

    def settle(self, outcome: str, by: str) -> None:
        self.save("outcome", {"outcome": outcome, "by": by, "at": timestamp()})

    def path(self, table: str) -> Path:
        """A table's Parquet file, or its folder with a file for each network."""
        parts = self.folder / table
        return parts if parts.is_dir() else self.folder / f"{table}.parquet"

    def read(self, table: str, columns: list[str] | None = None) -> pa.Table:
        return parquet.read(self.path(table), columns)

    def frame(self, table: str) -> "pd.DataFrame":
        """With its days as timestamps, which pandas can subtract."""
        return self.read(table).to_pandas(date_as_object=False)

    def write(self, table: str, rows: pa.Table) -> None:
        with replacing(self.folder / f"{table}.parquet") as draft:
            parquet.write(rows, draft)

    def has(self, record: str) -> bool:
        return (self.folder / f"{record}.json").exists()

    def load(self, record: str) -> Record:
        return read_json(self.folder / f"{record}.json")

    def load_all(self, folder: str) -> list[Record]:
        return [read_json(path) for path in sorted((self.folder / folder).glob("*.json"))]

    def save(self, record: str, values: Record, indent: int | None = 2) -> None:
        write_json(self.folder / f"{record}.json", values, indent)

    def forget(self, record: str) -> None:
        (self.folder / f"{record}.json").unlink(missing_ok=True)

    def database(self) -> AbstractContextManager[Database]:
        """An empty database for work on this run's files."""
        return connect(self.settings.runtime, spill=self.folder)

    @contextmanager
    def stage(self, name: str, part: int | None = None, label: str = "") -> Iterator[list[str]]:
        """Time a stage, and keep its failure or the warnings that it adds to the given list."""
        record = f"stages/{name}" if part is None else f"stages/{name}-{part}"
        stage, began = Stage(name, label, time.time()), time.perf_counter()
        try:
            yield stage.warnings
        except Exception as error:
            with suppress(OSError):  # a full disk must not hide the error that it caused
                self.save(record, asdict(replace(stage, error=str(error) or repr(error))))
            raise
        stage.seconds = time.perf_counter() - began
        self.save(record, asdict(stage))
        log.info("%s: %.1f s", f"{name.replace('_', ' ')} {label}".strip(), stage.seconds)
        for warning in stage.warnings:
            log.warning(warning)

    def stages(self) -> list[Stage]:
        stages = (Stage(**record) for record in self.load_all("stages"))
        return sorted(stages, key=lambda stage: stage.began)

    def finish(self, summary: Record) -> None:
        """Make this attempt its day's result, in place of the earlier ones."""
        warnings = [warning for stage in self.stages() for warning in stage.warnings]
        about = {"as_of": self.as_of, "mode": self.mode, "synthetic": self.settings.synthetic}
        self.forget("outcome")  # it may have been checked before
        self.save("summary", about | summary | {"warnings": warnings})
        for earlier in attempts(self.workspace, self.kind, self.mode, self.as_of):
            # Estimates and dry runs may still be in use by another run; retention takes those.
            spare = self.kind == "nightly" and self.mode != "dry-run"
            if spare and earlier.attempt < self.attempt and earlier.finished:
                earlier.discard()

    def discard(self) -> None:
        self.forget("summary")
        shutil.rmtree(self.folder, ignore_errors=True)


def attempts(workspace: Workspace, kind: Kind, mode: Mode, day: date | None = None) -> list[Run]:
    """Every attempt, or those of one day: the latest first."""
    found = (workspace.runs / mode / kind).glob(f"{day or '*'}/*/settings.json")
    return [
        Run(workspace, mode, kind, date.fromisoformat(path.parts[-3]), path.parts[-2])
        for path in sorted(found, reverse=True)
    ]


def results(workspace: Workspace, kind: Kind, mode: Mode = "live") -> list[Run]:
    """The result of each day, the latest first."""
    of_day: dict[date, Run] = {}
    for run in attempts(workspace, kind, mode):
        if run.as_of not in of_day and run.finished:
            of_day[run.as_of] = run
    return list(of_day.values())


def latest_night(workspace: Workspace, day: date, ahead: int = MOST_DAYS_AHEAD) -> date | None:
    """The last live night, held or not, that is at most so many days `ahead` of that day."""
    days = (night.as_of for night in results(workspace, "nightly"))
    return next((each for each in days if (each - day).days <= ahead), None)
