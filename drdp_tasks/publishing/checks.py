"""The checks before publishing. Each yields the causes for which the night is held."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from drdp_tasks.common.arrays import totals
from drdp_tasks.feeds.contract_feeds import CONTRACT_NAMES
from drdp_tasks.feeds.file_names import series
from drdp_tasks.feeds.inbox import source_name
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.publishing.price_list import PriceList, attach_list
from drdp_tasks.warehouse.loader import IngestReport
from drdp_tasks.warehouse.snapshot import Load, Snapshot
from drdp_tasks.workspace.database import sql
from drdp_tasks.workspace.runs import MOST_DAYS_AHEAD, Run
from drdp_tasks.workspace.settings import Checks

USUAL_DAYS = 28  # that tell what is usual
LONGEST_SILENCE_JUDGED = 8 * USUAL_DAYS
YEAR = 364  # days, so that last year is aligned by weekday
# What sql/publish/movement.sql needs to know of last night, and pricing only passes on.
COMPARED_COLUMNS = [
    "was_held_up", "was_held_down", "base_price_factor", "was_drdps", "previous_promotion",
]  # fmt: skip


def causes_to_hold(prices: PriceList) -> list[str]:
    checks = (_unreadable, _refused, _short_export, _silence, _price_list, _solves, _always)
    return [cause for check in checks for cause in check(prices)]


def of_its_day(run: Run) -> Iterator[str]:
    if run.mode == "ahead":
        yield (
            f"{run.as_of} is in the future, and more than {MOST_DAYS_AHEAD} days after the latest "
            "published night, so it looks like a mistyped date. Nothing of it has been loaded or "
            "published."
        )


def _unreadable(prices: PriceList) -> Iterator[str]:
    loaded = IngestReport.read(prices.run)
    yield from loaded.unreadable + loaded.doubts + prices.known.doubts


def _new_loads(known: Snapshot) -> list[Load]:
    """The latest load of each file, if no published night has gone by it yet."""
    latest = {load.file: load for load in known.loads}
    return [load for load in latest.values() if load.load_id > known.accepted_load]


def _refused(prices: PriceList) -> Iterator[str]:
    limits = prices.run.settings.checks
    for load in _new_loads(prices.known):
        if load.feed == "overrides":  # their doubts are told by the ingest
            continue
        # A file that merely came late is no fault.
        refused, read = load.refused - load.outranked, load.read
        if load.stop_sales:
            effect = "change a price" if load.feed in CONTRACT_NAMES else "take a product off sale"
            yield (
                f"{load.stop_sales:,} rows of {load.file} may {effect}, and "
                "were refused. `drdp show rejects` says why."
            )
        if refused >= limits.min_count and refused > limits.max_refused * read:
            yield (
                f"{refused:,} of the {read:,} rows of {load.file} were refused "
                "(checks.max_refused). `drdp show rejects` says why."
            )


def _short_export(prices: PriceList) -> Iterator[str]:
    """A full export repeats what we know, so one that has shrunk was cut off."""
    limits, known = prices.run.settings.checks, prices.known
    new = [load for load in _new_loads(known) if load.feed == "bookings"]
    new.sort(key=lambda load: load.load_id)
    is_busy = _expected(prices.run, age=0, days=1) >= limits.min_expected_bookings
    latest_of_series = {series(load.file): load for load in new}
    source = prices.run.settings.sources.get("bookings")
    for load in latest_of_series.values():
        has_only_changes = source and source.is_incremental and load.file == source_name("bookings")
        if not has_only_changes and (before := _longer_export(load, known, limits)):
            yield (
                f"The bookings feed looks {'cut short' if load.read else 'empty'}: "
                f"{load.file} has {load.read:,} rows, where the export before had "
                f"{before.read:,} (checks.min_file_share)"
            )
        elif load is new[-1] and not load.read and is_busy:
            yield f"The bookings feed is empty: {load.file} has no rows"


def _longer_export(load: Load, known: Snapshot, limits: Checks) -> Load | None:
    """The earlier load of its series against which this one has shrunk, if any."""
    name = series(load.file)
    earlier = [e for e in known.loads if e.load_id < load.load_id and series(e.file) == name]
    # Also against the last published one, or a second short export would pass beside the first.
    accepted = [each for each in earlier if each.load_id <= known.accepted_load]
    for before in earlier[-1:] + accepted[-1:]:
        if _has_shrunk(load, before, before is earlier[0], limits):
            return before
    return None


def _has_shrunk(load: Load, before: Load, before_is_first: bool, limits: Checks) -> bool:
    was_full = before.unchanged > before.read / 2
    replaced = before.file == load.file
    # An empty file repeats nothing, so only what came before it can tell.
    repeats = load.unchanged > load.read / 2 or (not load.read and (was_full or before_is_first))
    fewer = load.read < limits.min_file_share * before.read
    large = before.read >= limits.min_expected_bookings
    return bool((was_full or replaced) and repeats and fewer and large)


def _bookings_by_age(run: Run) -> np.ndarray:
    """Bookings on the as-of day, the day before, and so on back to the first."""
    daily = run.read("daily_bookings")
    age = (np.datetime64(run.as_of) - np.array(daily["day"], "M8[D]")).astype(int)
    return totals(age, daily["bookings"], 0)


def _expected(run: Run, age: int, days: int) -> float:
    """A cautious number of bookings for some days: by the weeks before, or last year if fewer.

    The median week counts, so that one group booking raises no expectations.
    """
    counts = _bookings_by_age(run)
    earlier = counts[age + days :]
    weeks = np.r_[earlier, np.zeros(USUAL_DAYS)][:USUAL_DAYS].reshape(-1, 7)
    expected = float(min(days * np.median(weeks.mean(axis=1)), earlier.sum()))
    last_year = counts[YEAR + age : YEAR + age + days]
    return min(expected, float(last_year.sum())) if len(last_year) == days else expected


def _silence(prices: PriceList) -> Iterator[str]:
    run = prices.run
    limits, counts = run.settings.checks, _bookings_by_age(run)
    if not counts.any():
        return
    silent = int(np.flatnonzero(counts)[0])
    # The first weeks of a silence decide, or a feed that has been dead for a year would pass.
    judged = min(silent, LONGEST_SILENCE_JUDGED)
    expected = _expected(run, silent - judged, judged) if silent > limits.stale_days else 0
    usual, last_week = _expected(run, 0, 7), counts[:7].sum()
    too_few = limits.min_volume * usual - limits.min_expected_bookings
    if expected >= limits.min_expected_bookings:
        yield (
            f"The bookings feed is stale: the last booking is of {run.as_of - timedelta(silent)}, "
            f"and {expected:,.0f} or more were to be expected since (checks.stale_days)"
        )
    elif silent <= limits.stale_days and last_week < too_few:
        yield (
            f"The bookings feed looks cut short: {last_week:,.0f} bookings in the last week, "
            f"where {usual:,.0f} are usual (checks.min_volume)"
        )


def _price_list(prices: PriceList) -> Iterator[str]:
    run, limits = prices.run, prices.run.settings.checks
    with run.database() as db:
        attach_list(db, "prices", run.path("prices"))
        db.run(sql("publish/held"))
        is_seen = not Rollout.of(run).is_all_shadow
        overall, *regions = db.records(sql("publish/movement"), is_seen=is_seen)
    was_open = prices.known.open_before
    vanished = was_open - overall["still_listed"] + overall["withdrawn"]
    for count, share, what in (
        (vanished, limits.max_vanished, "vanished or turned suspect (checks.max_vanished)"),
        (overall["sold_out"], limits.max_sold_out, "sold out at once (checks.max_sold_out)"),
    ):
        if count >= limits.min_count and count > share * was_open:
            yield f"{count:,} of the {was_open:,} products on sale have {what}"
    for row in regions if len(regions) == 1 else (overall, *regions):
        if row["compared"] >= limits.min_count and abs(row["move"]) > limits.max_average_move:
            yield (
                f"The average price of {row['region'] or 'all regions'} moves by "
                f"{row['move']:+.1%} (checks.max_average_move)"
            )


def _solves(prices: PriceList) -> Iterator[str]:
    settings = prices.run.settings
    allowed = max(settings.checks.max_gap, settings.pricing.gap)
    if prices.region_failure:
        yield f"The solve of the region prices failed: {prices.region_failure}"
    for solve in prices.solves:
        if solve.failure:
            yield f"The solve of {solve.network} failed: {solve.failure}"
        elif solve.gap and solve.gap > allowed:
            yield (
                f"The solve of {solve.network} missed its gap: {solve.gap:.2%} from the best "
                "(checks.max_gap). Raise pricing.time_limit_seconds."
            )


def _always(prices: PriceList) -> Iterator[str]:
    if prices.run.settings.publishing.always_approve:
        yield "Every night needs approval (publishing.always_approve)"
