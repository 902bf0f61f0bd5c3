"""The overrides that people added or ended by command.

They are kept in a file and not in the warehouse, so that a stop-sale never waits for a night.
"""

from datetime import date
from pathlib import Path
from typing import Literal

import pyarrow as pa
from pydantic import BaseModel, TypeAdapter, ValidationError

from drdp_tasks.errors import DrdpError
from drdp_tasks.files import replacing
from drdp_tasks.workspace import Workspace

LOCK = "list of overrides"


class Terms(BaseModel, frozen=True):
    """What an override says: the columns of the `overrides` feed."""

    region: str | None = None
    accommodation: str | None = None
    room_type: str | None = None
    product_id: str | None = None
    flight_id: str | None = None
    first_start: date | None = None
    last_start: date | None = None
    price: float | None = None
    min_price: float | None = None
    max_price: float | None = None
    closed: bool | None = None
    valid_from: date | None = None
    expires_on: date | None = None
    reason: str | None = None

    def __str__(self) -> str:
        given = self.model_dump(include=set(Terms.model_fields), exclude_none=True)
        return ", ".join(f"{name} = {value}" for name, value in given.items())


class Entry(Terms, frozen=True):
    action: Literal["add", "end"]
    override_id: str
    by_command: bool  # false where it ends an override that a file gave
    load_id: int  # the last load when it was added, or that of the version that it ends
    added_by: str
    added_at: str
    known_from: date | None = None  # the first as-of day whose replay may see it


ENTRIES = TypeAdapter(list[Entry])
SCHEMA = pa.schema(
    dict.fromkeys(Entry.model_fields, pa.string())
    | dict.fromkeys(("price", "min_price", "max_price"), pa.float64())
    | dict.fromkeys(("closed", "by_command"), pa.bool_())
    | dict.fromkeys(("load_id", "turn"), pa.int32())
    | dict.fromkeys(
        ("first_start", "last_start", "valid_from", "expires_on", "known_from"), pa.date32()
    )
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
    rows = [entry.model_dump() | {"turn": turn} for turn, entry in enumerate(entries, 1)]
    return pa.Table.from_pylist(rows, SCHEMA)


def write(workspace: Workspace, entries: list[Entry]) -> None:
    """Needs the LOCK, from before the entries were read."""
    with replacing(_path(workspace)) as draft:
        draft.write_bytes(ENTRIES.dump_json(entries, indent=2, exclude_none=True))


def date_new_entries(workspace: Workspace, day: date) -> None:
    """As with a file, an entry is of the day for which the first run after it is made."""
    with workspace.lock(LOCK, "ingest"):
        entries = read(workspace)
        dated = [each.model_copy(update={"known_from": each.known_from or day}) for each in entries]
        if dated != entries:
            write(workspace, dated)


def _path(workspace: Workspace) -> Path:
    return workspace.runs / "overrides" / "commands.json"
