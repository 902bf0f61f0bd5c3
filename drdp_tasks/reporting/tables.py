"""The result tables by name: where each comes from, and the query that shows it."""

import difflib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal

import pyarrow as pa

from drdp_tasks.catalogue import findings
from drdp_tasks.catalogue.contracts import read_contracts
from drdp_tasks.errors import UsageError
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.publishing import ledger, overruling
from drdp_tasks.publishing.price_list import NightSummary, attach_with_was_prices
from drdp_tasks.reporting import deals, previews
from drdp_tasks.reporting.as_on_sale import AsOnSale
from drdp_tasks.warehouse import export
from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.weekly.lessons import PRICE_TESTS, SENSITIVITIES
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, connect, sql
from drdp_tasks.workspace.runs import Kind, Run, results

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Table:
    meaning: str
    # "known" is the warehouse as of a day.
    source: Literal[
        "warehouse", "known", "weekly", "nightly", "history", "register", "plans", "on sale"
    ]
    query: str  # for a run: over the views named in `reads`
    reads: tuple[str, ...] = ()


def _of(kind: Kind, table: str, meaning: str, columns: str = "*", rest: str = "") -> Table:
    return Table(meaning, kind, f"SELECT {columns} FROM {table} {rest}", (table,))


COMMITMENTS = pa.schema(
    {"kind": pa.string(), "name": pa.string(), "week": pa.date32(), "region": pa.string()}
    | dict.fromkeys(("contracted", "guaranteed", "sold"), pa.int64())
    | dict.fromkeys(("forecast", "left_empty", "money_at_risk"), pa.float64())
    | {"next_release": pa.date32(), "to_release": pa.int64(), "one_more_earns": pa.float64()}
)
# Runs of earlier versions lack these.
NEWER_TABLES = {
    "price_tests": PRICE_TESTS,
    "sensitivities": SENSITIVITIES,
    "commitments": COMMITMENTS,
}
BETWEEN_REGIONS = ("responses", "weekly_sales")
TABLES = {
    "prices": _of(
        "nightly", "prices", "Each product's price, status, reason, arm and promotion",
        "product_id, price, previous_price, status, reason, region, start_date, base_price, "
        "reason_code, arm, "
        "if(arm = 'drdp', round(price - promotion_effect, 6), planned_price) AS recommended, "
        "nullif(promotion::VARCHAR, '') AS promotion, "
        "round(price - promotion_effect, 6) AS regular_price, was_price",
    ),
    "region_prices": _of(
        "nightly", "region_prices",
        "Each region's price index at base prices, as step 1 chose it, in the plan, and tonight",
    ),
    "bid_prices": _of(
        "nightly", "bid_prices", "What one more seat or room night would earn",
        "flight_id, accommodation, room_type, night, bid_price, remaining, coming_back, demand, "
        "spread, available, COLUMNS('^(planned|sell_out_chance)$')",
    ),
    "forecast": _of(
        "nightly", "prices", "Passengers still to book at base price, net of cancellations",
        "product_id, demand, region, start_date",
    ),
    "pace": _of("nightly", "pace", "Booked so far against a year ago, forecast and capacity"),
    "commitments": _of(
        "nightly", "commitments",
        "By hotel or flight and week: guarantees at risk, releases, and what more capacity earns",
    ),
    "exceptions": _of("nightly", "exceptions", "What deserves a look, by the money at stake"),
    "deals": Table(
        "Open products with seats to spare, by what one more passenger would earn",
        "on sale", "FROM deals",
    ),
    "products": Table(
        "Every product, built or given", "known",
        f"SELECT {', '.join(FEEDS['products'].stored)} FROM known_products ORDER BY product_id",
    ),
    "not_built": Table(
        "By hotel, what keeps its contracts from giving products", "known", "FROM not_built"
    ),
    "bookings": Table(
        "Each booking at an adult's price, with the base price and cost of its day", "known",
        sql("report/bookings"),
    ),
    "flight_capacity": Table("Seats booked and left", "known", sql("known/flight_capacity")),
    "room_capacity": Table("Rooms booked and left", "known", sql("known/room_capacity")),
    "price_elasticities": _of("weekly", "price_elasticities", "Each region's price elasticity"),
    "price_tests": _of(
        "weekly", "price_tests", "What each region's price tests have taught, and what they cost"
    ),
    "sensitivities": _of(
        "weekly", "sensitivities", "By the price tests, how the elasticity differs with the case"
    ),
    "cross_elasticities": _of("weekly", "cross_elasticities", "The terms kept in each regression"),
    "elasticity_matrix": Table(
        "The % change in a region's demand when a region gets 1% dearer",
        "weekly", sql("report/elasticity_matrix"), BETWEEN_REGIONS,
    ),
    "diversion": Table(
        "Where a region's customers go when it gets dearer",
        "weekly", sql("report/diversion"), BETWEEN_REGIONS,
    ),
    "diagnostics": _of("weekly", "diagnostics", "The tests of each regression, and what was done"),
    "outliers": _of(
        "weekly", "fitted_shares", "The weeks left out", "region, week, share, fitted",
        "WHERE outlier"
    ),
    "distribution_fits": _of("weekly", "distribution_fits", "The distributions of each series"),
    "elasticity_history": Table("Every weekly estimate", "history", "FROM elasticity_history"),
    "price_history": Table(
        "Every change ever published", "history",
        "SELECT product_id, night, publication, price, status, reason FROM price_history",
    ),
    "overrides": Table(
        "The overrides in force and to come, from files and commands",
        "register", sql("report/overrides").format(**IN_SQL),
    ),
    "plans": Table(
        "The plans that a rollback can go back to, and the products that each would change",
        "plans", "FROM plans",
    ),
    "audit": Table("Who published, decided, overruled or withdrew what", "history", "FROM audit"),
    "rejects": Table(
        "Refused rows", "warehouse",
        "SELECT file, line, reason FROM rejects JOIN latest_loads USING (load_id) "
        "WHERE NOT withdrawn ORDER BY ALL",
    ),
    "loads": Table(
        "Each load of a file, with its counts", "warehouse",
        "SELECT * EXCLUDE sha256 FROM loads WHERE file IS NOT NULL ORDER BY load_id",
    ),
    "unmatched_bookings": Table(
        "Bookings of unknown products", "warehouse", f"{sql('unmatched_bookings')} ORDER BY ALL"
    ),
}  # fmt: skip


