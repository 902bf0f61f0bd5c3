"""`drdp solve`: step 2 alone, from a folder of tables to a folder of answers."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import array_of
from drdp_tasks.errors import UnreadableFile, UsageError
from drdp_tasks.feeds import schema
from drdp_tasks.feeds.columns import TYPES, Column, Feed, optional
from drdp_tasks.feeds.reader import read_file
from drdp_tasks.files import Record, write_json
from drdp_tasks.optimisation.problem import Guarantees, Plan, Problem
from drdp_tasks.optimisation.product_prices import solve, warm_up
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.database import Database, connect, sql
from drdp_tasks.workspace.settings import Settings

log = logging.getLogger(__name__)

ENDINGS = (".parquet", ".csv", ".csv.gz", ".xlsx", ".xls", ".ods", ".zip")
PERIOD = optional("period", "count", "1")


def _remaining(feed: Feed) -> Feed:
    """What remains may be a fraction, or oversold."""
    is_signed = {"seats": True, "rooms": True, "guaranteed": False}
    columns = [
        replace(each, kind="number", signed=is_signed[each.name])
        if each.name in is_signed
        else each
        for each in feed.columns
        if each not in schema.ROUTE
    ]
    faults = tuple(fault for fault in feed.faults if "arrives_on" not in fault[0])
    return replace(feed, columns=tuple(columns), faults=faults, amount="")


PRODUCTS = Feed(
    "products",
    ("product_id",),
    (
        Column("product_id", "id"),
        Column("region", "name"),
        Column("cost", "number"),
        *schema.TRAVEL,
        optional("start_date", "date"),
        optional("end_date", "date"),
        optional("occupancy", "number", "1"),
        optional("weight", "number", "1"),
    ),
    (
        *schema.TRAVEL_FAULTS,
        (
            "accommodation IS NOT NULL AND (start_date IS NULL OR end_date IS NULL)",
            "a stay needs start_date and end_date",
        ),
    ),
)
CANDIDATES = Feed(
    "candidates",
    ("product_id", "period", "price"),
    (Column("product_id", "id"), PERIOD, Column("price", "number"), Column("demand", "number")),
)
TARGETS = Feed(
    "targets", ("region", "period"), (Column("region", "name"), PERIOD, Column("price", "number"))
)
TABLES = (PRODUCTS, CANDIDATES, _remaining(schema.FLIGHTS), _remaining(schema.ROOMS), TARGETS)
STRAYS = {
    "candidates names the product {}, which is not in products": (
        "SELECT product_id FROM candidates ANTI JOIN products USING (product_id)"
    ),
    "targets names {}, which has no candidates": (
        "SELECT region || ' in period ' || period::INTEGER FROM targets "
        "ANTI JOIN indices USING (region, period)"
    ),
}


def solve_folder(folder: Path, out: Path, settings: Settings, threads: int) -> Record:
    with connect(settings.runtime) as db:
        problem = read_problem(db, folder, settings)
        _warn_of_unit_costs(problem)
        warm_up()
        plan = solve(problem, settings.pricing, threads)
        _write_answer(db, plan, out)
        moved = problem.targeted & (abs(plan.target - problem.target) > 1e-4 * problem.target)
        summary = {
            name: getattr(plan, name) for name in ("profit", "bound", "gap", "solver", "seconds")
        }
        paid_for = db.value("SELECT coalesce(sum(guaranteed * unit_cost), 0) FROM resources")
        summary["profit_less_guarantees"] = plan.profit - paid_for
        summary["moved_targets"] = [
            {"region": row["region"], "period": row["period"], "asked": row["target"], "target": to}
            for row, to in zip(
                db.arrow("FROM indices").filter(moved).to_pylist(), plan.target[moved], strict=True
            )
        ]
    write_json(out / "summary.json", summary)
    return summary


def _warn_of_unit_costs(problem: Problem) -> None:
    if problem.guarantees:
        unit_costs = problem.usage.opportunity_cost(problem.guarantees.unit_cost)
        if (unit_costs > problem.cost + 1e-6).any():
            log.warning(
                "The unit_cost of some products' seats and rooms adds up to more than their cost, "
                "which should include it. The answer takes the figures as they are."
            )


def read_problem(db: Database, folder: Path, settings: Settings) -> Problem:
    db.run("CREATE TABLE spellings (kind VARCHAR, folded VARCHAR, spelling VARCHAR)")
    for table in TABLES:
        _read_table(db, folder, table, settings)
    db.run(
        "CREATE TABLE catalogue AS SELECT *, start_date AS check_in FROM products "
        "WHERE line IN (SELECT max(line) FROM products GROUP BY product_id)"
    )
    db.tables("numbering/flight_numbers", "numbering/room_numbers")
    db.views("numbering/numbered", "numbering/numbered_rooms")
    db.run(sql("solve"))
    for message, query in STRAYS.items():
        for (stray,) in db.run(f"{query} LIMIT 1"):
            raise UsageError(f"{folder}: {message.format(stray)}.")
    offers, menus = db.arrow("FROM offers"), db.arrow("SELECT price, demand FROM menus")
    if not len(offers):
        raise UsageError(f"{folder}: candidates has no rows, so there is nothing to solve.")
    resources = db.arrow("SELECT available, guaranteed, unit_cost FROM resources")
    available, guaranteed, unit_cost = map(array_of, resources.columns)
    return Problem(
        usage=Usage._make(array_of(offers[name]) for name in Usage._fields),
        cost=array_of(offers["cost"]),
        weight=array_of(offers["weight"]),
        index=array_of(offers["index"]),
        first=np.r_[0, np.cumsum(offers["candidates"])],
        price=array_of(menus["price"]),
        demand=array_of(menus["demand"]),
        available=available,
        guarantees=Guarantees(guaranteed, unit_cost) if guaranteed.any() else None,
        target=array_of(db.arrow("SELECT coalesce(target, 'nan') FROM indices")[0]),
    )


def _read_table(db: Database, folder: Path, table: Feed, settings: Settings) -> None:
    path = next((p for end in ENDINGS if (p := folder / f"{table.name}{end}").exists()), None)
    if path is None:
        if table in (PRODUCTS, CANDIDATES):
            raise UsageError(f"{folder} has no {table.name}.csv or {table.name}.parquet.")
        columns = ", ".join(f"{c.name} {TYPES.get(c.kind, 'VARCHAR')}" for c in table.columns)
        db.run(f"CREATE TABLE {table.name} (line BIGINT, {columns})")
        return
    try:
        reading = read_file(db, path, table, settings)
    except UnreadableFile as error:
        raise UnreadableFile(f"{path} {error}") from None
    for note in reading.notes + [reading.layout] * reading.may_mislead:
        log.warning("%s %s", path, note)
    # An answer to a problem with rows left out would look right and be wrong.
    for line, fault in db.run("SELECT line, fault FROM incoming WHERE fault IS NOT NULL LIMIT 1"):
        raise UsageError(f"{path}, line {line}: {fault}.")
    db.run("INSERT INTO spellings FROM new_spellings")
    db.run(f"ALTER TABLE incoming RENAME TO {table.name}")


def _write_answer(db: Database, plan: Plan, out: Path) -> None:
    answers = {
        "price_paths": (
            {"fraction": plan.fraction},
            "SELECT product_id, period, price, fraction FROM (FROM menus POSITIONAL JOIN answer) "
            "JOIN offered USING (product) WHERE fraction > 0 ORDER BY product, period, price",
        ),
        "bid_prices": (
            {"bid_price": plan.duals.bid_prices, "used": plan.load},
            "SELECT * EXCLUDE resource FROM resources POSITIONAL JOIN answer",
        ),
        "region_prices": (
            {"moved": plan.target, "achieved": plan.achieved, "dual": plan.duals.index_prices},
            "SELECT region, period, nullif(moved, 'nan') AS target, nullif(achieved, 'nan') AS "
            "achieved, dual, indices.target AS asked FROM indices POSITIONAL JOIN answer",
        ),
    }
    for name, (columns, query) in answers.items():
        db.attach("answer", pa.table(columns))
        db.write(query, out / f"{name}.parquet")
