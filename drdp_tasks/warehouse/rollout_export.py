"""A night's rollout, and what the bookings tell of it. The ledger gives the view `listed_days`."""

from itertools import chain

import pyarrow as pa

from drdp_tasks.common.names import fold
from drdp_tasks.overrides.rollout import RESUMES_WITHIN, Rollout
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import Settings

PRICES_PAID, TRIAL_CELLS = "prices_paid", "trial_cells"
PAID_DAYS = 28  # of booking that are compared with the list
PAID_TOLERANCE = 0.02  # assumed: within this share, a booking has paid that price
LEAST_MATCHING = 0.5  # assumed: of the bookings, since children and extras change many a price
MOST_LOST = 0.5  # assumed: of the own prices, from one night to the next


def export_rollout(
    db: Database, known: Snapshot, recent: list[Rollout], warnings: list[str]
) -> None:
    """`recent` has those of the last nights, newest first."""
    run, last = known.run, next(iter(recent), Rollout())
    selling = [known.regions[number] for number in sorted(chain(*known.networks))]
    weeks = (
        "SELECT DISTINCT date_trunc('week', $day + lead)::DATE FROM departure_days WHERE lead > 0"
    )
    mondays = [monday for (monday,) in db.run(weeks, day=run.as_of)]
    rollout = last.followed_by(run.settings, selling, mondays, recent).write(run)

    db.views("rollout/own_price")
    warnings += _name_unknown_products(db) + _tell_of_trials(last, rollout)
    if rollout.shadow or rollout.held_out:
        warnings += _tell_of_lost_own_prices(db)
    if db.value("SELECT EXISTS (FROM listed_days WHERE len(shadow) + len(held_out) > 0)"):
        warnings += _compare_prices_paid(db, run)


def misspelt_regions(run: Run, regions: list[str], warnings: list[str]) -> list[str]:
    """Causes to hold. A region that was meant to be in shadow must not go live by a typo."""
    settings, holds = run.settings, list[str]()
    for name, own in settings.regions.items():
        is_exception = own.mode not in (None, settings.rollout.mode)
        if is_exception and fold(name) not in map(fold, regions):
            (holds if own.mode == "shadow" else warnings).append(
                f'[regions."{name}"] has mode = "{own.mode}", but there is no such region. '
                f"There are: {', '.join(regions)}."
            )
    return holds


def trial_cells(db: Database, settings: Settings) -> pa.Table:
    """After `export.know`, and with the ledger's view `night_cells`."""
    db.set(suspect_factor=settings.checks.suspect_factor)
    db.tables("rollout/members", "rollout/trial_bookings", "rollout/trial_trips")
    db.run(sql("rollout/needs"))
    db.tables("known/flight_capacity", "rollout/empty_guarantees")
    return db.arrow(sql("rollout/trial_cells"))


def _name_unknown_products(db: Database) -> list[str]:
    if not db.has_rows("own_price"):
        return []
    unknown = "FROM own_price ANTI JOIN known_products USING (product_id)"
    ((count, example),) = db.run(f"SELECT count(*), min(product_id) {unknown}")
    return [f"{count:,} own prices are of unknown products, such as {example}"] * bool(count)


def _tell_of_lost_own_prices(db: Database) -> list[str]:
    """An export that is cut short would put them back at base prices."""
    ((had, lost),) = db.run("""
        SELECT count(*), count_if(own_price.product_id IS NULL)
        FROM (SELECT product_id FROM before WHERE isfinite(before.own_price))
        LEFT JOIN own_price USING (product_id)
    """)
    if not had or lost <= MOST_LOST * had:
        return []
    return [f"{lost:,} of the {had:,} own prices have left their feed, and are base prices now"]


def _tell_of_trials(last: Rollout, tonight: Rollout) -> list[str]:
    told = []
    if last.trial and last.trial != tonight.trial and (tonight.live or tonight.shadow):
        told.append(
            f"This night ends trial {last.trial.number}. `drdp earnings --trial "
            f"{last.trial.number}` keeps the weeks that have departed. If it is a slip, a night "
            f"with its settings resumes it within {RESUMES_WITHIN.days} days."
        )
    if tonight.trial and tonight.trial != last.trial and last.trials_so_far:
        is_new = tonight.trial.number > last.trials_so_far
        how = "begins with new lots" if is_new else "resumes with its lots"
        told.append(f"Trial {tonight.trial.number} {how}.")
    return told


def _compare_prices_paid(db: Database, run: Run) -> list[str]:
    paid = db.arrow(sql("rollout/prices_paid"), days=PAID_DAYS, tolerance=PAID_TOLERANCE)
    run.write(PRICES_PAID, paid)
    return doubts_on_prices_paid(paid, run.settings.checks.min_count)


def doubts_on_prices_paid(paid: pa.Table, least_bookings: int) -> list[str]:
    doubts = []
    for row in paid.to_pylist():
        bookings, at_own_price = row["bookings"], row["at_own_price"]
        if bookings < least_bookings or at_own_price >= LEAST_MATCHING * bookings:
            continue
        found = "match neither your own prices nor drdp's. Does the feed own_prices have them?"
        if row["at_recommended"] >= LEAST_MATCHING * bookings:
            found = "are drdp's, where your own should stand. Which list is on sale?"
        doubts.append(
            f"In {row['region']}, {at_own_price:,} of the last {bookings:,} bookings in shadow or "
            f"held out paid the own price. The prices paid {found}"
        )
    return doubts