@contextmanager
def open_table(
    workspace: Workspace, name: str, as_of: date | None
) -> Iterator[tuple[Database, str]]:
    """A database, and the query that gives the table in it."""
    if name not in TABLES:
        nearest = difflib.get_close_matches(name, TABLES, 1, 0)[0]
        raise UsageError(
            f"No table {name}; did you mean {nearest}? There are: {', '.join(TABLES)}."
        )
    table = TABLES[name]
    if table.source in ("warehouse", "known"):
        with open_warehouse(workspace, f"showing {name}") as db:
            if not db.value("SELECT count(*) FROM loads"):
                log.warning("Nothing is loaded yet. `drdp ingest` loads the inbox.")
            if table.source == "known":
                day = as_of or db.value("FROM last_ingest") or workspace.day_before()
                log.info("As of %s", day)
                _know(db, workspace, day, name)
            yield db, table.query
        return
    if table.source == "register":
        with overruling.open_list(workspace, as_of) as db:
            yield db, table.query
        return
    with connect(workspace.settings.runtime) as db:
        if table.source == "history":
            ledger.attach_history(db, workspace)
            db.attach("elasticity_history", elasticity_history(workspace))
            entries = pa.schema(
                dict.fromkeys(("at", "action", "by", "as_of", "detail"), pa.string())
            )
            db.attach("audit", pa.Table.from_pylist(workspace.audit_trail(), entries))
        elif table.source == "plans":
            db.attach("plans", previews.plans_with_changes(workspace))
        elif table.source == "on sale":
            run = _night_on_sale(workspace) if as_of is None else None
            run = run or find_run(workspace, "nightly", as_of)
            log.info("From the night of %s (%s)", run.as_of, run.outcome)
            require_table(run, "prices")
            deals.attach_all(db, run)
        else:
            run = find_run(workspace, table.source, as_of)
            log.info("From the %s run as of %s (%s)", run.kind, run.as_of, run.outcome)
            attach_tables(db, run, *table.reads)
        yield db, table.query


