"""Independent runs in processes of their own, with progress."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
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
    workers, told = min(jobs or cores(), len(tasks)), set()
    # A single worker would only add the seconds of its start.
    done = _in_processes(work, tasks, workers) if workers > 1 else _here(work, tasks)
    with closing(done):
        for count, (result, warnings) in enumerate(done, 1):
            for warning in warnings:
                if not quiet and warning not in told:
                    log.warning(warning)
                    told.add(warning)
            yield result
            log.info("%d of %d done", count, len(tasks))


def _here(
    work: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]
) -> Generator[tuple[Result, list[str]], None, None]:
    for task in tasks:
        yield _with_its_warnings(work, task)


def _in_processes(
    work: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], workers: int
) -> Generator[tuple[Result, list[str]], None, None]:
    # The cores are taken by the workers, so linear algebra must not start threads of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        futures = [pool.submit(_with_its_warnings, work, task) for task in tasks]
        for future in futures:
            yield future.result()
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
