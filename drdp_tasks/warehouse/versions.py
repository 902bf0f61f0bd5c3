"""Storing a file's rows as new versions, so that nothing that was known is ever overwritten."""

from datetime import date

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.schema import FEEDS, Feed
from drdp_tasks.workspace.database import Database, sql

ALWAYS = date.min
MOST_NIGHTS_A_FILE = 200_000_000


def name_file(db: Database, file: str) -> None:
    """Make the view `own_loads`: the loads of that file that are not withdrawn."""
    db.set(file=file)
    db.run(
        "CREATE OR REPLACE TEMP VIEW own_loads AS "
        "SELECT load_id FROM loads WHERE file = getvariable('file') AND NOT withdrawn"
    )


def store_incoming(db: Database, feed: Feed, load_id: int, holds_from: date) -> int:
    """Store the rows of `incoming` that tell something new, and count them.

    The table `later_loads` names the loads whose rows an earlier file must not undo.
    """
    rows = "FROM incoming WHERE fault IS NULL"
    if feed.name == "rooms":
        if (db.value(f"SELECT sum(last_night - night) {rows}") or 0) > MOST_NIGHTS_A_FILE:
            raise UnreadableFile(f"covers over {MOST_NIGHTS_A_FILE:,} room nights. Split it.")
        db.tables("ingest/accepted_nights")
        rows = "FROM accepted_nights"
    db.run(f"CREATE OR REPLACE TEMP VIEW accepted AS SELECT rowid AS entry, * {rows}")
    db.set(load_id=load_id, changes_from=holds_from)
    db.set(last_load=db.value("SELECT coalesce(max(load_id), 0) FROM own_loads"))
    db.set(new_rows_from=ALWAYS if feed.counts_from_own_dates else holds_from)
    db.run(_for(feed, "ingest/compare_versions"))
    db.run(_for(feed, "ingest/store_versions"))
    if feed.ends_by_emptying:
        db.run(_for(feed, "ingest/end_missing", value=feed.ends_by_emptying))
    any_dated = f"EXISTS (FROM {feed.name} WHERE stated_from NOTNULL)"
    if feed.ends_by_emptying or db.value(f"SELECT EXISTS (FROM compared) OR {any_dated}"):
        close_versions(db, feed, f"load_id = {load_id}")
    changed = "DISTINCT line" if feed.name == "rooms" else "*"
    return int(db.value(f"SELECT count({changed}) FROM accepted ANTI JOIN no_news USING (entry)"))


def close_versions(db: Database, feed: Feed, touched: str) -> None:
    """Work out again until when each version holds, for the keys of the `touched` rows."""
    db.run(_for(feed, "ingest/close_versions", touched=touched))


def end_overrides(db: Database, load_id: int, holds_from: date) -> int:
    """End the overrides that are not in the table `staying`, and count them."""
    db.set(load_id=load_id, holds_from=holds_from)
    ended = int(db.value(sql("ingest/end_overrides")))
    close_versions(db, FEEDS["overrides"], f"load_id = {load_id}")
    return ended


def withdraw_loads(db: Database, feed: Feed, file: str, first_load: int) -> None:
    """Take out what a file gave from that load on, except what another file has given too."""
    name_file(db, file)
    db.run(
        f"CREATE OR REPLACE TEMP TABLE withdrawn AS FROM own_loads WHERE load_id >= {first_load}"
    )
    if feed.name == "products":
        db.run(sql("ingest/keep_withdrawn_names"))
    if feed.name == "overrides":
        db.run(sql("ingest/undo_endings"))
    db.run(_for(feed, "ingest/withdraw"))
    close_versions(db, feed, "valid_to < '9999-12-31'")


def _for(feed: Feed, name: str, **more: str) -> str:
    columns = [c.name for c in feed.columns if c.name not in ("valid_from", "last_night")]
    same = [f"old.{column} IS NOT DISTINCT FROM new.{column}" for column in columns]
    if feed.name == "overrides":
        # A row that comes back after one with another valid_from is news, though it is stored.
        latest = "SELECT max(load_id) FROM overrides WHERE override_id = old.override_id"
        same.append(f"old.load_id = ({latest})")
    return sql(name).format(
        feed=feed.name,
        key=", ".join(feed.key),
        columns=", ".join(columns),
        same=" AND ".join(same),
        **more,
    )
