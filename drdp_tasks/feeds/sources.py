"""Pulling a feed from a database into a file. No message may hold the password."""

import os
import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from drdp_tasks.common.workers import WorkerFailed, WorkerTimedOut, run_worker
from drdp_tasks.errors import UnreadableFile
from drdp_tasks.files import replacing
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.connections import Connections, NoConnection
from drdp_tasks.workspace.settings import Source

# SQLAlchemy is slow to import, and most workspaces have no source.
if TYPE_CHECKING:
    from sqlalchemy import URL

VARIABLE = re.compile(r"\$\{(\w+)\}")
SECRET_OPTION = re.compile("pass|pwd|secret|token|key|connect", re.IGNORECASE)
LONGEST_CAUSE = 400  # characters


def pull(
    workspace: Workspace, source: Source, since: date, out: Path, connections: Connections
) -> None:
    """`out` is replaced only by a whole answer."""
    url = _address(source, connections)
    if url.get_backend_name() == "sqlite":
        url = _existing_sqlite(url, workspace.root)
    try:
        with replacing(out) as draft:
            run_worker(
                "drdp_tasks.feeds.source_worker",
                url=url.render_as_string(hide_password=False),
                # SQLAlchemy would not see the parameter in :since::timestamp.
                query=re.sub(r"(?<![:\w\\]):since(?=::)", "(:since)", source.query),
                since=since if source.is_incremental else None,
                out=draft,
                seconds=source.timeout_seconds,
            )
    except WorkerTimedOut:
        raise UnreadableFile(
            f"timed out: the database gave no answer for {source.timeout_seconds:g} s "
            "(timeout_seconds). The next run tries again."
        ) from None
    except WorkerFailed as error:
        cause = " ".join(_without_secrets(str(error), url).split())[:LONGEST_CAUSE].rstrip(".")
        raise UnreadableFile(f"could not be pulled: {cause}. The next run tries again.") from None


def _address(source: Source, connections: Connections) -> "URL":
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    from drdp_tasks.feeds.database_urls import url_of, with_a_driver

    try:
        name = source.connection
        url = url_of(connections(name)) if name else make_url(_filled_in(source.url))
    except NoConnection as error:
        raise UnreadableFile(str(error)) from None
    except (ArgumentError, ValueError, KeyError, TypeError):
        url = None
    # An @ in the host is the rest of a password, which the driver's error would repeat.
    if url is None or "@" in f"{url.host}{url.database if url.host else ''}":
        raise UnreadableFile(
            "has no valid address. Write it as postgresql://user:${PASSWORD}@host/database, "
            "with the password in the environment."
        )
    return with_a_driver(url)


def _filled_in(url: str | None) -> str:
    def value(variable: re.Match[str]) -> str:
        if variable[1] not in os.environ:
            raise UnreadableFile(f"needs the environment variable {variable[1]}, which is not set.")
        is_login = re.match(r"[^/]*@", variable.string[variable.end() :])
        return quote(os.environ[variable[1]], safe="") if is_login else os.environ[variable[1]]

    return VARIABLE.sub(value, url or "")


def _existing_sqlite(url: "URL", root: Path) -> "URL":
    """For reading only, since SQLite would make a file that is missing."""
    if "uri" in url.query:
        return url
    path = root / (url.database or "")
    if not path.is_file():
        raise UnreadableFile(f"could not be pulled: there is no database {path}.")
    return url.set(database=path.as_uri()).update_query_dict({"mode": "ro", "uri": "true"})


def _without_secrets(text: str, url: "URL") -> str:
    options = [str(value) for name, value in url.query.items() if SECRET_OPTION.search(name)]
    in_odbc = re.findall(
        r"PWD=\{?(.*?)\}?(?:;|$)", str(url.query.get("odbc_connect")), re.IGNORECASE
    )
    for secret in filter(None, [*options, *in_odbc, url.password]):
        text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return text
