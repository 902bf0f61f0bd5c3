"""Products from contracts: python -m benchmarks.contracts [MILLIONS ...]

Half the hotels are paid in lira, and each has two offers. Two copies of one workspace run a night
in turn, one of them with a new exchange rate.
"""

import os
import resource
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from pathlib import Path

from benchmarks.common import TODAY, drdp, show
from drdp_tasks.catalogue.contracts import read_contracts
from drdp_tasks.catalogue.products import define_products
from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import connect

REGIONS, DAYS = 40, 180
# By how many products share a stay: the airports of departure, and the brands.
SHAPES = {"4 airports, 2 brands": (4, 2), "1 airport, 1 brand": (1, 1)}
SETTINGS = '[input]\ncurrency = "EUR"\n[catalogue]\nbrochure_rates = { TRY = 50 }\n'
FEEDS = {
    "hotels": "SELECT accommodation, 'Region ' || area AS region, 'A' || area AS airport, "
    "20 AS transfer_cost FROM hotel",
    "rates": """
        SELECT accommodation, room_type, unnest(['HB', 'AI']) AS board,
               opens + 28 * season::INTEGER AS first_night, first_night + 27 AS last_night,
               if(number // {regions} % 2 = 0, 'EUR', 'TRY') AS currency, 4 AS max_occupancy,
               (58 + number % 23 - 6 * abs(season - 3) + 3 * length(room_type) + unnest([0, 15]))
               * if(currency = 'TRY', 50, 1) AS rate
        FROM hotel, range(7) AS seasons(season), room_types""",
    "rooms": "SELECT accommodation, room_type, opens AS night, opens + 200 AS last_night, "
    "60 AS rooms FROM hotel, room_types",
    "offers": """
        SELECT 'early ' || number AS offer_id, accommodation, opens AS book_by, 10 AS percent
        FROM hotel UNION ALL BY NAME
        SELECT 'long ' || number AS offer_id, accommodation, 14 AS stay, 12 AS pay FROM hotel""",
    "markups": "SELECT 'B' || range AS markup_id, markup_id AS brand, 25 + 5 * range AS percent "
    "FROM range({brands})",
    "party_rules": "SELECT 'child' AS rule_id, 'child' AS kind, -50 AS percent",
    "flights": """
        SELECT unnest(['H' || home, 'A' || area]) AS origin,
               unnest(['A' || area, 'H' || home]) AS destination, opens + number::INTEGER AS day,
               origin || destination || strftime(day, '-%y%m%d') AS flight_id,
               120 AS seats, 110 AS unit_cost
        FROM range({airports}) AS homes(home), range({regions}) AS areas(area),
             range({days} + 11) AS days(number), season""",
}
BOOKINGS = """
    SELECT md5(product_id) AS booking_id, brand, accommodation, room_type, board,
           outbound_flight, inbound_flight, 2 AS adults,
           DATE '{today}' + 2 - (hash(product_id, 1) % 90)::INTEGER AS booked_on,
           if(hash(product_id, 2) % 3 = 0, '6', '') AS child_ages,
           2 * base_price + if(child_ages = '', 0, base_price - hotel_price / 2) AS total_price
    FROM known_products WHERE hash(product_id, 3) % 100 = 0
"""


def write_contracts(folder: Path, products: float, airports: int, brands: int) -> None:
    hotels = round(products / (airports * brands * DAYS * 2 * 4))
    sizes = {"regions": REGIONS, "days": DAYS, "airports": airports, "brands": brands}
    with connect() as db:
        db.run(f"""
            CREATE TABLE season AS SELECT DATE '{TODAY}' + 100 AS opens;
            CREATE TABLE room_types AS SELECT unnest(['double', 'suite']) AS room_type;
            CREATE TABLE hotel AS SELECT range AS number, 'Hotel ' || range AS accommodation,
                range % {REGIONS} AS area, opens FROM range({hotels}), season
        """)
        for feed, query in FEEDS.items():
            db.write(query.format(**sizes), folder / "inbox" / f"{feed}.parquet")
    (folder / "drdp.toml").write_text(SETTINGS)
    set_lira(folder, 0, 52)


def set_lira(folder: Path, days_on: int, rate: float) -> None:
    rows = f"day,currency,rate\n{TODAY + timedelta(days_on)},TRY,{rate}\n"
    (folder / "inbox" / "exchange_rates.csv").write_text(rows)


def build(folder: Path) -> dict[str, object]:
    """Every column of every product is worked out. Then one in a hundred is booked."""
    began, workspace = time.perf_counter(), Workspace.open(folder)
    with open_warehouse(workspace, "a benchmark") as db:
        define_products(db, read_contracts(db, workspace.settings, TODAY))
        [(products, _)] = db.run("SELECT count(*), sum(hash(*COLUMNS(*))) FROM known_products")
        seconds = time.perf_counter() - began
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        megabytes = workspace.warehouse.stat().st_size / 1e6
        db.write(BOOKINGS.format(today=TODAY), folder / "inbox" / "bookings.parquet")
    return {"products": products, "seconds": seconds, "GB": peak, "warehouse MB": megabytes}


def time_builds(scratch: Path, millions: float) -> None:
    rows = []
    for number, (shape, (airports, brands)) in enumerate(SHAPES.items()):
        write_contracts(folder := scratch / str(number), millions * 1e6, airports, brands)
        seconds, peak = drdp("ingest", "-w", folder, "--as-of", TODAY)
        with ProcessPoolExecutor(1) as pool:
            built = pool.submit(build, folder).result()
        rows.append({"shape": shape, **built, "ingest seconds": seconds, "ingest GB": peak})
    show("Building", rows)


def time_nights(plain: Path) -> None:
    rows: list[dict[str, object]] = []

    def night(name: str, folder: Path, days_on: int) -> None:
        os.sync()  # or one night pays for the writes of the one before
        seconds, peak = drdp("nightly", "-w", folder, "--as-of", TODAY + timedelta(days_on))
        megabytes = (folder / "warehouse.duckdb").stat().st_size / 1e6
        rows.append({"night": name, "seconds": seconds, "GB": peak, "warehouse MB": megabytes})

    night("first", plain, 0)
    night("second", plain, 1)
    shutil.copytree(plain, moved := plain.with_name("moved"))
    set_lira(moved, 2, 52.4)
    night("ordinary", plain, 2)
    night("with a new exchange rate", moved, 2)
    show("Nights", rows)


if __name__ == "__main__":
    for millions in map(float, sys.argv[1:] or (2, 20)):
        with tempfile.TemporaryDirectory() as scratch:
            time_builds(Path(scratch), millions)
            time_nights(Path(scratch) / "0")
