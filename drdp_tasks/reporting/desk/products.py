"""The page Products: a search, its download, and one product."""

import io
import time
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from drdp_tasks.catalogue.quotes import quote, read_ages
from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record
from drdp_tasks.overrides.terms import SCOPE
from drdp_tasks.reporting import charts, contract_blocks, deals, explanation
from drdp_tasks.reporting.blocks import Block, Widget
from drdp_tasks.reporting.desk.product_list import (
    STATUSES,
    Filter,
    NetworkList,
    networks_of,
)
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.reporting.price_steps import has_a_plan
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.database import FORMULA_START, connect, sql
from drdp_tasks.workspace.runs import Run

ROWS_SHOWN = 100
PATIENCE_SECONDS = 0.3  # after which no further network is searched, unless the user asks
ROWS_A_CHUNK = 100_000
ALWAYS_IN_THE_FORM = ("region", "first_start", "last_start", "nights")
ABOUT_DEALS = (
    "These have seats and rooms to spare. The first earn most on one more passenger, after what "
    "those seats and rooms would have earned anyway."
)


def page(run: Run, visit: Visit) -> list[Block]:
    wanted = Filter.of(visit)
    form = {
        "wanted": wanted,
        "regions": Snapshot.read(run).regions,
        "statuses": STATUSES,
        "chips": {
            name: term
            for name, term in SCOPE.items()
            if name in wanted.given and name not in ALWAYS_IN_THE_FORM
        },
    }
    search = Block(widget=Widget("search", form))
    if wanted.q and (found := explanation.find(run, wanted.q)):
        return [search, *_one_product(run, visit, found)]
    return [search, _results(run, visit, wanted)]


def _results(run: Run, visit: Visit, wanted: Filter) -> Block:
    began, tables, count, is_whole = time.monotonic(), [], 0, True
    for searched, network in enumerate(networks_of(run, wanted)):
        is_late = time.monotonic() - began > PATIENCE_SECONDS
        if searched and is_late and not (visit.text("thorough") or wanted.deals):
            is_whole = False
            break
        source = deals.Deals(network) if wanted.deals else network
        rows = source.find(wanted)
        # The best deals may be in any region.
        if room := min(len(rows), ROWS_SHOWN if wanted.deals else max(ROWS_SHOWN - count, 0)):
            tables.append(source.rows(rows[:room]))
        count += len(rows)

    title = f"Products: {count:,}{'' if is_whole else ' so far'}"
    text = "Choose one to see why it has its price." if count else "None fits all of that."
    text = f"{ABOUT_DEALS} {text}" if wanted.deals and count else text
    if count > ROWS_SHOWN:
        text = f"These are the first {ROWS_SHOWN}; the download has all. {text}"
    actions = {"Download CSV": visit.link("products.csv", **wanted.given)} if count else {}
    if not is_whole:
        text = f"Not all regions have been searched yet. {text * bool(count)}"
        actions["Search all regions"] = visit.link("products", **wanted.given, thorough=1)
    actions |= _ways_to_overrule(visit, wanted) if visit.may_act and count else {}
    if not tables:
        return Block(title, text, actions=actions)
    if wanted.deals:
        best = deals.against_last_week(run, pa.concat_tables(tables)).slice(0, ROWS_SHOWN)
        return Block(title, text, table=best.to_pandas(), actions=actions)
    table = pa.concat_tables(tables).to_pandas()
    table.insert(8, "against base %", (100 * (table["price"] / table["base_price"] - 1)).round(1))
    table["status"] = table["status"].map(STATUSES)
    return Block(title, text, table=table, actions=actions)


def _ways_to_overrule(visit: Visit, wanted: Filter) -> dict[str, str]:
    # What is no scope of an override would let it cover more than is shown.
    if not wanted.given or not wanted.given.keys() <= SCOPE.keys():
        return {}
    ways = {"Overrule these": visit.link("overrides", **wanted.given)}
    if wanted.accommodation and wanted.first_start and wanted.last_start:
        nights = {"first_night": wanted.first_start, "last_night": wanted.last_start}
        ways["Close the hotel on these nights"] = visit.link(
            "overrides", accommodation=wanted.accommodation, **nights, closed="on"
        )
    return ways


