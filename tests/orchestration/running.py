"""`drdp up`, for the length of a test."""

import os
import signal
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import psutil

from tests.orchestration.api import Api
from tests.support import DRDP, free_port


def behind_a_dead_proxy():
    direct = {name: value for name, value in os.environ.items() if name.lower() != "no_proxy"}
    return direct | dict.fromkeys(("HTTP_PROXY", "http_proxy"), f"http://127.0.0.1:{free_port()}")


@contextmanager
def running(shop, **variables):
    # Only the runs that a test asks for, and no parsing of the same files again and again.
    quiet = {
        "AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE": "false",
        "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "3600",
    }
    environment = behind_a_dead_proxy() | quiet | variables
    command = [DRDP, "up", "-w", shop.root, "--port", str(free_port())]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            told = dict(process.stdout.readline().split() for _ in range(4))
            api = Api(told["Airflow:"], told["Password:"])
            services = psutil.Process(process.pid).children(recursive=True)
            yield SimpleNamespace(shop=shop, api=api, process=process)
        finally:
            process.send_signal(signal.SIGINT)
    assert not [p for p in services if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
