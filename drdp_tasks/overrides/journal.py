"""The overrides that people added, edited or ended by command or at the desk.

They are kept in a file and not in the warehouse, so that a stop-sale never waits for a night.
"""

from dataclasses import dataclass, fields, replace
from datetime import date
from pathlib import Path
from typing import Literal

import pyarrow as pa
from pydantic import TypeAdapter, ValidationError

from drdp_tasks.errors import DrdpError
from drdp_tasks.files import replacing
from drdp_tasks.overrides.terms import NEWER, TERMS, Terms
from drdp_tasks.workspace import Workspace

__all__ = [
    "LOCK", "Entry", "Terms", "as_table", "date_new_entries", "read", "with_all_terms", "write",
]  # fmt: skip

LOCK = "list of overrides"


@dataclass(frozen=True, kw_only=True)
class Entry(Terms):
    action: Literal["add", "edit", "end"]
    override_id: str
    by_command: bool  # false where it edits or ends an override that a file gave
    source: str = "command"  # or the name of that file
    load_id: int  # the last load when it was added, or that of the version that it follows
    added_by: str
    added_at: str
    saved_on: date | None = None  # the selling day
    known_from: date | None = None  # the first as-of day whose replay may see it


ENTRIES = TypeAdapter(list[Entry])
TYPES = {
    "date": pa.date32(), "number": pa.float64(), "percent": pa.float64(), "count": pa.int32(),
    "flag": pa.bool_(),
}  # fmt: skip
SCHEMA = pa.schema(
    {each.name: pa.string() for each in fields(Entry)}
    | {name: TYPES.get(term.kind, pa.string()) for name, term in TERMS.items()}
    | {"by_command": pa.bool_(), "saved_on": pa.date32(), "known_from": pa.date32()}
    | dict.fromkeys(("load_id", "turn"), pa.int32())
)


def read(workspace: Workspace) -> list[Entry]:
    path = _path(workspace)
    try:
        return ENTRIES.validate_json(path.read_bytes()) if path.exists() else []
    except ValidationError:
        raise DrdpError(
            f"{path} is damaged, and holds stop-sales that must not be lost. "
            "Put it back from a backup."
        ) from None


def as_table(entries: list[Entry]) -> pa.Table:
    rows = [vars(entry) | {"turn": turn} for turn, entry in enumerate(entries, 1)]
    return pa.Table.from_pylist(rows, SCHEMA)


def with_all_terms(overrides: pa.Table) -> pa.Table:
    """A table of overrides that an earlier version has stored lacks the newer terms."""
    for name in NEWER:
        if name not in overrides.column_names:
            empty = pa.nulls(len(overrides), SCHEMA.field(name).type)
            overrides = overrides.append_column(name, empty)
    return overrides


def write(workspace: Workspace, entries: list[Entry]) -> None:
    """Needs the LOCK, from before the entries were read."""
    with replacing(_path(workspace)) as draft:
        draft.write_bytes(ENTRIES.dump_json(entries, indent=2, exclude_none=True))


def date_new_entries(workspace: Workspace, day: date) -> None:
    """As with a file, an entry is of the day for which the first run after it is made."""
    with workspace.lock(LOCK, "ingest"):
        entries = read(workspace)
        dated = [replace(each, known_from=each.known_from or day) for each in entries]
        if dated != entries:
            write(workspace, dated)


def _path(workspace: Workspace) -> Path:
    return workspace.runs / "overrides" / "commands.json"
