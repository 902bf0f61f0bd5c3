"""The folder that holds one operator's settings, input and results."""

import json
import logging
import os
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout

from drdp_tasks.errors import Busy, UsageError
from drdp_tasks.files import Record, as_json, write_json
from drdp_tasks.workspace.settings import Settings
from drdp_tasks.workspace.settings_file import load_settings

log = logging.getLogger(__name__)

LAST_GOOD = "runs/last_good_settings.json"
PUBLICATION_LOCK = "publication"


@dataclass(frozen=True)
class Workspace:
    root: Path
    settings: Settings
    fault: str | None = None  # of drdp.toml, where these are the last good settings instead

    @classmethod
    def open(cls, folder: Path | str | None = None, changes: Sequence[str] = ()) -> Self:
        """The workspace in `folder`, else in DRDP_HOME, else here. `changes` are `key=value`."""
        root = _root(folder)
        return cls(root, load_settings(root / "drdp.toml", changes))

    @classmethod
    def open_anyway(cls, folder: Path | str | None = None) -> Self:
        """For what must not wait until drdp.toml is mended, such as a stop-sale."""
        root = _root(folder)
        try:
            return cls(root, load_settings(root / "drdp.toml"))
        except (UsageError, OSError) as error:
            return cls(root, _last_good_settings(root), f"{error}".rstrip(".") + ".")

    @property
    def excuse(self) -> str:
        return (
            f"{self.fault} This goes by the last good settings. No night runs until it is mended."
        )

    def remember_settings(self) -> None:
        """Those of drdp.toml, if they are good, for `open_anyway`."""
        with suppress(UsageError, OSError):
            settings = load_settings(self.root / "drdp.toml").model_dump(mode="json")
            kept = self.root / LAST_GOOD
            if not kept.exists() or kept.read_text("utf-8") != as_json(settings):
                write_json(kept, settings)

    def without_waiting(self) -> Self:
        """Its `lock` raises `Busy` at once."""
        runtime = self.settings.runtime.model_copy(update={"lock_wait_seconds": 0})
        return replace(self, settings=self.settings.model_copy(update={"runtime": runtime}))

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def mappings(self) -> Path:
        return self.root / "mappings"

    @property
    def sources(self) -> Path:
        """The last pull of each source."""
        return self.root / "sources"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def threads(self) -> int:
        return self.settings.runtime.cores

    def day_before(self, moment: datetime | None = None) -> date:
        """The as-of day of a run at that moment, by default now."""
        local = (moment or datetime.now(UTC)).astimezone(ZoneInfo(self.settings.timezone))
        return local.date() - timedelta(days=1)

    @contextmanager
    def lock(self, what: str, purpose: str) -> Iterator[None]:
        """Wait a bounded time for sole use of `what`. The system frees it if the holder dies."""
        folder = self.runs / "locks"
        folder.mkdir(parents=True, exist_ok=True)
        lock, note = FileLock(folder / f"{what}.lock"), folder / f"{what}.holder"
        wait = self.settings.runtime.lock_wait_seconds

        def holder() -> str:
            return (note.read_text("utf-8") if note.exists() else "") or "another process"

        try:
            lock.acquire(timeout=min(wait, 1))
        except Timeout:
            if wait:
                log.info("Waiting up to %g s for the %s, which is held by %s", wait, what, holder())
            try:
                lock.acquire(timeout=wait)
            except Timeout:
                raise Busy(
                    f"After {wait:g} s the {what} is still held by {holder()}. "
                    "Try again when that has ended, or raise runtime.lock_wait_seconds."
                ) from None
        try:
            process = f"{Path(sys.argv[0]).name}, process {os.getpid()} on {socket.gethostname()}"
            note.write_text(f"{purpose} ({process}, since {timestamp()})", "utf-8")
            yield
        finally:
            lock.release()

    def record(self, action: str, by: str, as_of: date | str, detail: str) -> None:
        """Add a line to the audit trail."""
        entry = {"at": timestamp(), "action": action, "by": by, "as_of": as_of, "detail": detail}
        with self.lock("audit trail", action), (self.runs / "audit.jsonl").open("a") as trail:
            # The leading line break parts this entry from one that a full disk cut short.
            trail.write("\n" + json.dumps(entry, default=str))

    def audit_trail(self) -> list[Record]:
        trail = self.runs / "audit.jsonl"
        lines = trail.read_text().splitlines() if trail.exists() else []
        return [json.loads(line) for line in lines if line.endswith('"}')]


def _root(folder: Path | str | None) -> Path:
    root = Path(folder or os.environ.get("DRDP_HOME") or ".").expanduser().resolve()
    if not (root / "inbox").is_dir():
        raise UsageError(
            f"{root} is not a workspace: it has no inbox folder. Name one with -w or "
            "DRDP_HOME, or make one with `drdp init DIR` or `drdp demo DIR`."
        )
    return root


def _last_good_settings(root: Path) -> Settings:
    """As they were remembered, or else as the last night had them."""
    of_nights = root.glob("runs/live/nightly/*/*/settings.json")
    for file in [root / LAST_GOOD, *sorted(of_nights, key=lambda f: f.parent.name, reverse=True)]:
        with suppress(OSError, ValueError):
            return Settings.model_validate_json(file.read_bytes())
    return Settings()


def timestamp() -> str:
    """For records of who did what. No result depends on the clock."""
    return datetime.now(UTC).isoformat(timespec="seconds")