def download(run: Run, wanted: Filter) -> Iterator[bytes]:
    """As CSV, in which no text is taken for a formula."""
    has_header = False
    for network in networks_of(run, wanted):
        for table in _in_chunks(run, network, wanted):
            if has_header and not len(table):
                continue
            columns = [
                pc.replace_substring_regex(each, FORMULA_START, r"'\1")
                if each.type == "string"
                else each
                for each in table.columns
            ]
            options, text = csv.WriteOptions(include_header=not has_header), io.BytesIO()
            csv.write_csv(pa.table(columns, names=table.column_names), text, options)
            has_header = True
            yield text.getvalue()


def _in_chunks(run: Run, network: NetworkList, wanted: Filter) -> Iterator[pa.Table]:
    """At least one, so that a download without rows has its header."""
    if wanted.deals:
        found = deals.Deals(network)
        ranked = deals.against_last_week(run, found.rows(found.find(wanted)))
        for at in range(0, max(len(ranked), 1), ROWS_A_CHUNK):
            yield ranked.slice(at, ROWS_A_CHUNK)
    else:
        rows = network.find(wanted)
        for at in range(0, max(len(rows), 1), ROWS_A_CHUNK):
            yield network.rows(rows[at : at + ROWS_A_CHUNK])


def _one_product(run: Run, visit: Visit, price: Record) -> list[Block]:
    product_id, told = price["product_id"], explanation.Explanation.of(run, price)
    headline, *steps, demand, resources, candidates = told.blocks()
    actions = {"Overrule this product": visit.link("overrides", product_id=product_id)}
    history = explanation.price_history(run, product_id)
    return [
        replace(headline, actions=actions if visit.may_act else {}),
        *steps,
        *_quote(run, visit, product_id),
        Block(
            "Expected profit against price",
            "The plan seeks the peak of the net line, within its limits. That line also counts the "
            "seats and rooms that a sale takes, and what a customer who says no buys instead.",
            chart=_profit_curve(told),
        ),
        Block("Price history", chart=_prices(run, history, price["base_price"]), half=True),
        _bookings(run, product_id),
        demand,
        resources,
        candidates,
        Block("Published changes", table=history),
    ]


def _quote(run: Run, visit: Visit, product_id: str) -> list[Block]:
    party = {"adults": visit.text("adults"), "children": visit.text("children")}
    form = Block(
        "Quote for a party",
        "What the website asks now, for one room.",
        widget=Widget("quote", {"product_id": product_id, **party}),
    )
    if not any(party.values()):
        return [form]
    try:
        adults = int(party["adults"]) if party["adults"].isdecimal() else 0
        answer = quote(run.workspace.published, product_id, adults, read_ages(party["children"]))
    except UsageError as error:
        return [form, Block("No quote", str(error), tone="warning")]
    return [form, contract_blocks.quoted(answer)]


def _profit_curve(told: explanation.Explanation) -> charts.Chart:
    lines = {"profit": "profit", explanation.NET: "net of bid prices and recapture"}
    rows = told.compared.rename(columns=lines).melt(
        "price", [*lines.values()], "of", "expected profit"
    )
    allowed = told.candidates.limits.tonight
    marks = {"lowest tonight": allowed.low[0], "highest tonight": allowed.high[0]}
    chart = charts.lines(rows, "price", "expected profit", "of")
    chosen = "published price", told.price["price"]
    if has_a_plan(told.price):
        chosen = "planned price", told.price["planned_price"]
    return charts.marked(chart, marks, chosen=chosen)


def _prices(run: Run, history: pd.DataFrame, base_price: float) -> charts.Chart | None:
    if history.empty:
        return None
    # The last price still stands.
    last = history.tail(1).assign(night=max(run.as_of, history["night"].max()))
    published = pd.concat([history, last]).assign(of="published")
    both = pd.concat([published, published.assign(of="base", price=base_price)])
    return charts.lines(both, "night", "price", "of", steps=True)


def _bookings(run: Run, product_id: str) -> Block:
    title, tables = "Bookings over time", ("booking_history", "learning_sample")
    is_kept = all(run.path(table).exists() for table in tables)
    # A night of format 1 has no ids there.
    if not is_kept or "product_id" not in pq.read_schema(run.path("learning_sample")).names:
        return Block(title, "Only the latest night keeps these.", half=True)
    with connect(run.settings.runtime) as db:
        for table in tables:
            db.attach(table, run.path(table))
        rows = db.arrow(sql("report/product_bookings"), id=product_id, as_of=run.as_of).to_pandas()
    if rows.empty:
        return Block(title, "Nobody has booked it yet.", half=True)
    chart = charts.lines(rows.assign(of="on the books"), "day", "passengers", "of", steps=True)
    chart["layout"]["yaxis"]["rangemode"] = "tozero"
    return Block(title, chart=chart, half=True)
