"""Our own record of every publication: its manifest, its full list and its changes.

The ledger has columns that a website must not see, such as costs. A publication exists from the
moment that `published/manifest.json` names it; an entry beyond that is the rest of a crash.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path

from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, read_json
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, sql

FORMAT_VERSION = 1
# Tables of a night, and of its entry here
TRUSTED_OVERRIDES, TESTED_CELLS = "trusted_overrides", "tested_cells"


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
    def folder(self) -> Path:
        return entry(self.workspace, self.number)

    @property
    def prices(self) -> Path:
        return self.folder / "prices"

    def lineage(self) -> Iterator["Publication"]:
        """This one and those that it grew from, passing over any that were rolled back."""
        publication: Publication | None = self
        while publication:
            yield publication
            parent = publication.manifest["restores"] or publication.manifest["previous"]
            path = entry(self.workspace, parent or 0) / "manifest.json"
            publication = Publication(self.workspace, read_json(path)) if path.exists() else None

    def steps(self) -> Iterator["Publication"]:
        """Those of its lineage that a rollback can undo: not stop-sales alone, which it keeps."""
        for each in self.lineage():
            kind = each.manifest["kind"]
            # Format 1 did not count the sell-outs.
            if kind == "night" or (kind == "stop-sales" and each.manifest.get("sold_out", 1)):
                yield each

    def step_before(self) -> "Publication | None":
        """What a rollback restores. Over the very first night it can only undo stop-sales."""
        last_two = list(islice(self.steps(), 2))
        if len(last_two) == 2 or (last_two and self.manifest["kind"] == "stop-sales"):
            return last_two[-1]
        return None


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


def last_accepted(workspace: Workspace, before: date = date.max) -> Publication | None:
    """The last night that passed its checks or was approved, and is not rolled back.

    A night is compared with this, and not with the sell-outs that held nights have published since.
    So what held one night holds the next.
    """
    latest = current(workspace)
    earlier = (each for each in latest.steps() if each.night < before) if latest else ()
    kept = None
    for each in earlier:
        if each.manifest["kind"] == "night":
            # Format 1 may have kept only later lists, which have the same prices.
            return each if each.prices.is_dir() or not kept else kept
        kept = each if each.prices.is_dir() else kept
    return kept


def accepted_load(publication: Publication | None) -> int:
    """The last load that a published night has gone by, whose faults hold no later night."""
    return int(publication.manifest["last_load"]) if publication else 0


def attach_prices(db: Database, name: str, publication: Publication | None) -> None:
    """A view of a publication's full list; empty where there is none, or none is kept."""
    if publication and publication.prices.is_dir():
        attach_list(db, name, publication.prices)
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


def attach_trusted_overrides(db: Database, publication: Publication | None) -> None:
    """The view `trusted_overrides`, of those that a published night has gone by.

    Format 1 kept no such list. There it is all that were loaded up to the variable `trusted_load`.
    """
    file = publication.folder / f"{TRUSTED_OVERRIDES}.parquet" if publication else None
    if file and file.exists():
        db.attach(TRUSTED_OVERRIDES, file)
        db.set(trusted_load=0)
    else:
        db.run(f"CREATE OR REPLACE TEMP VIEW {TRUSTED_OVERRIDES} AS SELECT '' AS fingerprint")
        db.set(trusted_load=accepted_load(publication))
