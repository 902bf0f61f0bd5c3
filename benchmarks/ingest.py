"""Five million clean bookings through ingest, beside DuckDB's own load with a primary key."""

import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks.common import TODAY, show
from drdp_tasks.warehouse.ingest import ingest
from drdp_tasks.workspace import Workspace

BOOKINGS = """
    SELECT 'B' || n AS booking_id, 'P' || hash(n) % 1000000 AS product_id,
           DATE '2024-01-01' + (n // 5000)::INTEGER AS booked_on,
           (30000 + hash(n, 1) % 150000) / 100 AS price, 1 + hash(n, 2) % 5 AS passengers,
           1 AS rooms, if(n % 10 = 0, booked_on + 20, NULL) AS cancelled_on
    FROM range(5000000) AS numbers(n)
"""
TABLE = """
    CREATE TABLE bookings (
        booking_id VARCHAR PRIMARY KEY, product_id VARCHAR, booked_on DATE, price DOUBLE,
        passengers INTEGER, rooms INTEGER, cancelled_on DATE
    )
"""


def measure(folder: Path) -> dict[str, object]:
    (folder / "inbox").mkdir()
    duckdb.sql(BOOKINGS).write_csv(file := str(folder / "inbox" / "bookings.csv"))
    began = time.perf_counter()
    with duckdb.connect(folder / "plain.duckdb") as plain:
        plain.execute(TABLE).execute("INSERT INTO bookings FROM read_csv(?)", [file]).fetchall()
    between = time.perf_counter()
    [counts] = ingest(Workspace.open(folder), TODAY).files
    ours, theirs = time.perf_counter() - between, between - began
    return {"rows": counts["loaded"], "DuckDB": theirs, "drdp": ours, "ratio": ours / theirs}


if __name__ == "__main__":
    rows = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as scratch:
            rows.append(measure(Path(scratch)))
    show("Seconds to load a CSV file", rows)
