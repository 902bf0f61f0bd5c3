"""The page Calendar: regions by weeks of departure, and from there down to hotels and flights."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from drdp_tasks.common.weeks import monday_of
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.reporting.blocks import Block, Widget
from drdp_tasks.reporting.desk import marks, season
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.workspace.runs import Run

WEEKS_A_BAND = 27  # what fits a laptop
FARTHEST = timedelta(weeks=520)
MOST_HOTELS = 25  # in the grid; a week's table has all


@dataclass(frozen=True)
class Measure:
    label: str
    meaning: str
    edges: tuple[float, ...]  # between its shades
    shades: tuple[int, ...]  # from −3, dark orange, to 3, dark blue
    form: str

    def shade(self, value: float) -> int:
        return self.shades[int(np.searchsorted(self.edges, value, side="right"))]

    def text(self, value: float) -> str:
        text = self.form.format(value)
        return text if text.strip("+0.") else "0"

    def legend(self) -> list[tuple[int, str]]:
        edges = [self.form.format(edge) for edge in self.edges]
        return list(
            zip(self.shades, [f"under {edges[0]}", *(f"from {e}" for e in edges)], strict=True)
        )


BOTH_WAYS = (-3, -2, -1, 0, 1, 2, 3)
MEASURES = {
    "price": Measure(
        "Price",
        "The average price against base prices, in %, weighted by demand.",
        (-10, -5, -2, 2, 8, 15), BOTH_WAYS, "{:+z.0f}",
    ),
    "load": Measure(
        "Load",
        "How full it is expected to end up at our prices, in %. A region goes by its flights.",
        (30, 45, 60, 70, 80, 90), BOTH_WAYS, "{:.0f}",
    ),
    "pace": Measure(
        "Pace",
        "Passengers booked so far against the same time last year, in %. A dash: too few to say.",
        (-30, -15, -5, 5, 15, 30), BOTH_WAYS, "{:+z.0f}",
    ),
    "risk": Measure(
        "Money at risk",
        "What is paid for guaranteed seats and rooms that will likely stay empty, in thousands.",
        (0.1, 1, 5), (0, -1, -2, -3), "{:,.1f}",
    ),
}  # fmt: skip


def page(run: Run, visit: Visit) -> list[Block]:
    regions, bearing = season.of_regions(run), marks.of_overrides(run)
    region = visit.text("region") if visit.text("region") in set(regions["name"]) else None
    if not region:
        return [_grid(run, visit, None, regions, bearing.rename(columns={"region": "name"}))]

    bearing = bearing[bearing["region"] == region]
    own, parts = regions[regions["name"] == region], season.of_hotels_and_flights(run, region)
    if day := visit.day("week"):
        day = min(max(day, run.as_of - FARTHEST), run.as_of + FARTHEST)
        return _week(visit, region, monday_of(day), own, parts, bearing)
    hotels = parts[(parts["kind"] == "hotel") & parts["week"].isin(own["week"])]
    by_hotel = bearing.rename(columns={"accommodation": "name"})
    return [
        _grid(run, visit, region, hotels, by_hotel, own, bearing.rename(columns={"region": "name"}))
    ]


def _grid(
    run: Run,
    visit: Visit,
    region: str | None,
    cells: pd.DataFrame,
    bearing: pd.DataFrame,
    *whole_region: pd.DataFrame,
) -> Block:
    """Of regions, or of one region's hotels under a row for the `whole_region` and its marks."""
    chosen = visit.text("by") if visit.text("by") in MEASURES else "price"
    measure, names = MEASURES[chosen], sorted(set(cells["name"]))
    shown = cells[cells["name"].isin(names[:MOST_HOTELS])] if region else cells
    rows = _rows(visit, chosen, *whole_region, region=None) if whole_region else []
    rows += _rows(visit, chosen, shown, bearing, region=region)

    first, last = (pick(week for row in rows for week in row["cells"]) for pick in (min, max))
    weeks = [first + timedelta(days) for days in range(0, (last - first).days + 1, 7)]
    text = measure.meaning + " Choose a week to go down to its hotels, flights and products."
    if len(shown) < len(cells):
        text += f" The first {MOST_HOTELS} of {len(names):,} hotels are here; a week has them all."
    content = {
        "measures": {
            each.label: visit.link("calendar", region=region, by=name)
            for name, each in MEASURES.items()
        },
        "chosen": measure,
        "rows": rows,
        "bands": [weeks[at : at + WEEKS_A_BAND] for at in range(0, len(weeks), WEEKS_A_BAND)],
        "holidays": marks.holidays(run, weeks, region),
        "held_out": set(Rollout.of(run).held_out),
    }
    return Block(
        f"{region or 'All regions'} by week of departure",
        text,
        widget=Widget("calendar", content),
        actions={"All regions": visit.link("calendar", by=chosen)} if region else {},
    )


