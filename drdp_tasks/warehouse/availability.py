"""The flights and room nights that have nothing left, copied out for whatever publishes.

A file that nobody has accepted yet may be cut short, and make full flights look free. So what was
found full stays so until a night is published or a file is withdrawn.
"""

import hashlib
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import BaseModel

from drdp_tasks.common.arrays import Flags
from drdp_tasks.files import read_json, replacing, sha256, write_json
from drdp_tasks.warehouse import units_for_quotes
from drdp_tasks.workspace import Workspace, parquet

LOCK = "availability"
# What is full by the latest data, and what else has been since the last published night.
TABLES = ["latest", "earlier"]
# For quotes. Like "earlier", the last has the fewest seats since the last published night.
SEATS, ROOMS, FEWEST_SEATS = "seats", "rooms", "fewest_seats"
NAMES = ["flight_id", "accommodation", "room_type", "night"]
# A resource is full already, or will be from the day on which it is `released_on`.
FULL = pa.schema(
    dict.fromkeys(NAMES[:3], pa.string()) | {"night": pa.date32(), "released_on": pa.date32()}
)


class UnitsLeft(NamedTuple):
    remaining: pa.ChunkedArray  # of the contract
    sellable: pa.ChunkedArray  # with overbooking
    after_release: pa.ChunkedArray


class Found(BaseModel, frozen=True):
    """What the copy was made from."""

    revision: str  # of the warehouse
    day: date


@dataclass(frozen=True)
class Copy:
    found: Found
    rows: pa.Table  # as FULL
    digest: str


def units_left(contracts: pa.Table, overbooking: float) -> UnitsLeft:
    """`contracts` has each resource's `capacity`, null for an unknown flight, and `booked`."""
    remaining = pc.subtract(contracts["capacity"], contracts["booked"])
    # 10% of 30 is a hair under 3, which must not cost a seat.
    extra = pc.floor(pc.multiply(contracts["capacity"], overbooking + 1e-12))
    # After a release only the guarantee is left, and what is cancelled beyond it goes back too.
    paid_for = pc.subtract(contracts["guaranteed"].fill_null(0), contracts["booked"])
    left = pc.min_element_wise(remaining, pc.max_element_wise(paid_for, 0), skip_nulls=False)
    return UnitsLeft(remaining, pc.add(remaining, extra), left)


def save(workspace: Workspace, contracts: pa.Table, found: Found) -> None:
    """From the table `resources` of that day."""
    left = units_left(contracts, workspace.settings.capacity.overbooking)
    latest = _full(contracts, found.day, left)
    seats, rooms = units_for_quotes.seats_and_rooms(contracts, left.sellable, left.after_release)
    with workspace.lock(LOCK, "saving it"):
        if before := _read(workspace, TABLES):
            _write(workspace, "earlier", _without(before.rows, latest))
        _write(workspace, "latest", latest)
        if (seats_before := _cautious_seats(workspace)) is not None:
            _write(workspace, FEWEST_SEATS, units_for_quotes.fewest(seats_before, seats))
        _write(workspace, SEATS, seats)
        _write(workspace, ROOMS, rooms)
        write_json(_folder(workspace) / "found.json", found.model_dump())


def read(workspace: Workspace, trusted_revision: object = None) -> Copy | None:
    """None where there is none yet, or it is damaged.

    What was full earlier is left out if the copy is of the revision that the caller trusts.
    """
    with workspace.lock(LOCK, "reading it"):
        is_trusted = (made_from := found(workspace)) and made_from.revision == trusted_revision
        return _read(workspace, ["latest"] if is_trusted else TABLES)


def copy_units_left(workspace: Workspace, folder: Path, trusted_revision: object) -> list[Path]:
    """As seats.parquet and rooms.parquet. None where they are lacking or damaged."""
    with workspace.lock(LOCK, "reading it"):
        is_trusted = (made_from := found(workspace)) and made_from.revision == trusted_revision
        seats = _files(workspace, [SEATS] if is_trusted else [FEWEST_SEATS, SEATS])[:1]
        sources = [*seats, *_files(workspace, [ROOMS])]
        copies = [folder / f"{name}.parquet" for name in (SEATS, ROOMS)]
        try:
            for source, copy in zip(sources, copies, strict=True):
                pq.read_metadata(shutil.copyfile(source, copy))
        except (OSError, ValueError):
            return []
        return copies


def scarce_seats_digest(workspace: Workspace) -> str:
    seats = _cautious_seats(workspace)
    scarce = units_for_quotes.scarce(seats) if seats is not None else {}
    return hashlib.sha256(repr(sorted(scarce.items())).encode()).hexdigest() if scarce else ""


def found(workspace: Workspace) -> Found | None:
    try:
        return Found(**read_json(_folder(workspace) / "found.json"))
    except (OSError, ValueError):
        return None


def digest(workspace: Workspace, tables: list[str] = TABLES) -> str:
    return " ".join(sha256(file) for file in _files(workspace, tables))


def forget_earlier(workspace: Workspace) -> None:
    with workspace.lock(LOCK, "forgetting what was full"):
        for file in _files(workspace, ["earlier", FEWEST_SEATS]):
            file.unlink()


def _cautious_seats(workspace: Workspace) -> pa.Table | None:
    for file in _files(workspace, [FEWEST_SEATS, SEATS]):
        with suppress(OSError, pa.ArrowException):
            return parquet.read(file)
    return None


def _full(contracts: pa.Table, day: date, left: UnitsLeft) -> pa.Table:
    def is_nothing(units: pa.ChunkedArray) -> Flags:
        return np.array(pc.less_equal(units, 0).fill_null(False))

    is_full = is_nothing(left.sellable)
    will_be = is_nothing(left.after_release) & np.array(contracts["release_day"].is_valid())
    days = np.array(contracts["release_day"].fill_null(0), np.int64)
    released_on = pa.array(np.datetime64(day) + days, mask=is_full)
    rows = contracts.select(NAMES).append_column("released_on", released_on)
    return rows.filter(is_full | will_be).cast(FULL)


def _without(before: pa.Table, latest: pa.Table) -> pa.Table:
    """The resources that were full, and are not among the latest that are."""

    def full_already(rows: pa.Table) -> set[tuple[object, ...]]:
        rows = rows.filter(rows["released_on"].is_null())
        return set(zip(*(rows[name].to_pylist() for name in NAMES), strict=True))

    lost = sorted(full_already(before) - full_already(latest), key=str)
    return pa.Table.from_pylist([dict(zip(NAMES, each, strict=True)) for each in lost], FULL)


def _read(workspace: Workspace, tables: list[str]) -> Copy | None:
    made_from, files = found(workspace), _files(workspace, tables)
    if not made_from or not _files(workspace, ["latest"]):
        return None
    try:
        rows = pa.concat_tables(parquet.read(file) for file in files)
    except (OSError, pa.ArrowException):
        return None
    return Copy(made_from, rows, digest(workspace, tables))


def _files(workspace: Workspace, tables: list[str]) -> list[Path]:
    files = [_folder(workspace) / f"{name}.parquet" for name in tables]
    return [file for file in files if file.exists()]


def _write(workspace: Workspace, name: str, rows: pa.Table) -> None:
    path = _folder(workspace) / f"{name}.parquet"
    if name == "earlier" and not len(rows):
        path.unlink(missing_ok=True)
        return
    with replacing(path) as draft:
        parquet.write(rows, draft)


def _folder(workspace: Workspace) -> Path:
    return workspace.runs / "availability"
