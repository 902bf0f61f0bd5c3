"""The overrides in force, as views in a database.

A night works them out in the warehouse. Publishing uses a copy of the few tables that it needs,
which each ingest brings up to date, so that no stop-sale or rollback waits for the warehouse.
"""

from datetime import date, timedelta
from pathlib import Path

from drdp_tasks.files import Record, read_json, write_json
from drdp_tasks.overrides import journal
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, sql

RENAMABLE = ("region", "accommodation", "room_type")


def define(
    db: Database, workspace: Workspace, as_of: date, night: date, known_by: date = date.max
) -> None:
    """Make `open_overrides` and `standing_overrides`, from the view `file_overrides`.

    They are for a price list of the day `as_of`, when the latest `night` has been run. Only a
    replay gives `known_by`: whatever is published obeys all that is known by now.
    """
    db.set(as_of=as_of, selling_day=night + timedelta(1), known_by=known_by)
    db.run(sql("overrides/covered"))
    rank(db, journal.read(workspace))


def rank(db: Database, commands: list[journal.Entry]) -> None:
    """Work out which overrides stand, and which of them goes before which."""
    db.attach("commands", journal.as_table(commands))
    db.views("overrides/override_versions")
    db.tables("overrides/open_overrides", "overrides/standing_overrides")


def find_former_names(warehouse: Database, needed: bool = True) -> None:
    """Make the view `latest_names` and the table `former_names`, which only stop-sales need."""
    warehouse.views("overrides/latest_names")
    warehouse.tables("overrides/former_names", needed=needed)
    if warehouse.has_rows("former_names"):
        for name in RENAMABLE:
            warehouse.run(sql("overrides/follow_renames").format(name=name))


def update_copy(warehouse: Database, workspace: Workspace) -> None:
    """Copy out the tables of the feeds that have changed since the last copy."""
    was = copied(workspace)
    now = {feed: _state(warehouse, feed) for feed in ("overrides", "products")}
    now["last_load"] = warehouse.value("SELECT coalesce(max(load_id), 0) FROM loads")
    if now == was:
        return
    tables = {}
    if now["overrides"] != was.get("overrides"):
        tables["file_overrides"] = sql("overrides/file_overrides")
    if now["products"] != was.get("products"):
        find_former_names(warehouse)
        tables["all_names"] = "FROM latest_names UNION ALL BY NAME FROM former_names"
        tables["sale_flags"] = sql("overrides/sale_flags")
    drafts = {table: _folder(workspace) / f"{table}.new.parquet" for table in tables}
    for table, query in tables.items():
        warehouse.write(query, drafts[table])
    # Only the swap is under the lock, which a stop-sale may be waiting for.
    with workspace.lock(journal.LOCK, "ingest"):
        for table, draft in drafts.items():
            draft.replace(_folder(workspace) / f"{table}.parquet")
        write_json(_folder(workspace) / "copied.json", now)


def copied(workspace: Workspace) -> Record:
    """What the copy was made from. Empty if there is none."""
    path = _folder(workspace) / "copied.json"
    return read_json(path) if path.exists() else {}


def attach_copy(db: Database, workspace: Workspace, as_of: date, night: date) -> None:
    """`define` from the copy, with the views `overridden` and `stopped`. Needs journal.LOCK."""
    for table in ("file_overrides", "all_names", "sale_flags"):
        db.attach(table, _folder(workspace) / f"{table}.parquet")
    define(db, workspace, as_of, night)
    # A name that a dated row is going to replace is still the product's name.
    db.run(
        "CREATE OR REPLACE TEMP VIEW product_names AS SELECT * REPLACE "
        "(if(valid_to > getvariable('as_of'), NULL, dropped_in) AS dropped_in) FROM all_names"
    )
    db.views("overrides/overridden", "overrides/stopped")


def names_file(workspace: Workspace) -> Path:
    return _folder(workspace) / "all_names.parquet"


def _state(warehouse: Database, feed: str) -> int:
    """A number that rises whenever the feed's rows change. A load without a file ends overrides."""
    count = "count_if(loaded > 0 OR file IS NULL) + count_if(withdrawn)"
    return int(warehouse.value(f"SELECT {count} FROM loads WHERE feed = $feed", feed=feed) or 0)


def _folder(workspace: Workspace) -> Path:
    return workspace.runs / "overrides"
