"""Ending rows that no file gives any more. Their earlier versions stay."""

from dataclasses import dataclass
from datetime import date

from drdp_tasks.feeds.columns import Feed
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.warehouse import versions
from drdp_tasks.workspace.database import Database, sql

TODAY = "getvariable('today')"
NO_TERMS = "NULL AS guaranteed, NULL AS unit_cost, NULL AS release_days,"


@dataclass(frozen=True)
class Ending:
    """As SQL. Exports leave out the past as a matter of course, so only what is live can end."""

    is_live: str
    changes: str = ""  # for its last version. Without any, the row is dropped
    outcome: str = "have ended"


_PAST_PRODUCTS = f"FROM trips_of('bookings') WHERE start_date <= {TODAY}"
_FLIGHTS = (
    "SELECT flight FROM (SELECT unnest([outbound_flight, inbound_flight]) AS flight, "
    "unnest([start_date, end_date]) AS day FROM products WHERE valid_to = '9999-12-31' "
    "UNION ALL SELECT flight_id, day FROM latest_routes)"
)
_LISTED_WEEKS = Ending("week >= (SELECT min(week) FROM incoming)")
ENDINGS = {
    "products": Ending(f"on_sale AND start_date > {TODAY}", "false AS on_sale,", "are off sale"),
    "flights": Ending(
        f"seats > 0 AND flight_id NOT IN ({_FLIGHTS} WHERE flight IS NOT NULL GROUP BY flight "
        f"HAVING max(day) <= {TODAY})",
        f"0 AS seats, {NO_TERMS}",
        "have no seats now",
    ),
    "rooms": Ending(
        f"rooms > 0 AND coalesce(last_night, night) > {TODAY}",
        f"0 AS rooms, {NO_TERMS}",
        "have no rooms now",
    ),
    "bookings": Ending(
        f"coalesce(cancelled_on > {TODAY}, true) "
        f"AND product_id NOT IN (SELECT product_id {_PAST_PRODUCTS})",
        f"greatest(booked_on, {TODAY}) AS cancelled_on,",
        "count as cancelled",
    ),
    "market": _LISTED_WEEKS,
    "sales": _LISTED_WEEKS,
    "events": Ending("kind IS NOT NULL"),
    "demand": Ending("demand IS NOT NULL"),
    "own_prices": Ending("price IS NOT NULL"),
    "hotels": Ending("region IS NOT NULL", "NULL AS region,", "are no longer sold"),
    "rates": Ending(f"rate IS NOT NULL AND last_night > {TODAY}", "NULL AS rate,"),
    "offers": Ending("accommodation IS NOT NULL", "NULL AS accommodation,"),
    "markups": Ending("brand IS NOT NULL", "NULL AS brand,"),
    "party_rules": Ending("kind IS NOT NULL", "NULL AS kind,"),
}


def end_left_out(db: Database, feed: Feed, holds_from: date) -> list[str]:
    """End what the file in `accepted` leaves out, and name it. A refused row counts as listed."""
    key, ending = ", ".join(feed.key), ENDINGS[feed.name]
    # Nothing tells which nights a refused range was meant to have.
    refused_key = key.removesuffix(", night")
    db.run(f"""
        CREATE OR REPLACE TEMP TABLE ending AS SELECT {key} FROM {feed.name}
        ANTI JOIN accepted USING ({key})
        ANTI JOIN (FROM incoming WHERE fault IS NOT NULL) USING ({refused_key})
        WHERE valid_to = '9999-12-31' AND {ending.is_live}
    """)
    return end_rows(db, feed, ending.changes, holds_from)


def lacks_keys(db: Database, feed: Feed) -> bool:
    """Whether `incoming` has lines of which nobody can tell what they list."""
    no_key = " OR ".join(f"{name} IS NULL" for name in feed.key if name != "night")
    return bool(
        db.value(f"SELECT EXISTS (FROM incoming WHERE {no_key} OR starts_with(fault, 'broken'))")
    )


def end_rows(db: Database, feed: Feed, changes: str, holds_from: date) -> list[str]:
    """End the keys in the table `ending` as part of the present load, and name them."""
    key = ", ".join(feed.key)
    ended = [name for (name,) in db.run(f"SELECT concat_ws(' ', {key}) FROM ending ORDER BY 1")]
    if ended:
        db.set(ending="left out" if changes else "dropped", ends_from=holds_from)
        if feed.name == "products" and not changes:
            db.run(sql("ingest/keep_dropped_names").format(**IN_SQL))
        db.run(versions.sql_for(feed, "ingest/end_rows", changes=changes))
        versions.close_versions(db, feed, "load_id = getvariable('load_id')")
    return ended
