"""Storing a file's rows as new versions, so that nothing that was known is ever overwritten."""

from datetime import date

from drdp_tasks.feeds.columns import Feed
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.warehouse import room_ranges
from drdp_tasks.workspace.database import Database, sql

ALWAYS = date.min
UNITS = {"rooms": "rooms", "flights": "seats"}  # what each contract counts


def name_file(db: Database, file: str) -> None:
    """Make the view `own_loads`: the loads of that file that are not withdrawn."""
    db.set(file=file)
    db.run(
        "CREATE OR REPLACE TEMP VIEW own_loads AS "
        "SELECT load_id FROM loads WHERE file = getvariable('file') AND NOT withdrawn"
    )


def accept_incoming(db: Database, feed: Feed, adds_up: bool) -> None:
    """Make the view `accepted`: the rows of `incoming` without a fault, as they will be stored."""
    rows = "FROM incoming WHERE fault IS NULL"
    if feed.name == "rooms":
        room_ranges.cut_into_pieces(db, rows)
        rows = "FROM pieces"
    if adds_up and feed.name in UNITS:
        added = sql_for(feed, "ingest/add_up_contracts", rows=f"({rows})", units=UNITS[feed.name])
        db.run(f"CREATE OR REPLACE TEMP TABLE added_up AS {added}")
        rows = "FROM added_up"
    db.run(f"CREATE OR REPLACE TEMP VIEW accepted AS SELECT rowid AS entry, * {rows}")


def store_accepted(
    db: Database,
    feed: Feed,
    load_id: int,
    holds_from: date,
    changes_no_row: bool,
    lacks_on_sale: bool,
) -> None:
    """Store the rows that tell something new. The others are left in `no_news`.

    The table `later_loads` names the loads whose rows an earlier file must not undo.
    """
    db.set(load_id=load_id, changes_from=holds_from, lacks_on_sale=lacks_on_sale)
    db.set(last_load=db.value("SELECT coalesce(max(load_id), 0) FROM own_loads"))
    db.set(new_rows_from=ALWAYS if feed.counts_from_own_dates else holds_from)
    db.run(sql_for(feed, "ingest/compare_versions"))
    if changes_no_row:
        db.run("UPDATE compared SET is_outranked = true")
    db.run(sql_for(feed, "ingest/store_versions"))
    if feed.ends_by_emptying:
        db.run(sql_for(feed, "ingest/end_missing", value=feed.ends_by_emptying))
    any_dated = f"EXISTS (FROM {feed.name} WHERE stated_from NOTNULL)"
    if feed.ends_by_emptying or db.value(f"SELECT EXISTS (FROM compared) OR {any_dated}"):
        close_versions(db, feed, f"load_id = {load_id}")


def count_news(db: Database, feed: Feed, adds_up: bool) -> int:
    """The rows of the file that have been stored, alone or as parts of a whole."""
    news = "accepted ANTI JOIN no_news USING (entry)"
    if adds_up:
        news = f"accepted SEMI JOIN (FROM {news}) USING ({', '.join(feed.key)})"
    return int(
        db.value(f"SELECT count({'DISTINCT line' if feed.name == 'rooms' else '*'}) FROM {news}")
    )


def close_versions(db: Database, feed: Feed, touched: str) -> None:
    """Work out again until when each version holds, for the keys of the `touched` rows."""
    db.run(sql_for(feed, "ingest/close_versions", touched=touched))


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
        db.run(sql("ingest/keep_withdrawn_names").format(**IN_SQL))
    if feed.name == "overrides":
        db.run(sql("ingest/undo_endings"))
    else:
        db.run(sql_for(feed, "ingest/hand_on_to_full_lists"))
    db.run(sql_for(feed, "ingest/withdraw"))
    if feed.name == "products":
        db.run(sql("ingest/reopen_after_withdrawal"))
    close_versions(db, feed, "valid_to < '9999-12-31'")


def sql_for(feed: Feed, name: str, **more: str) -> str:
    """A file in sql/ with the feed's name, key and columns filled in."""
    columns = feed.stored
    same = [f"old.{column} IS NOT DISTINCT FROM new.{column}" for column in columns]
    same_cells = " AND ".join(same)
    if feed.name == "products":
        # One that was only kept off sale is what another file without that column says again.
        same[columns.index("on_sale")] = (
            "if(old.is_kept_off_sale, getvariable('lacks_on_sale'), old.on_sale = new.on_sale)"
        )
    if feed.name == "overrides":
        # A row that comes back after one with another valid_from is news, though it is stored.
        latest = "SELECT max(load_id) FROM overrides WHERE override_id = old.override_id"
        same.append(f"old.load_id = ({latest})")
    return sql(name).format(
        feed=feed.name,
        key=", ".join(feed.key),
        columns=", ".join(columns),
        same=" AND ".join(same),
        same_cells=same_cells,
        **more,
    )
