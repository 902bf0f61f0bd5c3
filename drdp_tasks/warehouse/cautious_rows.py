"""A row that is refused or says too little must not leave a trip on sale."""

from collections.abc import Iterator

from drdp_tasks.feeds.columns import Feed
from drdp_tasks.feeds.header import Reading
from drdp_tasks.feeds.inbox import InboxFile
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.feeds.schema import OVER_GUARANTEED
from drdp_tasks.warehouse.versions import UNITS
from drdp_tasks.workspace.database import Database, literal, sql

# Whether the stored row `old` is of the same flight, or of some of the same nights.
SAME_RESOURCE = {
    "flights": "old.flight_id = incoming.flight_id",
    "rooms": "old.accommodation = incoming.accommodation AND old.room_type = incoming.room_type "
    "AND coalesce(incoming.night <= coalesce(old.last_night, old.night), true) "
    "AND coalesce(old.night <= greatest(incoming.last_night, incoming.night), true)",
}
# A column that gives an amount its unit, when a row omits it, and when that changes the unit.
IS_FOREIGN = "old.currency != {ours}"
UNITS_OF_AMOUNTS = {
    "rates": (
        ("currency", "incoming.currency IS NULL", IS_FOREIGN),
        ("per", "omits_per", "old.per = 'room'"),
        ("occupancy", "omits_occupancy", "old.occupancy != 2"),
    ),
    "flights": (("currency", "incoming.currency IS NULL AND incoming.unit_cost > 0", IS_FOREIGN),),
}
SAME_THING = {"rates": ["accommodation", "room_type"], "flights": ["flight_id"]}


def lacks_on_sale(file: InboxFile, reading: Reading) -> bool:
    is_settled = "on_sale" in {*dict(reading.header.found), *file.recipe.ignore}
    return file.feed.name == "products" and not is_settled


def keep_off_sale(db: Database, file: InboxFile) -> Iterator[str]:
    """For a load that `lacks_on_sale`, once it is stored. Gives a warning."""
    if kept := sorted({name for (name,) in db.run(sql("ingest/keep_off_sale"))}):
        yield (
            f"{file.name} has no column on_sale, so {len(kept):,} products stay off sale: "
            f"{listed(kept, EXAMPLES)}. To reopen one, give it on_sale = yes."
        )


def refuse_lost_units(db: Database, file: InboxFile, reading: Reading, currency: str) -> None:
    """`currency` is ours."""
    feed = file.feed.name
    for column, omits, differs in UNITS_OF_AMOUNTS.get(feed, ()):
        names = [*file.feed.key] if column in dict(reading.header.found) else SAME_THING[feed]
        same_thing = " AND ".join(f"old.{name} = incoming.{name}" for name in names)
        terms = {"omits": omits, "differs": differs.format(ours=literal(currency))}
        db.run(
            sql("ingest/lost_units").format(
                feed=feed, column=column, same_thing=same_thing, **terms
            )
        )


def review_refusals(db: Database, file: InboxFile) -> Iterator[str]:
    """Takes back or marks some of those in `incoming`. Gives warnings."""
    feed = file.feed
    if not db.value("SELECT EXISTS (FROM incoming WHERE fault NOTNULL)"):
        return
    if feed.name == "bookings":
        db.run(sql("ingest/refused_sell_outs"))
    elif feed.name in UNITS:
        if cut := _take_cuts_below_the_guarantee(db, feed):
            yield (
                f"{file.name} cuts the {UNITS[feed.name]} below those that are guaranteed: "
                f"{listed(cut, EXAMPLES)}. The cut counts, and all that are left count as "
                "guaranteed."
            )
        _mark_refused_cuts(db, feed)
    elif feed.name in ("markups", "party_rules"):  # a wider one would take its place
        db.run(f"UPDATE incoming SET may_stop = fault NOTNULL AND {feed.key[0]} NOTNULL")
    elif feed.name in ("hotels", "rates", "offers"):  # its earlier version would stay
        key = ", ".join(feed.key)
        known = f"SELECT ({key}) FROM {feed.name}"
        db.run(f"UPDATE incoming SET may_stop = true WHERE fault NOTNULL AND ({key}) IN ({known})")


def _take_cuts_below_the_guarantee(db: Database, feed: Feed) -> list[str]:
    """Where there never were more, it is no cut but a slip, and stays refused."""
    units = UNITS[feed.name]
    rows = db.run(f"""
        UPDATE incoming SET guaranteed = {units}, fault = NULL
        WHERE starts_with(fault, '{OVER_GUARANTEED}') AND EXISTS (
            FROM {feed.name} AS old
            WHERE {SAME_RESOURCE[feed.name]} AND old.{units} > incoming.{units}
        ) RETURNING concat_ws(' ', {", ".join(feed.key)})
    """)
    return sorted(name for (name,) in rows)


def _mark_refused_cuts(db: Database, feed: Feed) -> None:
    """A refused row holds the night if it has fewer units than are stored, or no number."""
    units = UNITS[feed.name]
    db.run(f"""
        UPDATE incoming SET may_stop = true WHERE fault NOTNULL AND EXISTS (
            FROM {feed.name} AS old
            WHERE {SAME_RESOURCE[feed.name]} AND old.valid_to = '9999-12-31'
              AND old.{units} > coalesce(incoming.{units}, 0)
        )
    """)
