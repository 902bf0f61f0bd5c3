"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import pandas as pd

from drdp_tasks.evaluation.synthetic_operator import Design
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.reporting.terminal import show_blocks

TODAY = date(2026, 12, 20)
PRODUCTS_A_ROOM_TYPE = 52 * 10 * 7
OUR_COMMAND = Path(sys.executable).with_name("drdp")


def large_design(products: int, regions: int) -> Design:
    """A year on sale and a year behind, with a booking for every twenty products."""
    return Design(
        TODAY,
        regions=regions,
        room_types=-(-products // regions // PRODUCTS_A_ROOM_TYPE),
        departures=10,
        stays=(4, 7, 8, 10, 11, 14, 21),
        past_weeks=54,
        bookings=products / 20 / regions / 48,
    )


def drdp(*arguments: object, command: Path = OUR_COMMAND) -> tuple[float, float]:
    """Run the command in a process of its own. Gives its seconds and its peak memory in GB."""
    began = time.perf_counter()
    process = subprocess.Popen([command, *map(str, arguments)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"drdp {arguments[0]} failed")
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def show(title: str, rows: list[dict[str, object]]) -> None:
    show_blocks([Block(title, table=pd.DataFrame(rows))])
