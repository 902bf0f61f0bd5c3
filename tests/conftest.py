import gc
import json
import logging
import os
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

# Two test processes already fill two cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from drdp_tasks.cli import OBJECTS_BETWEEN_COLLECTIONS, main
from drdp_tasks.evaluation.market import open_for_business
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.workspace import database
from drdp_tasks.workspace.settings import Runtime
from tests import one_duckdb
from tests.support import TODAY, Shop, prepared

for name in ("DRDP_HOME", "DRDP_WEBHOOK_URL", "DRDP_ALERT_URL", "DRDP_TRACEBACK"):
    os.environ.pop(name, None)

SYNTHETIC = Design(TODAY, room_types=4, past_weeks=110, future_weeks=30)

# As the command does, to spare the search for garbage among the libraries' objects.
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


@pytest.fixture(autouse=True)
def lean(request, monkeypatch):
    """On tiny data, threads, waits for the disk and DuckDB's start only cost time."""
    if not request.node.get_closest_marker("in_earnest"):
        monkeypatch.setattr(Runtime, "cores", property(lambda runtime: runtime.threads or 1))
        monkeypatch.setattr(os, "fsync", lambda _: None)
        monkeypatch.setattr(database, "duckdb", one_duckdb)


@pytest.fixture
def shop(tmp_path):
    # A name that would break a path in SQL, or be taken for a pattern.
    return Shop(tmp_path / "Zoë's [shop]")


@pytest.fixture(scope="session")
def synthetic_files(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("synthetic"))
    open_for_business(Operator(SYNTHETIC), shop.inbox)
    return shop


@prepared
def synthetic(shop):
    """A larger operator, ingested and estimated."""
    open_for_business(Operator(SYNTHETIC), shop.inbox)
    shop.week()


@prepared
def stocked(shop):
    """The small operator, ingested and estimated."""
    shop.stock().week()


@prepared
def live(shop):
    """The small operator, with the night of day 0 published at base prices."""
    shop.stock().night()


@pytest.fixture
def drdp(monkeypatch, capfd):
    """The command, in this process."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["drdp", *map(str, arguments)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            main()
        logging.getLogger("drdp_tasks").handlers.clear()
        out, err = capfd.readouterr()
        return SimpleNamespace(status=ending.value.code, out=out, err=err)

    return call


@pytest.fixture
def webhook():
    with webhook_server() as hook:
        yield hook


@pytest.fixture(scope="session")
def lasting_webhook():
    with webhook_server() as hook:
        yield hook


@contextmanager
def webhook_server():
    """An HTTP server that keeps what it is sent, and gives its `answers` before 200."""
    hook, ended = SimpleNamespace(received=[], answers=[]), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            answer = hook.answers.pop(0) if hook.answers else 200
            if answer == "hang":
                ended.wait()
                return
            if answer == "trickle":
                self.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
                while not ended.wait(0.1):
                    self.wfile.write(b".")
                return
            status, wait = answer if isinstance(answer, tuple) else (answer, None)
            self.send_response(status)
            if wait:
                self.send_header("Retry-After", wait)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        hook.url = f"http://127.0.0.1:{server.server_port}/hook/s3cr3t-token"
        yield hook
        ended.set()
        server.shutdown()
