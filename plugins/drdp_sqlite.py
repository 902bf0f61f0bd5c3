"""Where Airflow runs on SQLite, its API takes one write at a time.

Airflow 3.3 logs a user's action on the server's event loop. If a task's request holds SQLite's
lock just then, each waits for the other, and the click fails with "database is locked".
"""

import asyncio
from typing import Any
from urllib.parse import urlsplit

from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin

BASE = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/")
# Not the desk, whose actions take seconds and call the first of these themselves.
AIRFLOWS_OWN = ("/api/v2/", "/execution/", "/ui/")
WRITING = ("POST", "PUT", "PATCH", "DELETE")
IS_ON_SQLITE = conf.get("database", "sql_alchemy_conn", fallback="").startswith("sqlite")


class OneWriteAtATime:
    def __init__(self, app: Any) -> None:
        self.app, self.turn = app, asyncio.Lock()

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        path = scope.get("path", "").removeprefix(BASE)
        if scope.get("method") in WRITING and path.startswith(AIRFLOWS_OWN):
            async with self.turn:
                await self.app(scope, receive, send)
        else:
            await self.app(scope, receive, send)


class DrdpSqlite(AirflowPlugin):
    name = "drdp_sqlite"
    fastapi_root_middlewares = (
        [{"middleware": OneWriteAtATime, "name": "one write at a time"}] if IS_ON_SQLITE else []
    )
