"""Our own record of every publication: its manifest, its full list and its changes.

The ledger has columns that a website must not see, such as costs. A publication exists from the
moment that `published/manifest.json` names it; an entry beyond that is the rest of a crash.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, read_json, sha256
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, sql

FORMAT_VERSION = 1
TABLES = ("prices", "changes")  # that every manifest names
QUOTE_TABLES = ("products", "party_rules", "seats", "rooms")  # which earlier versions lack
QUOTE_FOLDER = "quotes"  # in `published`, for the files of those
# Tables of a night, and of its entry here
TRUSTED_OVERRIDES, TESTED_CELLS, CELLS = "trusted_overrides", "tested_cells", "cells"
SALE = "sale.json"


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
        """The last day that was over when it was made. Its plan, of `as_of`, may be older."""
        return date.fromisoformat(self.manifest["night"])

    @property
    def is_night(self) -> bool:
        return bool(self.manifest["kind"] == "night")

    @property
    def parent(self) -> int | None:
        """The number of the one that it grew from."""
        number: int | None = self.manifest["restores"] or self.manifest["previous"]
        return number

    @property
    def folder(self) -> Path:
        return entry(self.workspace, self.number)

    @property
    def prices(self) -> Path:
        return self.folder / "prices"

    @cached_property
    def rollout(self) -> Rollout:
        """Whose prices its plan has."""
        file = next(self.nights(), self).folder / f"{Rollout.FILE}.json"
        return Rollout.model_validate(read_json(file)) if file.exists() else Rollout()

    def lineage(self) -> Iterator["Publication"]:
        """This one and those that it grew from, passing over any that were rolled back."""
        publication: Publication | None = self
        while publication:
            yield publication
            path = entry(self.workspace, publication.parent or 0) / "manifest.json"
            publication = Publication(self.workspace, read_json(path)) if path.exists() else None

    def nights(self) -> Iterator["Publication"]:
        """Those of its lineage that brought a plan. The first has brought its own."""
        return (each for each in self.lineage() if each.is_night)

    @property
    def files(self) -> dict[str, str]:
        """The paths that its manifest names, by table."""
        named = (table for table in (*TABLES, *QUOTE_TABLES) if table in self.manifest)
        return {table: self.manifest[table]["path"] for table in named}

    def damaged_files(self) -> list[str]:
        """Those that are gone or have changed."""
        return [path for table, path in self.files.items() if self.is_damaged(table)]

    def is_damaged(self, table: str) -> bool:
        file = self.workspace.published / self.manifest[table]["path"]
        return not file.exists() or sha256(file) != self.manifest[table]["sha256"]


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


def newest_first(workspace: Workspace) -> Iterator[Publication]:
    """All, also those that were rolled back."""
    latest = current(workspace)
    for number in range(latest.number if latest else 0, 0, -1):
        if (path := entry(workspace, number) / "manifest.json").exists():
            yield Publication(workspace, read_json(path))


def last_accepted(workspace: Workspace, before: date = date.max) -> Publication | None:
    """The last night that passed its checks or was approved, and is not rolled back."""
    latest = current(workspace)
    return next((each for each in latest.nights() if each.as_of < before), None) if latest else None


def last_seen(workspace: Workspace, night: date) -> Publication | None:
    """What customers saw last of a plan from before that night. Its prices step from there."""
    latest, kept = current(workspace), None
    for each in latest.lineage() if latest else ():
        if each.as_of >= night:
            continue
        is_kept = each.prices.is_dir()
        # The other lists of earlier versions do not tell what their night had on sale.
        is_whole = each.is_night or ((each.folder / SALE).exists() and each.night <= night)
        if is_kept and is_whole:
            return each
        kept = each if is_kept else kept
        if each.is_night:
            return kept or each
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


def attach_trusted_overrides(
    db: Database, publication: Publication | None, name: str = TRUSTED_OVERRIDES
) -> None:
    """A view of the overrides that have earned their trust, or were approved.

    Format 1 kept no such list. There it is all that were loaded up to the variable `trusted_load`.
    """
    for each in publication.lineage() if publication else ():
        if (file := each.folder / f"{TRUSTED_OVERRIDES}.parquet").exists():
            db.attach(name, file)
            db.set(trusted_load=0)
            return
        if each.is_night:
            break
    db.run(f"CREATE OR REPLACE TEMP VIEW {name} AS SELECT '' AS fingerprint")
    db.set(trusted_load=accepted_load(publication))
