"""Feeds that are pulled from SQLite, and from a PostgreSQL server that the test starts."""

import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pandas as pd
import pytest
import sqlalchemy

from drdp_tasks.errors import UsageError
from drdp_tasks.warehouse.ingest import check_inbox, withdraw
from tests.servers import start_mariadb, start_postgres
from tests.support import (
    TODAY,
    day,
    free_port,
    holds,
    into_database,
    pinned,
    wait_for,
    weekly_trips,
)

FEEDS = ("products", "flights", "rooms", "bookings")
PASSWORD = "p@ss/w0rd:s3cr3t"


def use_sources(shop, url, feeds=FEEDS, where=""):
    shop.settings(
        "".join(
            f'[sources.{feed}]\nurl = "{url}"\nquery = "SELECT * FROM {feed} {where}"\n'
            for feed in feeds
        )
    )


def execute(url, statement):
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).begin() as db:
        result = db.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def seats(shop, on):
    return shop.table("flight_capacity", on).set_index("flight_id").loc["Greece out 2", "booked"]


def stored_text(shop):
    return b"".join(
        p.read_bytes() for p in shop.root.rglob("*") if p.is_file() and p.suffix != ".toml"
    )


@pytest.fixture
def sqlite(shop):
    """Its bookings are in a database, with the day of their last change."""
    url = f"sqlite:///{shop.stock().root}/reservations.db"
    into_database(shop, "bookings", url)
    execute(url, f"ALTER TABLE bookings ADD changed TEXT DEFAULT '{day(-9)}'")
    use_sources(shop, "sqlite:///reservations.db", ["bookings"], "WHERE changed >= :since")
    return url


@pytest.mark.slow
def test_a_night_from_sqlite_has_the_prices_of_one_from_files(synthetic_files, synthetic, tmp_path):
    pulled = synthetic_files.copy(tmp_path / "pulled")
    url = f"sqlite:///{pulled.root}/all.db"
    for file in list(pulled.inbox.iterdir()):
        rows = pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_csv(file)
        rows.to_sql(file.stem.partition("_")[0], url, index=False, if_exists="append")
        file.unlink()
    use_sources(pulled, "sqlite:///all.db", [*FEEDS, "market"])
    assert pulled.night().outcome == synthetic.night().outcome == "published"
    assert pulled.published().equals(synthetic.published())
    assert pulled.published()["price"].ne(pulled.prices()["base_price"]).any()


@pytest.mark.slow
def test_only_changes_are_pulled_and_a_pull_can_be_withdrawn(shop, sqlite):
    shop.night()
    before = seats(shop, 1)
    execute(
        sqlite,
        f"UPDATE bookings SET passengers = 5, changed = '{day(1)} 09:00' WHERE booking_id = 'G2-5'",
    )
    assert check_inbox(shop.workspace(), day(1)).files[0]["read"] == 1
    shop.night(1, mode="dry-run")
    assert seats(shop, 1) == before

    assert shop.night(1).outcome == "published"
    assert (seats(shop, 1), shop.table("loads")["read"].iloc[-1]) == (before + 3, 1)
    withdraw(shop.workspace(), "sources.bookings", False, "tester")
    shop.ingest(1)
    assert seats(shop, 1) == before

    use_sources(
        shop,
        "sqlite:///reservations.db",
        ["bookings"],
        "WHERE :since <= changed AND booking_id != 'G2-5'",
    )
    report = shop.ingest(1)
    assert report.files[0]["read"] == len(shop.bookings) - 1
    assert "stay as they were: G2-5" in " ".join(report.warnings)
    with pytest.raises(UsageError, match="all rows of a key"):
        shop.workspace('input.add_up=["bookings"]')


@pytest.mark.slow
def test_changes_during_an_outage_arrive_after_it(shop, sqlite):
    shop.night()
    before, file = seats(shop, 9), shop.root / "reservations.db"
    execute(
        sqlite,
        f"UPDATE bookings SET passengers = 5, changed = '{day(1)}' WHERE booking_id = 'G2-5'",
    )
    file.rename(shop.root / "away")
    assert "sources.bookings could not be pulled" in holds(shop.night(5)) and not file.exists()
    assert shop.night(-7, mode="replay").finished
    (shop.root / "away").rename(file)
    shop.ingest(9)
    assert seats(shop, 9) == before + 3


@pytest.mark.slow
def test_a_stop_sale_stays_while_its_source_is_down(shop):
    shop.stock().write("overrides.csv", "override_id,product_id,closed\ns,G3,yes\n")
    into_database(shop, "overrides", f"sqlite:///{shop.root}/stops.db")
    use_sources(shop, "sqlite:///stops.db", ["overrides"])
    shop.night()
    for gone in ("stops.db", "sources/overrides.parquet"):
        (shop.root / gone).unlink()
        assert shop.night(1).outcome == "held" and shop.prices().loc["G3", "status"] == "closed"


