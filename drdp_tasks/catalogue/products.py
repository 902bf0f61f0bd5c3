"""Products from contracts. Only the stays are worked out and kept; the products are a view."""

import pyarrow as pa

from drdp_tasks.catalogue.contracts import Contracts
from drdp_tasks.workspace.database import Database, sql

STAYS_AT_A_TIME = 1_000_000  # which bounds the memory


def define_products(db: Database, contracts: Contracts) -> None:
    """The views `known_products`, of the day, and `product_versions`, with those of other days."""
    known, versions = ["given_products"], ["products"]
    if contracts.give_products:
        _build(db)
        known += ["built_products"]
        versions += ["built_products", "earlier_built"]
    for name, parts in (("known_products", known), ("product_versions", versions)):
        rows = " UNION ALL BY NAME ".join(f"FROM {part}" for part in parts)
        db.run(f"CREATE OR REPLACE TEMP VIEW {name} AS {rows}")


def names_digest(db: Database, contracts: Contracts) -> str | None:
    if contracts.refusal:
        return None
    return str(db.value(sql("catalogue/names_digest"))) if contracts.exist else ""


def built_costs(db: Database, regions: str) -> pa.Table:
    """By `cost_key`. These change every day, and are quick to find without the products' names."""
    built = f"known_products WHERE cost_key NOTNULL AND region IN ({regions})"
    return db.arrow(f"SELECT cost_key, cost FROM {built}")


def price_stays(db: Database, stays: str, days_to_sale: int) -> None:
    """Make the view `priced_stays` of a query that gives room, check_in, end_date and day.

    The contracts and exchange rates are those of that day. A night prices for the day after it.
    """
    db.set(days_to_sale=days_to_sale)
    db.run(f"CREATE OR REPLACE TEMP VIEW wanted_stays AS {stays}")
    db.tables("catalogue/period_of_night", "catalogue/stay_parts")
    db.views("catalogue/offered_parts", "catalogue/stay_savings", "catalogue/priced_stays")


def _build(db: Database) -> None:
    db.tables("catalogue/departure_markups")
    db.run(
        "CREATE OR REPLACE TEMP TABLE built_pairs AS "
        "SELECT *, row_number() OVER (ORDER BY flights_in_id) AS pair FROM flight_pairs"
    )
    db.run(
        "CREATE OR REPLACE TEMP TABLE airport_stays AS "
        "SELECT DISTINCT airport, check_in, end_date, getvariable('as_of') AS day FROM built_pairs"
    )
    most = db.value("SELECT max(n) FROM (SELECT count(*) AS n FROM airport_stays GROUP BY airport)")
    at_a_time = max(STAYS_AT_A_TIME // (most or 1), 1)
    for first in range(0, db.value("SELECT count(*) + 1 FROM contracted_rooms"), at_a_time):
        price_stays(
            db,
            "SELECT room, check_in, end_date, day FROM contracted_rooms JOIN airport_stays "
            f"USING (airport) WHERE room BETWEEN {first} AND {first + at_a_time - 1}",
            days_to_sale=1,
        )
        into = "INSERT INTO built_stays" if first else "CREATE OR REPLACE TEMP TABLE built_stays AS"
        db.run(
            f"{into} SELECT * EXCLUDE (day, can_be_sold) FROM priced_stays WHERE can_be_sold "
            "ORDER BY room, check_in, end_date"
        )

    rows = sql("catalogue/built_products")
    # A row of the products feed takes the place of the built one with its id.
    if db.has_rows(given := "(FROM given_products WHERE has_parts(product_id))"):
        rows = f"FROM ({rows}) ANTI JOIN {given} USING (product_id)"
    db.run(f"CREATE OR REPLACE TEMP VIEW built_products AS {rows}")
    db.views("catalogue/earlier_built")
