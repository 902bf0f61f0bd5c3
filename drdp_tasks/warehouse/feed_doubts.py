"""Signs in the loaded rows that an export has gone wrong. Each holds the night.

Only what no published night has gone by can raise one, so an approval settles it.
"""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from drdp_tasks.warehouse.endings import ENDINGS
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.settings import Settings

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
    return [*_cut_short(db, settings), *_wrong_units(db, settings, accepted_load)]


def _cut_short(db: Database, settings: Settings) -> Iterator[str]:
    limits = settings.checks
    for feed in settings.input.full_lists:
        if feed not in ENDINGS or not ENDINGS[feed].changes:
            continue
        query = sql("night/left_out").format(feed=feed, is_live=ENDINGS[feed].is_live)
        [(ended, listed)] = db.run(query)
        limit = "max_ended_bookings" if feed == "bookings" else "max_vanished"
        if (ended or 0) >= limits.min_count and ended > getattr(limits, limit) * listed:
            yield (
                f"The full list of {feed} looks cut short: it leaves out {ended:,} of the "
                f"{listed:,} rows that were still to come (checks.{limit}). A whole file brings "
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