def _rows(
    visit: Visit, chosen: str, cells: pd.DataFrame, bearing: pd.DataFrame, *, region: str | None
) -> list[dict[str, Any]]:
    """With a `region`, they are its hotels."""
    measure, rows = MEASURES[chosen], dict[str, dict[str, Any]]()
    closed = bearing.groupby(["name", "week"])["closed"].max().to_dict()
    values = cells[chosen] / (1000 if chosen == "risk" else 1)
    for cell, value in zip(cells.itertuples(), values, strict=True):
        name, week, mark = cell.name, cell.week.date(), closed.get((cell.name, cell.week))
        if region:
            of_row = visit.link("products", region=region, accommodation=name)
            link = f"{of_row}&first_start={week}&last_start={week + timedelta(6)}"
        else:
            of_row = visit.link("calendar", region=name, by=chosen)
            link = f"{of_row}&week={week}"
        rows.setdefault(name, {"name": name, "link": of_row, "cells": {}})["cells"][week] = {
            "text": "–" if pd.isna(value) else measure.text(value),
            "shade": 0 if pd.isna(value) else measure.shade(value),
            "mark": None if mark is None else "stop-sale" if mark else "override",
            "about": f"{name}, week of {week:%-d %b %Y}: "
            + ", ".join(f"{k.lower()} {v}" for k, v in _facts(cell).items()),
            "link": link,
        }
    return [rows[name] for name in sorted(rows)]


def _facts(cell: Any) -> dict[str, str]:
    facts = {
        "Price against base": (cell.price, "{:+z.1f}%"),
        "Sold": (cell.sold, "{:.0f}%"),
        "Expected load": (cell.load, "{:.0f}%"),
        "Pace against last year": (cell.pace, "{:+z.0f}%"),
        "Money at risk": (cell.risk, "{:,.0f}"),
    }
    return {name: form.format(value) for name, (value, form) in facts.items() if pd.notna(value)}


def _week(
    visit: Visit,
    region: str,
    week: date,
    own: pd.DataFrame,
    parts: pd.DataFrame,
    bearing: pd.DataFrame,
) -> list[Block]:
    own, parts, bearing = (
        each[each["week"] == pd.Timestamp(week)] for each in (own, parts, bearing)
    )
    scope = {"region": region, "first_start": week, "last_start": week + timedelta(6)}
    actions = {
        "Calendar": visit.link("calendar", by=visit.text("by")),
        "Week before": visit.link("calendar", region=region, week=week - timedelta(7)),
        "Week after": visit.link("calendar", region=region, week=week + timedelta(7)),
        "Its products": visit.link("products", **scope),
    }
    if visit.may_act:
        actions["Overrule this week"] = visit.link("overrides", **scope)
    facts = next(map(_facts, own.itertuples()), None)
    notes = [] if facts else ["No product starts in this week."]
    for closed, kind in ((True, "Stop-sales"), (False, "Overrides")):
        if ids := sorted(set(bearing[bearing["closed"] == closed]["override_id"])):
            notes.append(f"{kind}: {', '.join(ids)}.")
    blocks = [Block(f"{region}, week of {week:%-d %B %Y}", " ".join(notes), facts, actions=actions)]

    hotels, flights = (parts[parts["kind"] == kind] for kind in ("hotel", "flight"))
    if len(hotels):
        links = [visit.link("products", **scope, accommodation=name) for name in hotels["name"]]
        table = _table(hotels, "hotel", "room nights")
        blocks.append(Block("Hotels", table=table, links={"hotel": links}))
    if len(flights := flights.sort_values(["outbound", "day"], ascending=[False, True])):
        links = [visit.link("products", flight_id=name) for name in flights["name"]]
        table = _table(flights, "flight", "seats")
        table.insert(1, "way", np.where(flights["outbound"], "out", "home"))
        blocks.append(Block("Flights", table=table, links={"flight": links}))
    return blocks


def _table(rows: pd.DataFrame, kind: str, units: str) -> pd.DataFrame:
    return pd.DataFrame({
        kind: rows["name"],
        units: rows["capacity"],
        "sold": rows["booked"],
        "expected load %": rows["load"].round(),
        "price against base %": rows["price"].round(1),
        "one more would earn": rows["bid_price"].clip(lower=0).round(),
        "money at risk": rows["risk"].round(),
        "products on sale": rows["on_sale"],
        "off sale": rows["products"] - rows["on_sale"],
    })  # fmt: skip
