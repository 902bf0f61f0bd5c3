"""When sales stay far below what raised prices were expected to sell: an alert, and a step back."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Flags, ratio
from drdp_tasks.nightly.recent_sales import SHADOW_SALES, WINDOW_DAYS, Sales
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.publishing import alerts, standing
from drdp_tasks.publishing.expected_sales import StepBack, StepsBack
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.runs import Run

# All assumed
LEAST_DAYS = 21  # of booking that are judged
RAISED = 0.04  # over base prices, from which the level can be to blame
PROOF = 3  # standard deviations of chance
ALONE = 2  # one region's forecast errs more, so its shortfall must be this many times as large
STEP = 1.25  # on the elasticities, which takes a fifth off the markup
STEP_LASTS = timedelta(weeks=26)
YEAR = timedelta(weeks=52)


def watch_sales(known: Snapshot, response: PriceResponse, warnings: list[str]) -> StepsBack:
    """The steps back that hold tonight, by region. `response` is without them."""
    run, names = known.run, known.regions
    on_record = standing.expected_sales(run.workspace, run.as_of, WINDOW_DAYS)
    limit, has_shadow = run.settings.checks.max_shortfall, bool(Rollout.of(run).shadow)
    is_watched = on_record and response.switching and limit < 1
    if not (is_watched or has_shadow):
        return StepsBack()
    sales = Sales.of(known, on_record)
    if has_shadow:
        run.write(SHADOW_SALES, sales.in_shadow(names))
    if not is_watched:
        return StepsBack()
    latest = on_record[max(on_record)].steps_back
    steps = StepsBack(of={n: s for n, s in latest.of.items() if run.as_of - s.day < STEP_LASTS})

    # A step is judged by the days after it. Margins alone raise no level.
    since = [steps.of[name].day if name in steps.of else date.min for name in names]
    is_later = np.array(sales.days, "M8[D]")[:, None] > np.array(since, "M8[D]")
    counts = is_later & ~response.on_margins & sales.is_live
    factors = steps.factors(response, names)
    together = -response.terms.diagonal() * factors
    groups = [(np.arange(len(names)), limit)]
    groups += [(np.r_[region], ALONE * limit) for region in range(len(names))]
    for regions, most in groups:
        judged = counts & np.isin(np.arange(len(names)), regions)
        if not (text := _shortfall(sales, judged, most)):
            continue
        stepped = np.flatnonzero(judged.any(axis=0))
        counts[:, stepped] = False
        new = {names[r]: StepBack(day=run.as_of, elasticity=-STEP * together[r]) for r in stepped}
        steps = StepsBack(of=steps.of | new)
        _tell(run, f"In {', '.join(new)}, {text}", warnings)
    warnings += [
        f"Prices in {name} are still a step back, since sales fell short before {day}. "
        f"That ends on {day + STEP_LASTS}."
        for name, factor in zip(names, factors, strict=True)
        if factor > 1 and (day := steps.of[name].day) < run.as_of
    ]
    return steps


def _shortfall(sales: Sales, judged: Flags, most: float) -> str | None:
    days = [sales.days[number] for number in np.flatnonzero(judged.any(axis=1))]
    # A plan that stood for a fortnight has expectations only for its first week.
    if not days or (days[-1] - days[0]).days + 1 < LEAST_DAYS:
        return None
    booked, expected = sales.booked[judged].sum(), sales.expected[judged].sum()
    level = float(ratio(sales.raised[judged].sum(), expected))
    in_this_market = expected * _market_kept(sales.market, days[0], days[-1])
    by_chance = PROOF * np.sqrt(sales.dispersion * in_this_market)
    if level < RAISED or in_this_market - booked < max(most * in_this_market, by_chance):
        return None
    return (
        f"sales stay {1 - booked / expected:.0%} below what was expected: {booked:,.0f} passengers "
        f"for {expected:,.0f} from {days[0]} to {days[-1]}, at prices {level:.0%} above base"
    )


def _tell(run: Run, finding: str, warnings: list[str]) -> None:
    warnings.append(
        text := f"{finding}. So prices step back: for {STEP_LASTS.days // 7} weeks, customers are "
        f"taken to mind price at least {STEP - 1:.0%} more, also where the elasticity is pinned "
        "(checks.max_shortfall)."
    )
    if run.mode == "live":
        alerts.alert(run.workspace, "shortfall", run.as_of, text, (str(run.as_of), finding[:60]))


def _market_kept(market: pd.Series, first: date, last: date) -> float:
    """Of its passengers in those weeks last year. What all lose, no price of ours did."""
    weeks = [w for w in market.index if first - timedelta(6) <= w <= last and w - YEAR in market]
    last_year = market[[week - YEAR for week in weeks]].sum()
    return min(float(ratio(market[weeks].sum(), last_year, 1.0)), 1.0)
