"""What a report is made of. The terminal, HTML files and the dashboard draw the same blocks."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

import pandas as pd

SYNTHETIC = "Synthetic data: every product, booking and price here is made up."
MODEL_ESTIMATE = "A model's expectation, not a measurement."


@dataclass(frozen=True)
class Widget:
    """A part that only the dashboard can draw, such as a form."""

    template: str  # in assets/widgets
    values: dict[str, Any]


@dataclass(frozen=True)
class Block:
    title: str = ""
    text: str = ""
    facts: dict[str, str] | None = None  # headline figures
    table: pd.DataFrame | None = None
    chart: Any = None  # a plotly figure; the terminal leaves it out
    tone: Literal["plain", "good", "warning", "bad"] = "plain"
    half: bool = False  # may stand beside another
    widget: Widget | None = None
    actions: dict[str, str] = field(default_factory=dict)  # addresses, by the label of their button
    links: dict[str, list[str]] = field(default_factory=dict)  # by column: an address for each row


def cell(value: object) -> str:
    """A value as people read it."""
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if abs(value) >= 10_000 or value.is_integer():
            return f"{value + 0.0:,.0f}"
        return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else str(value)


def cells(table: pd.DataFrame) -> tuple[list[tuple[str, bool]], list[list[str]]]:
    """The headings, each with whether its column holds numbers, and the rows as text."""
    numeric = set(table.select_dtypes("number"))
    headings = [(str(name), name in numeric) for name in table]
    columns = [_column(values) for _, values in table.items()]
    return headings, [list(row) for row in zip(*columns, strict=True)]


def _column(values: pd.Series) -> list[str]:
    """Rounded figures get equally many decimals, so that they line up."""
    if pd.api.types.is_float_dtype(values):
        is_money = str(values.name).endswith(("price", "cost", "adds"))
        for places in (0, 2, 3) if is_money else range(4):
            if values.round(places).equals(values):
                return ["" if pd.isna(each) else f"{each + 0.0:,.{places}f}" for each in values]
    return [cell(value) for value in values.astype(object)]


@dataclass(frozen=True)
class Report:
    title: str
    blocks: list[Block]
    rows: pd.DataFrame  # all figures in one table, for CSV and JSON
