"""Signs in the loaded rows that an export has gone wrong. Each holds the night.

Only what no published night has gone by can raise one, so an approval settles it.
"""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.warehouse.endings import ENDINGS
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.settings import Settings

ANOTHER_TRIP_DAYS = 28  # between two departures under one id. Less may be a correction
NEAR = 1.4  # a price within this factor of base is explained
BEYOND_THE_BAND = 1.1  # our own prices are never taken for wrong ones
MOST = 0.6  # of a stretch of bookings
CAUSES = {
    "totals": "They look like totals for the whole party: give them as total_price, not as price",
    "cents": "They look like cents: divide them by 100 in mappings/bookings.sql",
    "totals in cents": "They look like totals in cents: give them as total_price, divided by 100",
    "divided twice": "They look divided by the party twice: a price a passenger goes under price",
    "a night": "They look like prices for one night, where the whole stay is needed",
    "other": "They, or the base prices, may be totals, or in another currency or unit",
}


def find(db: Database, settings: Settings, as_of: date, accepted_load: int) -> list[str]:
    db.set(today=as_of, accepted_load=accepted_load)
    return [
        *_cut_short(db, settings),
        *reused_products(db, as_of, accepted_load),
        *moved_flights(db, as_of, accepted_load),
        *_nearly_matched_bookings(db, accepted_load),
        *_wrong_units(db, settings, accepted_load),
    ]


def reused_products(db: Database, today: date, after_load: int) -> Iterator[str]:
    if not has_new_products(db, after_load):
        return
    given = {"today": today, "after_load": after_load, "least_days": ANOTHER_TRIP_DAYS}
    if rows := db.run(sql("night/reused_products"), **given):
        ids, files, passengers = zip(*rows, strict=True)
        yield (
            f"{files[0]} moves {listed(ids, EXAMPLES)} to a far later day, and with it "
            f"{sum(passengers):,} passengers, who take seats and rooms there. If that is another "
            "trip, undo it with `drdp withdraw`, and give each trip a product_id of its own, as by "
            "joining the day of departure to it in the mappings of products and bookings."
        )


def moved_flights(db: Database, today: date, after_load: int) -> Iterator[str]:
    """The products of a flight keep their ids when it moves, and so their passengers."""
    given = {"today": today, "after_load": after_load, "least_days": ANOTHER_TRIP_DAYS}
    if rows := db.run(sql("night/moved_flights"), **given):
        ids, files = zip(*rows, strict=True)
        yield (
            f"{files[0]} moves {listed(ids, EXAMPLES)} to a far later day, with the passengers. If "
            "that is another flight, undo it with `drdp withdraw`, and join the day to the "
            "flight_id in the mappings of flights and bookings."
        )


def reused_flights(db: Database, today: date, after_load: int) -> Iterator[str]:
    """Only for a warning, since it errs on the side of selling too little."""
    if not has_new_products(db, after_load):
        return
    given = {"today": today, "after_load": after_load, "least_days": ANOTHER_TRIP_DAYS}
    if ids := [name for (name,) in db.run(sql("ingest/reused_flights"), **given)]:
        yield (
            f"{len(ids):,} flights of trips to come have flown before, and those passengers still "
            f"take their seats: {listed(ids, EXAMPLES)}. A flight_id is one departure, so join "
            "its day to it."
        )


def _nearly_matched_bookings(db: Database, after_load: int) -> Iterator[str]:
    if not has_new_products(db, after_load):
        return
    db.run(sql("ingest/id_macros"))
    if rows := db.run(sql("night/nearly_matched_bookings"), after_load=after_load):
        pairs, files = zip(*rows, strict=True)
        yield (
            f"Bookings of {files[0]} take no seats, since they write a product_id another way, as "
            f"a spreadsheet may: {listed(pairs, EXAMPLES)}. After `drdp withdraw {files[0]} "
            "--again` they are matched."
        )


