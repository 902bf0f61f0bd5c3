"""Independent runs in processes of their own, with progress."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from drdp_tasks.common.logs import held_back
from drdp_tasks.common.machine import cores

log = logging.getLogger(__name__)

Result = TypeVar("Result")


def side_by_side(
    work: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    jobs: int | None,
    quiet: bool = False,
) -> Iterator[Result]:
    """The results, in the order of the tasks. Unless `quiet`, each warning is logged here, once."""
    workers = max(min(jobs or cores(), len(tasks)), 1)
    # The cores are taken by the workers, so linear algebra must not start threads of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    told = set()
    try:
        futures = [pool.submit(_with_its_warnings, work, task) for task in tasks]
        for done, future in enumerate(futures, 1):
            result, warnings = future.result()
            for warning in warnings:
                if not quiet and warning not in told:
                    log.warning(warning)
                    told.add(warning)
            yield result
            log.info("%d of %d done", done, len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def _with_its_warnings(
    work: Callable[..., Result], task: tuple[Any, ...]
) -> tuple[Result, list[str]]:
    with held_back() as warnings:
        return work(*task), warnings


def _start_worker() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """The worker of a killed command would otherwise wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
