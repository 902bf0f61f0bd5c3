"""The contracts of a day as small tables: rates by period, pairs of flights, and markups.

`products.py` multiplies them out. Each table is made by the file of its name in sql/catalogue/.
"""

from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from drdp_tasks.catalogue.exchange import Exchange, read_exchange
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.settings import Settings

# In the order in which they need each other.
TABLES = (
    "hotel_versions", "known_hotels", "seat_versions", "known_seats", "rate_versions",
    "contracted_rooms", "room_offers", "hotel_markups", "period_cuts", "period_rates", "periods",
)  # fmt: skip
NO_GUARANTEE_COSTS = pa.schema({
    "accommodation": pa.string(), "room_type": pa.string(), "night": pa.date32(),
    "rate_cost": pa.float64(),
}).empty_table()  # fmt: skip


@dataclass(frozen=True)
class Contracts:
    as_of: date
    exchange: Exchange
    exist: bool = False  # else the catalogue is flat, and there are none of the TABLES
    count: int = 0  # of their products, at most
    refusal: str | None = None  # why no product is built

    @property
    def give_products(self) -> bool:
        return self.exist and not self.refusal


def read_contracts(db: Database, settings: Settings, as_of: date) -> Contracts:
    db.set(as_of=as_of)
    db.views("known/given_products", "catalogue/known_party_rules")
    exchange = read_exchange(db, settings, as_of)
    if not db.value("SELECT EXISTS (FROM hotels) OR EXISTS (FROM rates)"):
        db.attach("guarantee_costs", NO_GUARANTEE_COSTS)
        return Contracts(as_of, exchange)

    # Whole years, so that the products do not change from one day to the next.
    last_flight = db.value("SELECT max(day) FROM flights") or as_of
    first_year = min(as_of, last_flight).year - settings.forecast.history_years
    db.set(first_day=date(first_year, 1, 1), suspect_rate_factor=settings.catalogue.suspect_factor)
    db.run(f"SET VARIABLE nights = {sorted(set(settings.catalogue.nights))}")
    db.run(sql("catalogue/macros"))
    db.tables(*(f"catalogue/{name}" for name in TABLES))
    db.views("catalogue/flight_pairs", "catalogue/guarantee_costs")

    count, limit = db.value(sql("catalogue/product_count")), settings.catalogue.max_products
    refusal = (
        f"The contracts would give {count:,} products, over the limit of {limit:,} "
        "(catalogue.max_products), so none is built. Ask for fewer catalogue.nights, or give "
        "markups to fewer brands or hotels."
    )
    return Contracts(as_of, exchange, True, count, refusal if count > limit else None)
