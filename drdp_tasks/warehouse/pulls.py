"""Pulling the sources before an ingest. The warehouse is not locked while a database answers."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds import sources
from drdp_tasks.feeds.inbox import InboxFile, source_name, source_recipe
from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.connections import Connections
from drdp_tasks.workspace.database import sql

log = logging.getLogger(__name__)

BEGINNING = date(1900, 1, 1)


@dataclass
class Pulls:
    files: dict[str, Path] = field(default_factory=dict)  # by feed: this pull, or else the last
    fresh: dict[str, date] = field(default_factory=dict)  # by name: the day that a pull covers
    failures: list[str] = field(default_factory=list)

    def without_stale(self, files: list[InboxFile]) -> list[InboxFile]:
        """An earlier pull may be of another query, so it is not read again."""
        return [file for file in files if not file.recipe.source or file.name in self.fresh]


def last_pulls(workspace: Workspace) -> Pulls:
    files = {
        str(feed): workspace.sources / f"{feed}.parquet" for feed in workspace.settings.sources
    }
    return Pulls({feed: path for feed, path in files.items() if path.exists()})


@contextmanager
def pulled(
    workspace: Workspace, as_of: date, connections: Connections, keep: bool
) -> Iterator[Pulls]:
    """With `keep`, the pulls replace the last ones, and no other run pulls meanwhile."""
    pulls, folder = last_pulls(workspace), workspace.sources
    with ExitStack() as stack:
        if workspace.settings.sources and keep:
            stack.enter_context(workspace.lock("sources", f"ingest as of {as_of}"))
        elif workspace.settings.sources:
            workspace.runs.mkdir(exist_ok=True)
            scratch = tempfile.TemporaryDirectory(prefix=".spill-", dir=workspace.runs)
            folder = Path(stack.enter_context(scratch))
        for feed, source in workspace.settings.sources.items():
            name, file = source_name(feed), folder / f"{feed}.parquet"
            last = _last_covered(workspace, feed) if source.is_incremental else None
            since = last - timedelta(source.overlap_days) if last else BEGINNING
            # A run for a day to come cannot have that day's changes.
            covers = min(as_of, workspace.day_before())
            log.info("Pulling %s%s", name, f" since {since}" if last else "")
            try:
                sources.pull(workspace, source, since, file, connections)
            except UnreadableFile as error:
                pulls.failures.append(f"{name} {error}")
            else:
                pulls.files[feed], pulls.fresh[name] = file, covers
        yield pulls


def _last_covered(workspace: Workspace, feed: str) -> date | None:
    with open_warehouse(workspace, "looking up the last pull") as db:
        day: date | None = db.value(
            sql("ingest/last_pull"),
            file=source_name(feed),
            recipe=source_recipe(workspace, feed).json,
        )
    return day
