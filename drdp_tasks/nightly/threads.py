"""Running a stage for all networks of a night, on one machine."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot

Result = TypeVar("Result")

# Smaller networks may go to CVXPY, which is not safe in threads.
PRODUCTS_WORTH_A_THREAD = 50_000


def for_each_network(known: Snapshot, work: Callable[[NetworkPart, int], Result]) -> list[Result]:
    """Large networks run side by side. `work` is told how many threads it may use itself."""
    parts, threads = known.parts, known.run.workspace.threads
    avoids_cvxpy = known.run.settings.pricing.solver in ("auto", "bid-price")
    all_large = min(known.network_sizes) >= PRODUCTS_WORTH_A_THREAD
    at_once = min(threads, len(parts)) if avoids_cvxpy and all_large else 1
    if at_once == 1:
        return [work(part, threads) for part in parts]
    with ThreadPoolExecutor(at_once) as pool:
        return list(pool.map(lambda part: work(part, threads // at_once), parts))
