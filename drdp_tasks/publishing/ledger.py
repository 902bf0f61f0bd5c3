"""Our own record of every publication: its manifest, its full list and its changes.

The ledger has columns that a website must not see, such as costs. A publication exists from the
moment that `published/manifest.json` names it; an entry beyond that is the rest of a crash.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from drdp_tasks.database import Database, sql
from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, read_json
from drdp_tasks.workspace import Workspace

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Publication:
    workspace: Workspace
    manifest: Record

    @property
    def number(self) -> int:
        return int(self.manifest["publication"])

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.manifest["as_of"])

    @property
    def night(self) -> date:
        """The latest night when it was made: later than `as_of` for stop-sales and rollbacks."""
        return date.fromisoformat(self.manifest["night"])

    @property
    def prices(self) -> Path:
        return entry(self.workspace, self.number) / "prices"

    def lineage(self) -> Iterator["Publication"]:
        """This one and those that it grew from, passing over any that were rolled back."""
        publication: Publication | None = self
        while publication:
            yield publication
            parent = publication.manifest["restores"] or publication.manifest["previous"]
            path = entry(self.workspace, parent or 0) / "manifest.json"
            publication = Publication(self.workspace, read_json(path)) if path.exists() else None


def entry(workspace: Workspace, number: int) -> Path:
    return workspace.runs / "ledger" / f"{number:06}"


def current(workspace: Workspace) -> Publication | None:
    path = workspace.published / "manifest.json"
    if not path.exists():
        return None
    manifest = read_json(path)
    if manifest["format_version"] > FORMAT_VERSION:
        raise UsageError(f"{path} was written by a newer drdp. Upgrade drdp. Nothing was changed.")
    return Publication(workspace, manifest)


def standing_before(workspace: Workspace, day: date) -> Publication | None:
    """The last publication of an earlier night."""
    latest = current(workspace)
    return next((each for each in latest.lineage() if each.night < day), None) if latest else None


def accepted_load(publication: Publication | None) -> int:
    """The last load that a published night has gone by, whose faults hold no later night."""
    return int(publication.manifest["last_load"]) if publication else 0


def attach_prices(db: Database, name: str, publication: Publication | None) -> None:
    """A view of a publication's full list; empty where there is none, or none is kept."""
    if publication and publication.prices.is_dir():
        db.attach(name, publication.prices)
    else:
        db.run(f"CREATE OR REPLACE TEMP VIEW {name} AS {sql('publish/no_prices')}")


def attach_history(db: Database, workspace: Workspace) -> None:
    """The view `price_history`: every change ever published."""
    latest = current(workspace)
    numbers = range(1, latest.number + 1 if latest else 0)
    files = [entry(workspace, number) / "changes.parquet" for number in numbers]
    if kept := [file for file in files if file.exists()]:
        db.attach("price_history", kept)
    else:
        db.run(f"CREATE OR REPLACE TEMP VIEW price_history AS {sql('publish/no_history')}")
