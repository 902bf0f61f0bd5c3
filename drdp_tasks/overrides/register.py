"""The overrides in force, as views in a database.

A night works them out in the warehouse. Publishing uses a copy of the few tables that it needs,
which each ingest brings up to date, so that no override or rollback waits for the warehouse.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pyarrow as pa
from pydantic import BaseModel

from drdp_tasks.files import link, read_json, write_json
from drdp_tasks.overrides import journal
from drdp_tasks.overrides.journal import Entry
from drdp_tasks.overrides.terms import IN_SQL, RENAMABLE, TERMS
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, sql

LAYOUT = f"4: {', '.join(TERMS)}"  # of the copy. One of another layout is made anew
PRICING_FEEDS = ("products", "hotels", "rates", "offers", "markups", "exchange_rates")
COPIED_TABLES = ("file_overrides", "all_names", "sale_flags", "moved_starts")


class Copied(BaseModel, frozen=True):
    """What the copy was made from."""

    layout: int | str = 1
    revision: str = ""  # of the warehouse
    last_load: int = 0
    # Numbers that rise whenever the feed's rows change
    overrides: int = 0
    products: int = 0
    rebuilt: int = 0  # how often the next has changed
    built_names: str = ""  # a digest of the products that contracts give
    withdrawn_products: dict[int, str] = {}  # the files of PRICING_FEEDS, by their loads
    mixed_regions: list[str] = []  # between which products have moved

    def with_related(self, regions: set[str]) -> set[str]:
        """Those regions, and all others that their products have been in."""
        return regions.union(self.mixed_regions) if regions & set(self.mixed_regions) else regions


@dataclass(frozen=True)
class Register:
    """The copy and the journal as they were at one moment."""

    copied: Copied
    commands: list[Entry]


def define(
    db: Database,
    commands: list[Entry],
    as_of: date,
    day: date,
    known_by: date = date.max,
    surely_over: date | None = None,
) -> None:
    """Make `open_overrides` and `standing_overrides`, from the view `file_overrides`.

    They are for the selling day after `day`. Those that expire by `as_of` are left out. Only a
    replay gives `known_by`: whatever is published obeys all that is known by now. Where `day` may
    be a slip, a stop-sale lasts until its last day is `surely_over`.
    """
    db.set(as_of=as_of, selling_day=day + timedelta(1), known_by=known_by)
    db.set(surely_over=surely_over or day)
    define_coverage(db)
    db.attach("commands", journal.as_table(commands))
    rank(db)


def define_coverage(db: Database) -> None:
    """The macros `covered` and `reached`."""
    db.run(sql("overrides/covered").format(**IN_SQL))


def rank(db: Database, waiting: Sequence[str] = ()) -> None:
    """Work out which overrides stand, without the versions that are `waiting` for approval."""
    db.attach("waiting", pa.table({"version": pa.array(waiting, pa.string())}))
    db.views("overrides/override_versions", fill=IN_SQL)
    db.tables("overrides/open_overrides", "overrides/standing_overrides", fill=IN_SQL)


def find_former_names(warehouse: Database, needed: bool = True) -> None:
    """Make the view `latest_names` and the table `former_names`."""
    warehouse.views("overrides/latest_names", fill=IN_SQL)
    superseded = "(FROM product_versions WHERE valid_to < '9999-12-31')"
    needed = needed and any(map(warehouse.has_rows, (superseded, "withdrawn_names")))
    warehouse.tables("overrides/former_names", needed=needed, fill=IN_SQL)
    if warehouse.has_rows("former_names"):
        for name in RENAMABLE:
            warehouse.run(sql("overrides/follow_renames").format(name=name))


def update_copy(
    warehouse: Database,
    workspace: Workspace,
    revision: str,
    built_names: str | None,
    define_products: Callable[[], None],
) -> None:
    """Copy out the tables of the feeds that have changed since the last copy.

    `define_products` makes the view `product_versions`, which takes long. `built_names` is None
    while the contracts are refused, which takes nothing off sale.
    """
    was, is_refused = copied(workspace), built_names is None
    if built_names is None:
        built_names = was.built_names if was else ""
    if was and (was.revision, was.built_names) == (revision, built_names):
        return
    rebuilt = was.rebuilt + (was.built_names != built_names) if was else 0
    # A load that is withdrawn to be read again has no checksum, and was not wrong.
    withdrawn = f"feed IN {PRICING_FEEDS} AND withdrawn AND sha256 IS NOT NULL"
    now = Copied(
        layout=LAYOUT,
        revision=revision,
        mixed_regions=was.mixed_regions if was else [],
        last_load=warehouse.value("SELECT coalesce(max(load_id), 0) FROM loads"),
        overrides=_state(warehouse, "overrides"),
        products=_state(warehouse, "products") + rebuilt,
        rebuilt=rebuilt,
        built_names=built_names,
        withdrawn_products=dict(
            warehouse.run(f"SELECT load_id, file FROM loads WHERE {withdrawn}")
        ),
    )
    tables = {}
    if not was or now.overrides != was.overrides:
        tables["file_overrides"] = sql("overrides/file_overrides")
    if not was or now.products != was.products:
        define_products()
        find_former_names(warehouse)
        tables["all_names"] = "FROM latest_names UNION ALL BY NAME FROM former_names"
        tables["sale_flags"] = sql("overrides/sale_flags")
        if was and (was.built_names or was.rebuilt):
            warehouse.attach("copied_names", names_file(workspace))
            warehouse.tables("overrides/no_longer_built")
            tables["all_names"] += " UNION ALL BY NAME FROM no_longer_built"
            if not is_refused:
                off_sale = "SELECT product_id, false AS on_sale FROM no_longer_built"
                tables["sale_flags"] += f" UNION ALL BY NAME {off_sale}"
        tables["moved_starts"] = sql("overrides/moved_starts")
        mixed = [region for (region,) in warehouse.run(sql("overrides/mixed_regions"))]
        now = now.model_copy(update={"mixed_regions": mixed})
    drafts = {table: _file(workspace, f"{table}.new") for table in tables}
    for table, query in tables.items():
        warehouse.write(query, drafts[table])
    # Only the swap is under the lock, which a stop-sale may be waiting for.
    with workspace.lock(journal.LOCK, "ingest"):
        for table, draft in drafts.items():
            draft.replace(_file(workspace, table))
        write_json(_folder(workspace) / "copied.json", now.model_dump())


def copied(workspace: Workspace) -> Copied | None:
    """None if there is no whole copy of today's layout."""
    record = _folder(workspace) / "copied.json"
    files = [record, *(_file(workspace, table) for table in COPIED_TABLES)]
    found = Copied(**read_json(record)) if all(file.exists() for file in files) else None
    return found if found and found.layout == LAYOUT else None


