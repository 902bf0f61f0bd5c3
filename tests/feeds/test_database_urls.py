"""What the drivers get of an Airflow connection, by SQLAlchemy's own translation."""

import json

import pytest

from drdp_tasks.feeds.database_urls import url_of, with_a_driver
from drdp_tasks.workspace.connections import Connection, connection_in_environment

LOGIN = {"login": "me", "password": "p;w}", "host": "db", "port": 1, "schema": "sales"}


def url(kind, **extra):
    return with_a_driver(url_of(Connection.of(LOGIN | {"conn_type": kind, "extra": extra})))


def arguments(address):
    return address.get_dialect()().create_connect_args(address)


def test_extras_of_the_hook_stay_away_from_the_driver():
    _, given = arguments(url("postgres", cursor="dictcursor", iam=False, sslmode="require"))
    assert given["sslmode"] == "require" and not {"cursor", "iam"} & set(given)
    mysql = url("mysql", client="mysqlclient", charset="utf8", ssl={"ca": "ca.pem"})
    assert dict(mysql.query) == {"charset": "utf8", "ssl_ca": "ca.pem"}


def test_sql_server():
    assert url("mssql").get_driver_name() == "pymssql"
    assert url("mssql", driver="FreeTDS").get_driver_name() == "pyodbc"
    [text], _ = arguments(url("odbc", Driver="ODBC Driver 18", connect_kwargs={}, Encrypt="yes"))
    assert text == (
        "DRIVER={ODBC Driver 18};ENCRYPT=yes;SERVER=db,1;DATABASE=sales;UID=me;PWD={p;w}}}"
    )


def test_oracle():
    by_service = url("oracle", service_name="orcl", thick_mode=False)
    assert (by_service.database, dict(by_service.query)) == (None, {"service_name": "orcl"})
    assert url("oracle", sid="XE").database == "XE" and by_service.get_driver_name() == "oracledb"


@pytest.mark.parametrize(
    "text",
    [
        "postgres://me:p%3Bw%7D@db:1/sales?sslmode=require",
        "postgres://me:p%3Bw%7D@db:1/sales?__extra__=%7B%22sslmode%22%3A%22require%22%7D",
        json.dumps(LOGIN | {"conn_type": "postgres", "extra": '{"sslmode": "require"}'}),
    ],
)
def test_each_form_in_the_environment_is_the_same_connection(monkeypatch, text):
    monkeypatch.setenv("AIRFLOW_CONN_SALES", text)
    expected = Connection("postgres", **LOGIN, extra={"sslmode": "require"})
    assert connection_in_environment("sales") == expected
