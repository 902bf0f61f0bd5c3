"""From an Airflow connection to the SQLAlchemy URL that its provider's hook would use."""

from importlib.util import find_spec
from typing import Any

from sqlalchemy import URL

from drdp_tasks.files import Record
from drdp_tasks.workspace.connections import Connection

# Where SQLAlchemy would take another driver than the hook does.
SCHEMES = {
    "mssql": "mssql+pymssql",
    "odbc": "mssql+pyodbc",
    "oracle": "oracle+oracledb",
}
# Extras that the hooks keep to themselves. A driver would refuse them.
OF_THE_HOOK = {
    "sqlalchemy_scheme", "sqlalchemy_query", "placeholder", "dialect", "insert_statement_format",
    "replace_statement_format", "escape_word_format", "escape_column_names", "connect_kwargs",
    "cursor", "client", "iam", "redshift", "redshift-serverless", "cluster-identifier",
    "workgroup-name", "aws_conn_id", "azure_conn_id", "local_infile", "thick_mode",
    "thick_mode_lib_dir", "thick_mode_config_dir", "fetch_decimals", "fetch_lobs", "module",
}  # fmt: skip


def url_of(connection: Connection) -> URL:
    kind, extra = connection.conn_type, connection.extra
    options = {name: value for name, value in extra.items() if name not in OF_THE_HOOK}
    if kind == "sqlite":
        url = URL.create(kind, database=connection.host or connection.schema)
        return url.update_query_dict(_texts(options)) if "uri" in options else url
    names_a_driver = kind == "mssql" and "driver" in map(str.lower, options)
    scheme = extra.get("sqlalchemy_scheme") or SCHEMES.get("odbc" if names_a_driver else kind, kind)
    if kind == "odbc":
        return URL.create(scheme, query={"odbc_connect": _odbc_string(connection, options)})

    host, database = connection.host, connection.schema
    if kind == "oracle":  # whose schema is no part of the address
        database = options.pop("sid", None if "service_name" in options else database)
        if dsn := options.pop("dsn", None):
            return URL.create(scheme, connection.login, connection.password, host=dsn)
    if isinstance(options.get("ssl"), dict):  # MySQL's
        options |= {f"ssl_{name}": value for name, value in options.pop("ssl").items()}
    options |= extra.get("sqlalchemy_query") or {}
    login = connection.login, connection.password
    return URL.create(scheme, *login, host, connection.port, database, _texts(options))


def with_a_driver(url: URL) -> URL:
    """For MySQL, SQLAlchemy would take only mysqlclient, which needs a compiler."""
    if url.drivername in ("mysql", "mariadb") and not find_spec("MySQLdb"):
        return url.set(drivername=f"{url.drivername}+pymysql")
    return url.set(drivername="postgresql") if url.drivername == "postgres" else url


def _texts(options: Record) -> dict[str, str]:
    return {name: str(value) for name, value in options.items()}


def _odbc_string(connection: Connection, options: Record) -> str:
    server = ",".join(str(part) for part in (connection.host, connection.port) if part)
    parts: dict[str, Any] = {name.upper(): value for name, value in options.items()}
    parts |= {"SERVER": server, "DATABASE": connection.schema}
    parts |= {"UID": connection.login, "PWD": connection.password}
    if "DRIVER" in parts:
        parts["DRIVER"] = parts["DRIVER"].strip("{}")
    return ";".join(f"{name}={_in_braces(str(value))}" for name, value in parts.items() if value)


def _in_braces(value: str) -> str:
    """ODBC's quotes, where they are needed."""
    is_plain = not set(value) & set(" ;{}=")
    return value if is_plain else "{" + value.replace("}", "}}") + "}"
