"""Work that may hang or take all memory runs in a process of its own, which can be ended.

A worker reads its task as JSON, so that no password shows among the arguments of a process. It
prints its answer or, if it fails, the cause.
"""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


class WorkerFailed(Exception):
    pass


class WorkerTimedOut(WorkerFailed):
    pass


def run_worker(module: str, **task: Any) -> str:
    package_folder = str(Path(__file__).parents[2])
    paths = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_folder]))
    done = subprocess.run(
        [sys.executable, "-P", "-m", module],
        input=json.dumps(task, default=str).encode(),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": paths},
    )
    if done.returncode == -signal.SIGALRM:
        raise WorkerTimedOut
    if done.returncode:
        cause = done.stdout.decode(errors="replace").strip()
        raise WorkerFailed(cause or f"it ended with status {done.returncode}, perhaps for memory")
    return done.stdout.decode(errors="replace")


def end_after(seconds: float) -> None:
    """The system ends this process then, whatever it waits for, and also if its parent has died."""
    signal.setitimer(signal.ITIMER_REAL, seconds)


def serve(work: Callable[..., str | None]) -> None:
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    try:
        sys.stdout.buffer.write((work(**json.load(sys.stdin)) or "").encode())
    except Exception as error:
        # SQLAlchemy keeps the driver's own words in `orig`, and adds the statement and a link.
        cause = str(getattr(error, "orig", None) or error) or type(error).__name__
        sys.stdout.buffer.write(cause.encode(errors="replace"))
        sys.exit(1)
