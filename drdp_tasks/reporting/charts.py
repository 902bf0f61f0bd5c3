"""Charts as plotly specifications. The page that draws them adds light or dark."""

import html
from math import isfinite
from typing import Any

import pandas as pd

Chart = dict[str, Any]


def bars(
    rows: pd.DataFrame, x: str, y: str, by: str, error: str | None = None, **layout: Any
) -> Chart:
    traces = [
        _trace("bar", name, part, x, y)
        | ({"error_y": {"array": _values(part[error])}} if error else {})
        for name, part in rows.groupby(by, sort=False, observed=True)
    ]
    return _chart(traces, rows, x, y, **layout)


def lines(
    rows: pd.DataFrame, x: str, y: str, by: str, dots: str = "", steps: bool = False
) -> Chart:
    """The series named in `dots` is drawn without a line."""
    traces = [
        _trace("scatter", name, part, x, y)
        | {"mode": "markers" if name == dots else "lines" if len(part) > 12 else "lines+markers"}
        | {"line": {"width": 2, "shape": "hv" if steps else "linear"}}
        for name, part in rows.groupby(by, sort=False, observed=True)
    ]
    return _chart(traces, rows, x, y)


def marked(chart: Chart, limits: dict[str, float], chosen: tuple[str, float]) -> Chart:
    """With labelled upright lines: dotted for the limits, and solid for what was chosen."""
    lines = [(label, x, "dot", "#8a94a3", "start") for label, x in limits.items() if isfinite(x)]
    lines.append((*chosen, "solid", "#3aa876", "end"))
    chart["layout"]["shapes"] = [
        {"type": "line", "x0": float(x), "x1": float(x), "yref": "paper", "y0": 0, "y1": 1}
        | {"line": {"dash": dash, "color": colour, "width": 2}}
        | {"label": {"text": f"{label} {x:,.0f}", "textposition": place, "textangle": 0}}
        for label, x, dash, colour, place in lines
    ]
    return chart


def heat_map(rows: pd.DataFrame, x: str, y: str, value: str) -> Chart:
    grid = rows.pivot(index=y, columns=x, values=value)
    trace = {
        "type": "heatmap",
        "x": _values(grid.columns),
        "y": _values(grid.index),
        "z": [_values(row) for _, row in grid.fillna(0).iterrows()],
        "zmid": 0,
        "colorscale": [[0, "#dd6b4d"], [0.5, "rgba(140,150,165,0.12)"], [1, "#3b82d6"]],
        "texttemplate": "%{z:.2f}" if len(grid) <= 12 else "",
        "showscale": len(grid) > 12,
        "xgap": 3,
        "ygap": 3,
    }
    chart = _chart([trace], rows, x, y, height=max(300, 22 * len(grid)))
    chart["layout"]["yaxis"] |= {"autorange": "reversed", "type": "category", "showgrid": False}
    return chart


def _trace(kind: str, name: object, rows: pd.DataFrame, x: str, y: str) -> Chart:
    return {
        "type": kind,
        "name": html.escape(str(name), False),
        "x": _values(rows[x]),
        "y": _values(rows[y]),
    }


def _values(column: Any) -> list[Any]:
    """Plotly reads some HTML in labels, so text is escaped."""
    return [
        None
        if pd.isna(value)
        else value
        if isinstance(value, int | float)
        else html.escape(str(value), False)
        for value in column.tolist()
    ]


def _chart(traces: list[Chart], rows: pd.DataFrame, x: str, y: str, **layout: Any) -> Chart:
    axes: Chart = {
        f"{a}axis": {"title": {"text": name.replace("_", " ")}} for a, name in (("x", x), ("y", y))
    }
    # A single day would be drawn on an axis of milliseconds.
    if pd.api.types.is_string_dtype(rows[x]) or rows[x].nunique() == 1:
        axes["xaxis"]["type"] = "category"
    return {"data": traces, "layout": axes | layout}
