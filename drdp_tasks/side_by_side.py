"""Independent runs in processes of their own, with progress."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

log = logging.getLogger(__name__)

Result = TypeVar("Result")


def side_by_side(
    work: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], jobs: int | None
) -> Iterator[Result]:
    """The results, in the order of the tasks."""
    workers = max(min(jobs or os.cpu_count() or 1, len(tasks)), 1)
    # The cores are taken by the workers, so linear algebra must not start threads of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        for done, future in enumerate([pool.submit(work, *task) for task in tasks], 1):
            yield future.result()
            log.info("%d of %d done", done, len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    logging.getLogger("drdp_tasks").setLevel(logging.ERROR)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """The worker of a killed command would otherwise wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
