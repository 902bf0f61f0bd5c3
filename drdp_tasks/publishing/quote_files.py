"""The files of a publication from which a website makes quotes.

Each is named after its content, so publications share it, and it is sent only once.
"""

from pathlib import Path

import pyarrow.parquet as pq

from drdp_tasks.catalogue.quotes import attach_published
from drdp_tasks.files import Record, copy_whole, sha256
from drdp_tasks.publishing.draft import Draft
from drdp_tasks.publishing.ledger import QUOTE_FOLDER, QUOTE_TABLES
from drdp_tasks.warehouse import availability, units_for_quotes
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import parquet

NAME_LENGTH = 16  # of a checksum, in a file's name


def write(draft: Draft) -> Record:
    """Gives their entries for the manifest. The plan of an earlier version has none."""
    of_plan = sorted(draft.plan.for_quotes.glob("*.parquet"))
    if not of_plan:
        return {}
    # Where nothing sound tells what is left, the last figures stand.
    standing = draft.standing.manifest if draft.standing else {}
    entries = {table: standing[table] for table in QUOTE_TABLES if table in standing}
    for source in (*of_plan, *_units_left(draft)):
        entries[source.stem] = _put(draft, source, standing.get(source.stem))
    return entries


def has_fewer_seats(draft: Draft) -> bool:
    """Whether the list on sale offers a party seats that have gone."""
    standing = draft.standing
    if not (standing and "seats" in standing.manifest) or standing.is_damaged("seats"):
        return False
    # A site without party rules or contracts gets no more publications than it has always had.
    if not (standing.manifest["party_rules"]["rows"] or draft.overrides.copied.built_names):
        return False
    attach_published(draft.db, draft.workspace.published, standing.manifest, "seats")
    offered = dict(draft.db.run("SELECT flight_id, seats_left FROM seats"))
    files = [file for file in _units_left(draft) if file.stem == "seats"]
    left = units_for_quotes.scarce(parquet.read(files[0])) if files else {}
    return any(seats < offered.get(flight, 0) for flight, seats in left.items())


def _units_left(draft: Draft) -> list[Path]:
    night = draft.plan.night
    trusted_revision = night and Snapshot.read(night).revision
    return availability.copy_units_left(draft.workspace, draft.db.scratch, trusted_revision)


def _put(draft: Draft, source: Path, before: Record | None) -> Record:
    form, checksum = draft.workspace.settings.publishing.format, sha256(source)
    name = f"{QUOTE_FOLDER}/{source.stem}-{checksum[:NAME_LENGTH]}.{form}"
    path = draft.workspace.published / name
    if before and before["path"] == name and path.exists() and sha256(path) == before["sha256"]:
        return before
    if form == "csv":
        draft.db.attach("source", source)
        draft.db.write("FROM source", path)
    else:
        copy_whole(source, path)
    return {"path": name, "rows": pq.read_metadata(source).num_rows, "sha256": sha256(path)}
