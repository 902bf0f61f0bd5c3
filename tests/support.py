"""A small operator that a reader can add up, and the ways that tests drive it."""

import copy
import csv
import os
import shutil
import socket
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy

from drdp_tasks.files import read_json, sha256
from drdp_tasks.nightly import run_night
from drdp_tasks.overrides.journal import Terms
from drdp_tasks.publishing import overruling
from drdp_tasks.reporting.tables import open_table
from drdp_tasks.warehouse.ingest import ingest
from drdp_tasks.weekly import run_week
from drdp_tasks.workspace import Workspace

ROOT = Path(__file__).parents[1]
DRDP = Path(sys.executable).with_name("drdp")
# Two cores bear one Airflow at a time, so all tests that start or use one share a process.
WITH_AIRFLOW = pytest.mark.xdist_group("airflow")
TODAY = date(2026, 3, 1)  # a Sunday
RESTLESS = ("guardrails.min_change=0", "guardrails.hold_days=0")  # each price follows its plan
WEEKS = range(-10, 16)  # in which the small operator has a trip


def day(offset):
    return TODAY + timedelta(offset)


def reference(name):
    """Public data and tools that are kept beside the checkout, not in it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def program(name, folder=None):
    if not (found := shutil.which(name, path=folder)):
        (pytest.fail if os.environ.get("DRDP_TEST_EVERYTHING") else pytest.skip)(f"needs {name}")
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(look, seconds=300):
    """The first true answer. The limit only ends a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.5)
    return found


def product(product_id, start=30, nights=7, **more):
    return {
        "product_id": product_id, "region": "Greece", "start_date": day(start),
        "end_date": day(start + nights), "base_price": 500, "cost": 375, "accommodation": "Sol",
        "room_type": "double", "outbound_flight": f"out{start}",
        "inbound_flight": f"home{start + nights}",
    } | more  # fmt: skip


def booking(booking_id, product_id, on=0, **more):
    row = {"booking_id": booking_id, "product_id": product_id, "booked_on": day(on)}
    return row | {"price": 500, "passengers": 2} | more


def allotment(hotel, rooms, first=-400, last=400, **more):
    nights = {"night": day(first), "last_night": day(last)}
    return {"accommodation": hotel, "room_type": "double", **nights, "rooms": rooms} | more


def weekly_trips(weeks=WEEKS, **traits):
    """To Greece and to Spain, each with its own flights. G0 and S0 leave in six days."""
    return [
        product(
            f"{region[0]}{week}", 7 * week + 6, region=region, accommodation=f"{region} Inn",
            outbound_flight=f"{region} out {week}", inbound_flight=f"{region} home {week}",
        ) | traits
        for region in ("Greece", "Spain")
        for week in weeks
    ]  # fmt: skip


def weekly_bookings():
    """Each week, a couple books each of the next six trips."""
    return [
        booking(f"{initial}{week}-{lead}", f"{initial}{week}", 7 * (week - lead) + lead - 1)
        for initial in "GS"
        for week in WEEKS
        for lead in range(1, 7)
    ]


class Shop:
    def __init__(self, root):
        self.root, self.inbox = root, root / "inbox"
        self.inbox.mkdir(parents=True, exist_ok=True)

    def workspace(self, *changes):
        return Workspace.open(self.root, changes)

    def settings(self, text):
        (self.root / "drdp.toml").write_text(text)

    def write(self, name, rows):
        path = self.inbox / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(rows, str | bytes):
            path.write_bytes(rows.encode() if isinstance(rows, str) else rows)
            return
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list({name: 0 for row in rows for name in row}))
            writer.writeheader()
            writer.writerows(rows)

    def contract(self, products, seats=100, rooms=100):
        """These products, with their flights and hotels."""
        self.products = products
        self.write("products.csv", products)
        flights = {p[leg] for p in products for leg in ("outbound_flight", "inbound_flight")}
        if flights := sorted(flights - {None}):
            self.write("flights.csv", [{"flight_id": name, "seats": seats} for name in flights])
        if hotels := sorted({p["accommodation"] for p in products} - {None}):
            self.write("rooms.csv", [allotment(hotel, rooms) for hotel in hotels])

    def stock(self, seats=100, rooms=100, **traits):
        """The weekly trips and their bookings."""
        self.contract(weekly_trips(**traits), seats, rooms)
        self.bookings = weekly_bookings()
        self.write("bookings.csv", self.bookings)
        return self

    def copy(self, to):
        shutil.copytree(self.root, to, dirs_exist_ok=True)
        twin = copy.copy(self)
        twin.root, twin.inbox = to, to / "inbox"
        return twin

    def ingest(self, on=0, *changes):
        return ingest(self.workspace(*changes), day(on))

    def week(self, on=0, *changes):
        return run_week(self.workspace("estimation.draws=0", *changes), day(on))

    def night(self, on=0, *changes, mode="live"):
        return run_night(self.workspace("estimation.draws=0", *changes), day(on), "tester", mode)

    def override(self, **terms):
        """As `drdp override add` does. Gives the id."""
        workspace = self.workspace()
        preview = overruling.preview(workspace, Terms(**terms))
        return overruling.add(workspace, preview, "tester")[0]

    def table(self, name, on=None):
        with open_table(self.workspace(), name, None if on is None else day(on)) as (db, query):
            return db.arrow(query).to_pandas()

    def prices(self, on=None):
        return self.table("prices", on).set_index("product_id").sort_index()

    def manifest(self):
        return read_json(self.root / "published" / "manifest.json")

    def published(self, table="prices", folder=None):
        return self.published_rows(table, folder).set_index("product_id").sort_index()

    def published_rows(self, table, folder=None):
        """As a website reads it: by the manifest, whose counts and sums must be right."""
        folder = folder or self.root / "published"
        entry = read_json(folder / "manifest.json")[table]
        path = folder / entry["path"]
        rows = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
        assert (len(rows), sha256(path)) == (entry["rows"], entry["sha256"])
        return rows

    def not_open(self):
        return set(self.published().query("status != 'open'").index)


def into_database(shop, feed, url):
    """The feed's file leaves the inbox, and becomes a table."""
    file, engine = shop.inbox / f"{feed}.csv", sqlalchemy.create_engine(url)
    pd.read_csv(file).to_sql(feed, engine, index=False)
    engine.dispose()
    file.unlink()


def holds(night):
    """Why a night is held, as one text."""
    return " ".join(night.load("summary")["holds"])


def warnings(night):
    return " ".join(night.load("summary")["warnings"])


def pinned(elasticity):
    return [f"regions.{region}.elasticity={elasticity}" for region in ("Greece", "Spain")]


def prepared(build):
    """Makes a fixture of a function that fills a `Shop`. It runs once, and tests get copies."""
    built = []

    @pytest.fixture(name=build.__name__)
    def fixture(shop, tmp_path_factory):
        if not built:
            build(original := Shop(tmp_path_factory.mktemp(build.__name__)))
            built.append(original)
        vars(shop).update(vars(built[0].copy(shop.root)))
        return shop

    return fixture


def sweep(cases, quick=1):
    """For the cases of a test that takes long: `make test` runs only the first."""
    cases = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [
        pytest.param(*case, marks=[] if number < quick else pytest.mark.slow)
        for number, case in enumerate(cases)
    ]
