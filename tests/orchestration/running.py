"""`drdp up`, for the length of a test."""

import os
import signal
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import psutil

from drdp_tasks.cli import OBJECTS_BETWEEN_COLLECTIONS
from tests.orchestration.api import Api
from tests.support import DRDP, ROOT, free_port, wait_for

# Only the runs that a test asks for, and no parsing of the same files again and again.
QUIET = {
    "AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE": "false",
    "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "3600",
}
# Before the first fork, since Airflow itself cannot be imported while it reads this file.
LOCAL_SETTINGS = f"""
import functools, gc, os, runpy, sys

gc.set_threshold({OBJECTS_BETWEEN_COLLECTIONS})

@functools.cache
def preload():
    runpy.run_path({str(ROOT / "tests" / "preloaded.py")!r})
    import drdp_tasks.orchestration.dag_support
    from airflow.sdk import task
    task.sensor

if {{"scheduler", "worker"}} & set(sys.argv):
    os.register_at_fork(before=preload)
"""


def preload_tasks(airflow_home):
    """Tasks are forks, and each would spend seconds on imports. The demo goes without this."""
    (config := airflow_home / "config").mkdir(parents=True)
    (config / "airflow_local_settings.py").write_text(LOCAL_SETTINGS)


def behind_a_dead_proxy():
    direct = {name: value for name, value in os.environ.items() if name.lower() != "no_proxy"}
    return direct | dict.fromkeys(("HTTP_PROXY", "http_proxy"), f"http://127.0.0.1:{free_port()}")


@contextmanager
def running(shop, **variables):
    environment = behind_a_dead_proxy() | QUIET | variables
    command = [DRDP, "up", "-w", shop.root, "--port", str(free_port())]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            told = dict(process.stdout.readline().split() for _ in range(4))
            api = Api(told["Airflow:"], told["Password:"])
            services = psutil.Process(process.pid).children(recursive=True)
            yield SimpleNamespace(shop=shop, api=api, process=process)
        finally:
            process.send_signal(signal.SIGINT)
    wait_for(lambda: not any(map(is_alive, services)), 10)  # a killed process needs a moment


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
