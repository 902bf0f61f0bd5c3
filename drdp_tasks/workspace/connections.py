"""Airflow's connections, for the modules that do not import Airflow."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import parse_qsl, unquote, urlsplit

from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record


class NoConnection(UsageError):
    """Its words go after the name of what needs the connection."""


@dataclass(frozen=True, repr=False)
class Connection:
    conn_type: str = ""
    login: str | None = None
    password: str | None = None
    host: str | None = None
    port: int | None = None
    schema: str | None = None
    extra: Record = field(default_factory=dict)

    @classmethod
    def of(cls, fields: Record) -> Self:
        """From Airflow's JSON form."""
        texts = {name: fields.get(name) or None for name in ("login", "password", "host", "schema")}
        port, extra = fields.get("port"), fields.get("extra") or {}
        return cls(
            fields.get("conn_type") or "",
            port=int(port) if port else None,
            extra=json.loads(extra) if isinstance(extra, str) else dict(extra),
            **texts,
        )

    @classmethod
    def of_uri(cls, uri: str) -> Self:
        parts = urlsplit(uri)
        options: Any = dict(parse_qsl(parts.query))
        # Not `hostname`, which would put a path of SQLite or the name of a DSN in lower case.
        host = parts.netloc.rpartition("@")[2].removesuffix(f":{parts.port}").strip("[]")
        texts = {"login": parts.username, "password": parts.password, "host": host}
        texts["schema"] = parts.path[1:]
        return cls.of(
            {name: unquote(text or "") for name, text in texts.items()}
            | {"conn_type": parts.scheme, "port": parts.port}
            | {"extra": options.get("__extra__", options)}
        )


# Gives a connection by its id, or raises `NoConnection`.
Connections = Callable[[str], Connection]


def connection_in_environment(name: str) -> Connection:
    """Outside Airflow, only the connections that it would take from the environment are known."""
    variable = f"AIRFLOW_CONN_{name.upper()}"
    if not (text := os.environ.get(variable, "").strip()):
        raise NoConnection(f"needs the Airflow connection {name}. Outside a DAG, set {variable}.")
    try:
        return Connection.of(json.loads(text)) if text.startswith("{") else Connection.of_uri(text)
    except (ValueError, TypeError):  # whose words could repeat the password
        raise NoConnection(f"has no valid address or JSON in {variable}.") from None
