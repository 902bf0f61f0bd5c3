"""The `drdp` command. Commands import their work when they run, so that `--help` is quick."""

import atexit
import gc
import logging
import os
import sys

from drdp_tasks.cli import data, evaluation, overrides, pricing, publishing, rollout, setup
from drdp_tasks.cli.common import app
from drdp_tasks.common.machine import limit_library_threads, reuse_freed_memory
from drdp_tasks.errors import DrdpError, telling_disk_troubles

__all__ = ["data", "evaluation", "main", "overrides", "pricing", "publishing", "rollout", "setup"]

OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    limit_library_threads()
    reuse_freed_memory()
    # The libraries make a million objects that live to the end. Looking for garbage among them
    # again and again, and once more on leaving, takes most of a second.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    log = logging.getLogger("drdp_tasks")
    log.addHandler(_Messages())
    log.setLevel(logging.INFO)
    try:
        with telling_disk_troubles():
            app(prog_name="drdp")
    except DrdpError as error:
        log.error("%s", error)
        sys.exit(error.exit_status)
    except Exception as error:
        if os.environ.get("DRDP_TRACEBACK"):
            raise
        # Mostly the machine's trouble, such as no memory.
        log.error("%s: %s (DRDP_TRACEBACK=1 shows where)", type(error).__name__, error)
        sys.exit(1)


class _Messages(logging.StreamHandler):  # type: ignore[type-arg]
    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return level + "".join(c if c.isprintable() else " " for c in record.getMessage())
