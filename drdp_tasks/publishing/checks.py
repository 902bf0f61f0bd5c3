"""The checks before publishing. Each yields the causes for which the night is held."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from drdp_tasks.arrays import totals
from drdp_tasks.database import sql
from drdp_tasks.feeds.file_names import series
from drdp_tasks.files import Record
from drdp_tasks.runs import Run
from drdp_tasks.settings import Checks

USUAL_DAYS = 28


def causes_to_hold(run: Run) -> list[str]:
    checks = (_unreadable, _refused, _short_export, _silence, _price_list, _solves, _always)
    return [cause for check in checks for cause in check(run)]


def _unreadable(run: Run) -> Iterator[str]:
    loaded = run.load("ingest")
    yield from loaded["unreadable"] + loaded["doubts"]


def _new_loads(run: Run) -> list[Record]:
    """The latest load of each file, if no published night has gone by it yet."""
    known = run.load("known")
    latest = {load["file"]: load for load in known["loads"]}
    return [load for load in latest.values() if load["load_id"] > known["accepted_load"]]


def _refused(run: Run) -> Iterator[str]:
    limits = run.settings.checks
    for load in _new_loads(run):
        if load["feed"] == "overrides":  # their doubts are told by the ingest
            continue
        # A file that merely came late is no fault.
        refused, read = load["refused"] - load["outranked"], load["read"]
        if load["stop_sales"]:
            yield (
                f"{load['stop_sales']:,} rows of {load['file']} may take a product off sale, and "
                "were refused. `drdp show rejects` says why."
            )
        if refused >= limits.min_count and refused > limits.max_refused * read:
            yield (
                f"{refused:,} of the {read:,} rows of {load['file']} were refused "
                "(checks.max_refused). `drdp show rejects` says why."
            )


def _short_export(run: Run) -> Iterator[str]:
    """A full export repeats what we know, so one that has shrunk was cut off."""
    limits, known = run.settings.checks, run.load("known")
    new = [load for load in _new_loads(run) if load["feed"] == "bookings"]
    new.sort(key=lambda load: load["load_id"])
    for name, load in {series(load["file"]): load for load in new}.items():
        earlier = [
            each
            for each in known["loads"]
            if each["load_id"] < load["load_id"] and series(each["file"]) == name
        ]
        # Also with the last published one, or a second short export would pass beside the first.
        accepted = [each for each in earlier if each["load_id"] <= known["accepted_load"]]
        for before in earlier[-1:] + accepted[-1:]:
            if _has_shrunk(load, before, before is earlier[0], limits):
                yield (
                    f"The bookings feed looks {'cut short' if load['read'] else 'empty'}: "
                    f"{load['file']} has {load['read']:,} rows, where the export before had "
                    f"{before['read']:,} (checks.min_file_share)"
                )
                break
        else:
            expected = _expected(run, 0, 1) >= limits.min_expected_bookings
            if load is new[-1] and not load["read"] and expected:
                yield f"The bookings feed is empty: {load['file']} has no rows"


def _has_shrunk(load: Record, before: Record, before_is_first: bool, limits: Checks) -> bool:
    was_full = before["unchanged"] > before["read"] / 2
    replaced = before["file"] == load["file"]
    # An empty file repeats nothing, so only what came before it can tell.
    repeats = load["unchanged"] > load["read"] / 2 or (
        not load["read"] and (was_full or before_is_first)
    )
    fewer = load["read"] < limits.min_file_share * before["read"]
    large = before["read"] >= limits.min_expected_bookings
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
    last_year = counts[364 + age : 364 + age + days]
    return min(expected, float(last_year.sum())) if len(last_year) == days else expected


def _silence(run: Run) -> Iterator[str]:
    limits, counts = run.settings.checks, _bookings_by_age(run)
    if not counts.any():
        return
    silent = int(np.flatnonzero(counts)[0])
    # The first weeks of a silence decide, or a feed that has been dead for a year would pass.
    judged = min(silent, 8 * USUAL_DAYS)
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


def _price_list(run: Run) -> Iterator[str]:
    limits = run.settings.checks
    with run.database() as db:
        db.attach("prices", run.path("prices"))
        db.run(sql("publish/held"))
        overall, *regions = db.records(sql("publish/movement"))
    was_open = run.load("known")["open_before"]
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


def _solves(run: Run) -> Iterator[str]:
    allowed = max(run.settings.checks.max_gap, run.settings.pricing.gap)
    levels = run.load("levels")
    if levels["failure"]:
        yield f"The solve of the region prices failed: {levels['failure']}"
    for solve in run.load_all("solves"):
        if solve["failure"]:
            yield f"The solve of {solve['network']} failed: {solve['failure']}"
        elif solve.get("gap", 0) > allowed:
            yield (
                f"The solve of {solve['network']} missed its gap: {solve['gap']:.2%} from the best "
                "(checks.max_gap). Raise pricing.time_limit_seconds."
            )


def _always(run: Run) -> Iterator[str]:
    if run.settings.publishing.always_approve:
        yield "Every night needs approval (publishing.always_approve)"
