"""The page Overrides: those that stand, a form for a new one, and what that would change."""

import math
import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record
from drdp_tasks.overrides.journal import Terms
from drdp_tasks.publishing import overruling
from drdp_tasks.publishing.overruling import Preview
from drdp_tasks.reporting.blocks import Block, Widget
from drdp_tasks.reporting.desk.product_list import NAMES, Filter, networks_of
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run

SCOPE = {
    "region": "Region",
    "accommodation": "Hotel",
    "room_type": "Room type",
    "flight_id": "Flight",
    "product_id": "Product",
    "first_start": "Departing from",
    "last_start": "Departing through",
}
PRICES = {"price": "Fixed price", "min_price": "Lowest price", "max_price": "Highest price"}
TIMES = {"valid_from": "In force from", "expires_on": "In force through"}
DAYS = ("first_start", "last_start", *TIMES)
EXAMPLES = 10


def page(workspace: Workspace, run: Run | None, visit: Visit) -> list[Block]:
    rows = [
        row | {"covers": _in_words(row, SCOPE) or "All products", "does": _effect(row),
               "when": _in_words(row, TIMES) or "Until it is ended",
               "link": visit.link("products", **{name: row[name] for name in SCOPE})}
        for row in overruling.standing(workspace)
    ]  # fmt: skip
    about = (
        "When you end one, its products follow with the next night." if rows else "There are none."
    )
    standing = Block(
        "Overrides in force and to come", about, widget=Widget("overrides", {"rows": rows})
    )
    if not visit.may_act:
        return [standing, Block(text="To add or end one you need edit access to drdp_nightly.")]
    fields = {"scope": SCOPE, "prices": PRICES, "times": TIMES, "days": DAYS}
    form = Block(
        "Add an override",
        "It covers the products that fit all that you fill in. You get a preview before saving.",
        widget=Widget("new_override", fields | {"known": _known_names(run) if run else {}}),
    )
    return [form, standing] if any(map(visit.text, SCOPE)) else [standing, form]


def terms_of(visit: Visit) -> Terms:
    texts = {name: visit.text(name) or None for name in (*NAMES, "product_id", "reason")}
    days = {name: visit.day(name) for name in DAYS}
    prices = {name: _price(visit.text(name), label) for name, label in PRICES.items()}
    closed = True if visit.text("closed") else None
    if not closed and all(price is None for price in prices.values()):
        raise UsageError("Say what it does: take the products off sale, or give a price.")
    return Terms.model_validate(texts | days | prices | {"closed": closed})


def in_labels(error: str) -> str:
    """An error about the command's flags, in the words of the form."""
    for name, label in (SCOPE | PRICES | TIMES).items():
        if "_" in name:
            error = re.sub(rf"--{name.replace('_', '-')}|\b{name}\b", f"“{label}”", error)
    return error


def preview(run: Run | None, previewed: Preview) -> Block:
    terms, row = previewed.terms, previewed.terms.model_dump()
    lines = [f"{_in_words(row, SCOPE) or 'All products of all regions'}. {_effect(row)}."]
    lines += [
        f"The narrower override {override_id} keeps {products:,} of them on sale."
        for override_id, products in previewed.exceptions.items()
    ]
    if not previewed.begun:
        lines.append(f"It applies from {terms.valid_from}.")
    elif terms.closed:
        lines.append("The stop-sale is published as soon as you save it.")
    if previewed.begun and any(row[name] is not None for name in PRICES):
        lines.append(
            "Prices change with the next night. The figures below leave out other overrides: a "
            "narrower one goes first, and any fixed price before a floor or ceiling."
        )
    if terms.max_price and not terms.price:
        lines.append(
            "A highest price never takes a product below its least margin. Where seats or rooms "
            "are scarce, the night may close a product that earns too little under it."
        )
    if not previewed.products:
        lines.append(
            "No product fits all of that. A stop-sale that covers none holds the next night."
        )
    facts, examples = _changes(run, terms) if run else ({}, None)
    is_odd = not previewed.products or not any(row[name] for name in (*NAMES, "product_id"))
    return Block(
        f"This would cover {previewed.products:,} product{'s' * (previewed.products != 1)}",
        "\n".join(lines),
        facts,
        table=examples,
        widget=Widget(
            "confirm_override", {"fields": {k: v for k, v in row.items() if v is not None}}
        ),
        tone="bad" if is_odd else "warning",
    )


def _changes(run: Run, terms: Terms) -> tuple[dict[str, str], pd.DataFrame | None]:
    """Against that night's prices."""
    wanted = Filter(**terms.model_dump(include=set(SCOPE)), status="open")
    sums, examples = np.zeros(4), list[pd.DataFrame]()
    for network in networks_of(run, wanted):
        if not len(rows := network.find(wanted)):
            continue
        price, cost = network.column("prices", "price"), network.numbers("cost")[rows]
        before = pc.take(price, rows).to_numpy()
        ceiling = np.maximum(terms.max_price or math.inf, np.minimum(cost, before))
        after = np.clip(before, terms.min_price or 0, np.maximum(ceiling, terms.min_price or 0))
        after = np.full(len(rows), terms.price) if terms.price else after
        sums += [len(rows), (after > before).sum(), (after < before).sum(), (after < cost).sum()]
        if len(examples) < EXAMPLES:
            most = np.argsort(-abs(after - before), kind="stable")[:EXAMPLES]
            table = network.rows(rows[most]).to_pandas().drop(columns=["status", "reason"])
            examples.append(table.assign(then="off sale" if terms.closed else after[most]))
    on_sale, dearer, cheaper, below_cost = (f"{each:,.0f}" for each in sums)
    facts = {f"On sale in the prices of {run.as_of}": on_sale}
    if not terms.closed:
        facts |= {
            "Would get dearer": dearer,
            "Would get cheaper": cheaper,
            "Below cost": below_cost,
        }
    return facts, pd.concat(examples).head(EXAMPLES) if examples else None


def _known_names(run: Run) -> dict[str, list[str]]:
    names = {"region": Snapshot.read(run).regions}
    networks = list(networks_of(run, Filter()))
    for name in ("accommodation", "room_type"):
        names[name] = sorted(
            {n for each in networks for n in each.names(name).dictionary.to_pylist()}
        )
    return names


def _price(text: str, label: str) -> float | None:
    if text and not re.fullmatch(r"\d+(\.\d{1,2})?", text):
        raise UsageError(f"{label}: {text} is not a price. Write it as 1299.50.")
    return float(text) if text else None


def _in_words(row: Record, labels: dict[str, str]) -> str:
    given = [(label, row[name]) for name, label in labels.items() if row[name] is not None]
    parts = [
        f"{label} {value:,.2f}" if isinstance(value, float) else f"{label} {value}"
        for label, value in given
    ]
    return ", ".join(
        part if at == 0 else part[0].lower() + part[1:] for at, part in enumerate(parts)
    )


def _effect(row: Record) -> str:
    sale = {True: "Off sale", False: "Stays on sale"}.get(row["closed"])
    return ". ".join(filter(None, [sale, _in_words(row, PRICES)]))