def _know(db: Database, workspace: Workspace, day: date, table: str) -> None:
    if table == "not_built":  # which needs no product
        findings.define_not_built(db, contracts := read_contracts(db, workspace.settings, day))
    else:
        contracts = export.know(db, workspace.settings, day)
    if contracts.refusal:
        log.warning("%s", contracts.refusal)


def _night_on_sale(workspace: Workspace) -> Run | None:
    nights = (run for run in results(workspace, "nightly") if AsOnSale(run).is_up)
    return next((Run.named(workspace, run.name) for run in nights), None)


def read_table(run: Run, name: str) -> pa.Table:
    with connect(run.settings.runtime) as db:
        attach_tables(db, run, *TABLES[name].reads)
        return db.arrow(TABLES[name].query)


def read_report(run: Run, name: str) -> "pd.DataFrame":
    """A small table that the night has made of its prices. For an older night it is made now."""
    if run.path(name).exists():
        return run.frame(name)
    with connect(run.settings.runtime) as db:
        attach_tables(db, run, "prices")
        return db.arrow(sql(f"report/{name}")).to_pandas(date_as_object=False)


def latest_priced(workspace: Workspace) -> Run | None:
    nights = (run for run in results(workspace, "nightly") if not _priced_nothing(run))
    return next((Run.named(workspace, run.name) for run in nights), None)


def attach_tables(db: Database, run: Run, *tables: str) -> None:
    for table in tables:
        if table in NEWER_TABLES and not run.path(table).exists():
            db.attach(table, NEWER_TABLES[table].empty_table())
            continue
        require_table(run, table)
        if table == "prices":
            attach_with_was_prices(db, table, AsOnSale(run).prices)
        else:
            db.attach(table, run.path(table))


def require_table(run: Run, table: str) -> None:
    if not run.path(table).exists():
        cause = "is no longer kept; see retention.nights"
        if _priced_nothing(run):
            cause = "does not exist, since no product was still to start"
        raise UsageError(f"The table {table} of {run.as_of} {cause}.")


def _priced_nothing(run: Run) -> bool:
    return run.kind == "nightly" and not NightSummary.read(run).products


def find_run(workspace: Workspace, kind: Kind, as_of: date | None) -> Run:
    """That day's run, live or else replayed; by default the latest. An estimate lasts a week."""
    runs = results(workspace, kind) + results(workspace, kind, "replay")
    if as_of is None:
        found = [run for run in runs if not _priced_nothing(run)] or runs
    else:
        runs += results(workspace, kind, "ahead")
        found = [run for run in runs if run.as_of == as_of]
        found += [run for run in runs if kind == "weekly" and 0 < (as_of - run.as_of).days < 7]
    if not found:
        day = f" --as-of {as_of}" if as_of else ""
        latest = f" The latest is of {runs[0].as_of}." if runs else ""
        raise UsageError(
            f"There is no such {kind} run yet.{latest} Make it with `drdp {kind}{day}`."
        )
    return Run.named(workspace, found[0].name)


def elasticity_history(workspace: Workspace) -> pa.Table:
    columns = {"as_of": pa.date32(), "region": pa.string(), "elasticity": pa.float64()}
    columns |= {"std_error": pa.float64(), "source": pa.string()}
    rows = [
        {"as_of": run.as_of} | row
        for run in results(workspace, "weekly")[::-1]
        for row in run.read("price_elasticities").to_pylist()
    ]
    return pa.Table.from_pylist(rows, pa.schema(columns))