def has_new_products(db: Database, after_load: int) -> bool:
    """Or contracts that may give some."""
    return has_new_rows(db, ["products", "hotels", "rates", "markups"], after_load)


def has_new_rows(db: Database, feeds: list[str], after_load: int) -> bool:
    query = "SELECT EXISTS (FROM loads WHERE feed IN $feeds AND loaded > 0 AND load_id > $after)"
    return bool(db.value(query, feeds=feeds, after=after_load))


def _cut_short(db: Database, settings: Settings) -> Iterator[str]:
    limits = settings.checks
    for feed in settings.input.full_lists:
        if feed not in ENDINGS or not ENDINGS[feed].changes:
            continue
        query = sql("night/left_out").format(feed=feed, is_live=ENDINGS[feed].is_live)
        [(ended, live)] = db.run(query)
        limit = "max_ended_bookings" if feed == "bookings" else "max_vanished"
        if (ended or 0) >= limits.min_count and ended > getattr(limits, limit) * live:
            yield (
                f"The full list of {feed} looks cut short: it leaves out {ended:,} of the "
                f"{live:,} rows that were still to come (checks.{limit}). A whole file brings "
                "them back."
            )


def _wrong_units(db: Database, settings: Settings, accepted_load: int) -> Iterator[str]:
    least, most = _plausible_shares(settings)
    suspects = db.value(
        "SELECT count(*) FROM known_bookings WHERE load_id > $accepted AND price > 0 "
        "AND price / base_price NOT BETWEEN $least AND $most",
        accepted=accepted_load,
        least=least,
        most=most,
    )
    if not suspects:
        return
    db.run(f"CREATE OR REPLACE TEMP MACRO near_one(x) AS x BETWEEN 1 / {NEAR} AND {NEAR}")
    days = db.arrow(sql("night/paid_against_base"), least=least, most=most).to_pandas()
    off = _worst_stretch(days, accepted_load, settings.checks.min_count)
    if off is not None:
        cause = off.groupby("cause")["bookings"].sum().idxmax()
        share = off["share"].repeat(off["bookings"]).median()
        files = dict(db.run("SELECT load_id, file FROM loads"))
        yield (
            f"{off['bookings'].sum():,} bookings made from {off['booked_on'].min()} to "
            f"{off['booked_on'].max()}, as in {files[off['load_id'].max()]}, paid about "
            f"{share:.3g} times their base price (checks.max_paid_factor). {CAUSES[cause]}."
        )


def _plausible_shares(settings: Settings) -> tuple[float, float]:
    factor = settings.checks.max_paid_factor
    bands = [settings.guardrails, *map(settings.guardrails_of, settings.regions)]
    least = min(1 - band.max_discount for band in bands) / BEYOND_THE_BAND
    most = max(1 + band.max_markup for band in bands) * BEYOND_THE_BAND
    return min(least, 1 / factor), max(most, factor)


def _worst_stretch(days: pd.DataFrame, accepted_load: int, fewest: int) -> pd.DataFrame | None:
    """The far-off bookings of the load, month or latest days in which most are far off."""
    is_off = days["cause"].notna()
    counts = pd.DataFrame({
        "lead": days["weight"].astype(float) * (is_off - MOST),
        "off": days["bookings"] * is_off,
        "new": days["bookings"] * (is_off & (days["load_id"] > accepted_load)),
    })  # fmt: skip

    def failing(stretches: pd.DataFrame) -> pd.DataFrame:
        return stretches.query(f"lead > 0 and off >= {fewest} and new > 0")

    since = failing(counts.groupby(days["booked_on"]).sum()[::-1].cumsum())
    stretches = [days["booked_on"] >= since["lead"].idxmax()] if len(since) else []
    for group in (days["load_id"], days["booked_on"].map(lambda day: day.replace(day=1))):
        stretches.append(group.isin(failing(counts.groupby(group).sum()).index))
    worst = max(stretches, key=lambda stretch: counts["off"][stretch].sum())
    return days[worst & is_off] if worst.any() else None