@pytest.mark.slow
def test_a_server_that_never_answers_holds_the_night_and_shows_no_password(shop, drdp):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgresql://drdp:s3cr3t@127.0.0.1:{silent.getsockname()[1]}/db"
        use_sources(shop.stock(), url, ["bookings"])
        limit = "sources.bookings.timeout_seconds=2"
        done = drdp("nightly", "-w", shop.root, "--as-of", TODAY, "--set", limit)
    assert done.status == 3 and "timed out" in " ".join((done.out + done.err).split())
    assert "s3cr3t" not in done.out + done.err and b"s3cr3t" not in stored_text(shop)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('url = "postgresql://me:s3cr3t@db/x"', "query: Field required"),
        ('url = "postgresql://me:s3cr3t@db/x"\nconnection = "c"\nquery = ""', "either url or"),
        ('uri = "postgresql://me:s3cr3t@db/x"\nquery = ""', "sources.overrides.url"),
        ('url = "postgresql://me:s3cr3t@db/x"\nquery = "x > :since"', "full list"),
    ],
)
def test_wrong_settings_do_not_repeat_the_password(shop, settings, cause):
    shop.settings(f"[sources.overrides]\n{settings}")
    with pytest.raises(UsageError, match=cause) as error:
        shop.workspace()
    assert "s3cr3t" not in str(error.value)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("s3cr3t", "no valid address"),
        ("postgresql://me:p@s3cr3t@127.0.0.1/x", "no valid address"),
        ("sqlite:///${NOT_SET}", "NOT_SET"),
        ("nodb://me:s3cr3t@127.0.0.1/x", "nodb"),
    ],
)
def test_a_wrong_address_is_named(shop, url, cause):
    use_sources(shop, url, ["bookings"])
    [error] = shop.ingest().unreadable
    assert cause in error and "s3cr3t" not in error


@pytest.mark.in_earnest
@pytest.mark.slow
def test_postgresql_gives_the_same_prices_and_may_stop_in_the_middle_of_a_pull(
    shop, tmp_path, monkeypatch
):
    from_files, port = shop.stock(seats=13).copy(tmp_path / "files"), free_port()
    url = sqlalchemy.URL.create("postgresql", "airflow", PASSWORD, "127.0.0.1", port, "postgres")
    address = f"postgresql://airflow:${{SECRET}}@127.0.0.1:{port}/postgres"
    monkeypatch.setenv("SECRET", PASSWORD)
    with ExitStack() as stack:
        server = start_postgres(stack, port, PASSWORD, tmp_path / "pg.log")
        for feed in FEEDS:
            into_database(shop, feed, url)
        execute(
            url,
            "ALTER TABLE bookings ALTER booked_on TYPE date USING booked_on::date, "
            "ALTER price TYPE numeric(9, 3)",
        )
        use_sources(shop, address)
        shop.night(0, *pinned(-3))
        from_files.night(0, *pinned(-3))
        assert shop.published().equals(from_files.published())
        use_sources(shop, address, ["bookings"], "WHERE booked_on >= :since::timestamp")
        assert not shop.ingest().unreadable
        use_sources(shop, address)
        shop.night(0, *pinned(-3))
        loads, published = shop.table("loads"), shop.manifest()

        monkeypatch.setenv("SECRET", "wrong-s3cr3t")
        assert "authentication failed" in holds(shop.night(1))
        monkeypatch.setenv("SECRET", PASSWORD)

        # Some batches arrive, and then the server waits to be stopped.
        slow = "bookings, LATERAL (SELECT generate_series(1, 200) AS n) AS copies WHERE pg_sleep((booking_id = 'S15-6')::int * 600) IS NOT NULL"  # noqa: E501 # fmt: skip
        shop.settings(f'[sources.bookings]\nurl = "{address}"\nquery = "SELECT * FROM {slow}"')
        with ThreadPoolExecutor(1) as pool:
            night = pool.submit(shop.night, 1)
            wait_for(
                lambda: execute(url, "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
            )
            assert any(part.stat().st_size > 1000 for part in shop.root.glob("sources/.*.tmp"))
            server.send_signal(signal.SIGINT)
            assert "sources.bookings could not be pulled" in holds(night.result())
    assert shop.table("loads").equals(loads) and shop.manifest() == published
    assert b"s3cr3t" not in stored_text(shop)


@pytest.mark.slow
def test_mariadb_with_its_zero_dates_and_bits_through_a_connection(shop, tmp_path, monkeypatch):
    port = free_port()
    login = {"login": "drdp", "password": PASSWORD, "host": "127.0.0.1", "port": port}
    extra = {"charset": "utf8mb4", "cursor": "dictcursor"}
    connection = login | {"conn_type": "mysql", "schema": "sales", "extra": extra}
    monkeypatch.setenv("AIRFLOW_CONN_SALES", json.dumps(connection))
    shop.contract(weekly_trips())
    shop.settings(
        '[sources.bookings]\nconnection = "sales"\n'
        'query = "SELECT * FROM bookings WHERE booked_on >= :since"'
    )
    with ExitStack() as stack:
        start_mariadb(stack, port, PASSWORD, tmp_path / "mariadb.log")
        url = sqlalchemy.URL.create("mysql+pymysql", "drdp", PASSWORD, "127.0.0.1", port, "sales")
        execute(
            url,
            "CREATE TABLE bookings (booking_id INT(4) ZEROFILL, product_id TEXT, booked_on DATE, "
            "price DECIMAL(9, 3), passengers INT, cancelled BIT, cancelled_on DATETIME)",
        )
        row = f"'G2', '{day(-1)}', 499.500"
        execute(url, f"INSERT INTO bookings VALUES (1, {row}, 2, 0, 0), (2, {row}, 4, 1, 0)")
        report = shop.ingest()
    assert not report.unreadable + report.warnings and seats(shop, 0) == 2
