import subprocess
import sys

import psutil

from tests.support import wait_for

SLEEPERS = """
import time
from drdp_tasks.common.side_by_side import side_by_side
for _ in side_by_side(time.sleep, [(0,), (600,), (600,)], 2):
    print("started", flush=True)
"""


def test_workers_end_with_a_killed_command():
    with subprocess.Popen([sys.executable, "-c", SLEEPERS], stdout=subprocess.PIPE) as command:
        assert command.stdout.readline() == b"started\n"
        workers = psutil.Process(command.pid).children()
        command.kill()

    def ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(workers) >= 2 and wait_for(lambda: all(map(ended, workers)), 60)
