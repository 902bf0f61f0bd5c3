"""The workspace of `drdp demo`: a synthetic operator that drdp has priced for some weeks."""

import logging
from datetime import date, timedelta
from pathlib import Path

from drdp_tasks.cli.starter import commented_settings
from drdp_tasks.common.logs import held_back
from drdp_tasks.errors import UsageError
from drdp_tasks.evaluation.backtest import run_backtest
from drdp_tasks.evaluation.market import open_for_business
from drdp_tasks.evaluation.simulated_nights import post_night
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.nightly import price_night
from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)

LABEL = "# A synthetic operator: every product, booking and price here is made up.\n"
SETTINGS = {
    "synthetic = false": "synthetic = true",
    'solver = "auto"': 'solver = "bid-price"',
    "holdout = 0.0": "holdout = 0.33",
}
WEEKS_PRICED = 4
BACKTEST_WEEKS_AGO, BACKTEST_EVERY = (30, 22), 56
WITHOUT_DISTRIBUTIONS = ("estimation.draws=0",)  # which are slow, and move no price


def make_demo(folder: Path, weeks_priced: int = WEEKS_PRICED) -> tuple[Workspace, date]:
    """The workspace, and the last day that it has bookings for. That day is not priced yet."""
    workspace = open_demo(folder)
    if made := sorted(workspace.inbox.glob("market_????-??-??.csv")):
        return workspace, date.fromisoformat(made[-1].stem.removeprefix("market_"))

    log.info("Simulating three years of a synthetic operator's customers")
    today = workspace.day_before()
    first = today - timedelta(weeks=weeks_priced)
    design = Design(
        first,
        future_weeks=52 + weeks_priced,
        bookings=200,
        # So that the peak is full, and the shoulders are not.
        capacity=1.3,
        steady_contracts=True,
        contract_error=0.1,
        guaranteed=0.4,
        release_days=7,
    )
    market = open_for_business(Operator(design), workspace.inbox)
    _write_calendar_and_overrides(workspace.inbox, today)
    for week in range(weeks_priced):
        day = first + timedelta(weeks=week)
        log.info("Pricing the night of %s, and selling for a week", day)
        with held_back():
            post_night(price_night(Workspace.open(folder, WITHOUT_DISTRIBUTIONS), day), market)
        market.sell_through(day + timedelta(weeks=1))
        market.write_news(workspace.inbox)
    return workspace, today


def open_demo(folder: Path) -> Workspace:
    settings = folder / "drdp.toml"
    if not (settings.exists() and settings.read_text("utf-8").startswith(LABEL)):
        if folder.exists() and any(folder.iterdir()):
            raise UsageError(f"{folder} is not empty. Give `drdp demo` a new folder.")
        (folder / "inbox").mkdir(parents=True, exist_ok=True)
        text = commented_settings()
        for default, ours in SETTINGS.items():
            text = text.replace(f"# {default}", ours)
        settings.write_text(LABEL + text, "utf-8")
    return Workspace.open(folder)


def backtest(folder: Path, today: date) -> None:
    first, last = (today - timedelta(weeks=weeks) for weeks in BACKTEST_WEEKS_AGO)
    run_backtest(Workspace.open(folder, WITHOUT_DISTRIBUTIONS), first, last, BACKTEST_EVERY, jobs=1)


def _write_calendar_and_overrides(inbox: Path, today: date) -> None:
    years = range(today.year - 3, today.year + 2)
    holidays = [f"May holiday,holiday,{year}-04-24,{year}-05-02\n" for year in years]
    (inbox / "events.csv").write_text("name,kind,first_day,last_day\n" + "".join(holidays))

    def weeks(first: int, count: int) -> str:
        monday = today + timedelta(7 * first - today.weekday())
        return f"{monday},{monday + timedelta(7 * count - 1)}"

    (inbox / "overrides.csv").write_text(
        "override_id,accommodation,first_start,last_start,max_price,closed,reason\n"
        f"pool-repair,Synthetic Spain 2,{weeks(9, 2)},,yes,The pool is being repaired\n"
        f"brochure,Synthetic Portugal 1,{weeks(20, 4)},1499,,Printed in the brochure\n"
    )
