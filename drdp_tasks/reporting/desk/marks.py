"""What the calendar shows beside its figures: holidays, overrides and stop-sales."""

from collections import defaultdict
from datetime import date, timedelta

import pandas as pd
from dateutil.easter import easter

from drdp_tasks.common.weeks import monday_of
from drdp_tasks.feeds.schema import EVERY_REGION
from drdp_tasks.forecasting.holidays import WHITSUN
from drdp_tasks.publishing import overruling
from drdp_tasks.workspace.runs import Run


def holidays(run: Run, weeks: list[date], region: str | None) -> dict[date, list[str]]:
    """The names of those in each week."""
    spans = []
    for sunday in map(easter, {week.year for week in weeks}):
        whitsun = sunday + timedelta(WHITSUN)
        spans += [("Easter", sunday, sunday), ("Whitsun", whitsun, whitsun)]
    events = run.read("known_events").to_pylist() if run.path("known_events").exists() else []
    for event in events:
        is_ours = not region or event["region"] in (region, EVERY_REGION)
        if event["kind"] == "holiday" and is_ours:
            where = "" if event["region"] == EVERY_REGION else f" ({event['region']})"
            first, last = (run.as_of + timedelta(event[end]) for end in ("first", "last"))
            spans.append((event["name"] + where, first, last))
    named = defaultdict(list)
    for name, first, last in spans:
        for week in weeks:
            if monday_of(first) <= week <= last:
                named[week].append(name)
    return named


def of_overrides(run: Run) -> pd.DataFrame:
    """Each region, hotel and week of departure in which an override has products now."""
    return overruling.reach(run.workspace).to_pandas(date_as_object=False)