def read(workspace: Workspace) -> Register:
    return Register(copied(workspace) or Copied(), journal.read(workspace))


def attach_copy(db: Database, workspace: Workspace) -> Register:
    """Make views of the copy, which no later ingest changes under the database's feet."""
    with workspace.lock(journal.LOCK, "reading the overrides"):
        for table in COPIED_TABLES:
            link(_file(workspace, table), own := db.scratch / f"{table}.parquet")
            db.attach(table, own)
        now = read(workspace)
    # A name that a dated row is going to replace is still the product's name.
    db.run(
        "CREATE OR REPLACE TEMP VIEW product_names AS SELECT * REPLACE "
        "(if(valid_to > getvariable('as_of'), NULL, dropped_in) AS dropped_in) FROM all_names"
    )
    return now


def names_file(workspace: Workspace) -> Path:
    return _file(workspace, "all_names")


def _state(warehouse: Database, feed: str) -> int:
    """A load without a file ends overrides."""
    count = "count_if(loaded > 0 OR file IS NULL) + count_if(withdrawn)"
    return int(warehouse.value(f"SELECT {count} FROM loads WHERE feed = $feed", feed=feed) or 0)


def _file(workspace: Workspace, table: str) -> Path:
    return _folder(workspace) / f"{table}.parquet"


def _folder(workspace: Workspace) -> Path:
    return workspace.runs / "overrides"
