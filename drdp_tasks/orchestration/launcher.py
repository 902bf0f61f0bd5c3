"""A private Airflow for one workspace, on SQLite and on loopback."""

import json
import logging
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from drdp_tasks.errors import DrdpError, UsageError
from drdp_tasks.files import read_json, shipped
from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)

HOST = "127.0.0.1"
USER = "admin"
# Airflow's log servers would listen on every interface, and one machine does not need them.
SERVICES = (["api-server"], ["dag-processor"], ["scheduler", "--skip-serve-logs"])
SECONDS_TO_START = 240


class LocalAirflow:
    def __init__(self, workspace: Workspace, port: int = 8080) -> None:
        self.workspace, self.port = workspace, port
        self.home = workspace.root / ".airflow"
        self.address = f"http://{HOST}:{port}"
        self.home.mkdir(mode=0o700, exist_ok=True)
        self.password = self._secret("passwords.json", USER)

    def _secret(self, file: str, name: str) -> str:
        path = self.home / file
        if not path.exists():
            path.touch(0o600)
            path.write_text(json.dumps({name: secrets.token_hex(32 if name != USER else 10)}))
        return str(read_json(path)[name])

    @property
    def environment(self) -> dict[str, str]:
        secret = self._secret("secret.json", "secret")
        ours = {
            "CORE__DAGS_FOLDER": shipped("dags"),
            "CORE__PLUGINS_FOLDER": shipped("plugins"),
            "CORE__LOAD_EXAMPLES": False,
            "CORE__EXECUTOR": "LocalExecutor",
            "CORE__FERNET_KEY": urlsafe_b64encode(bytes.fromhex(secret)).decode(),
            "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": self.home / "passwords.json",
            "DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{self.home / 'airflow.db'}",
            "API__HOST": HOST,
            "API__PORT": self.port,
            "API__BASE_URL": self.address,
            "API_AUTH__JWT_SECRET": self._secret("token_secret.json", "secret"),
        }
        yours_to_change = {
            "CORE__DAGS_ARE_PAUSED_AT_CREATION": False,
            "CORE__PARALLELISM": max(self.workspace.threads, 2) + 1,  # one for a replay
            "CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
            "CORE__DEFAULT_TIMEZONE": self.workspace.settings.timezone,
            # A task that has ended often keeps its slot until its next heartbeat is due.
            "WORKERS__MIN_HEARTBEAT_INTERVAL": 1,
            "WORKERS__MAX_FAILED_HEARTBEATS": 15,  # as patient as Airflow's 3 times 5 seconds
        }

        def named(options: dict[str, object]) -> dict[str, str]:
            return {f"AIRFLOW__{name}": str(value) for name, value in options.items()}

        homes = {"AIRFLOW_HOME": str(self.home), "DRDP_HOME": str(self.workspace.root)}
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
        # Tasks reach the API server by HTTP, which must not go through a proxy.
        direct = [os.environ.get("no_proxy"), os.environ.get("NO_PROXY"), HOST, "localhost"]
        no_proxy = "*" if "*" in direct else ",".join(filter(None, direct))
        added = homes | {"PATH": path, "no_proxy": no_proxy, "NO_PROXY": no_proxy}
        return named(yours_to_change) | dict(os.environ) | named(ours) | added

    @staticmethod
    def command(*arguments: str) -> list[str]:
        return [sys.executable, "-m", "airflow", *arguments]

    def call(self, name: str, *arguments: str) -> None:
        """Run a command to its end, with its output in a log of that name."""
        path = self.home / f"{name}.log"
        with path.open("w") as output:
            done = subprocess.run(
                self.command(*arguments), env=self.environment, stdout=output, stderr=output
            )
        if done.returncode:
            raise DrdpError(f"airflow {' '.join(arguments[:3])} failed. Its log is {path}.")

    def prepare(self) -> None:
        log.info("Preparing Airflow's database")
        self.call("migrate", "db", "migrate")

    def run_dag(self, dag_id: str, as_of: date) -> None:
        log.info("Running the DAG %s in Airflow", dag_id)
        configuration = json.dumps({"as_of": str(as_of)})
        # Without a server nobody could answer the approval step, so it must not wait.
        unattended = ("--mark-success-pattern", "^wait_for_approval$")
        self.call(dag_id, "dags", "test", dag_id, "--conf", configuration, *unattended)

    @contextmanager
    def serving(self) -> Iterator[list[subprocess.Popen[bytes]]]:
        """The services, healthy; they are ended on the way out."""
        with ExitStack() as stack:
            try:
                stack.enter_context(FileLock(self.home / "up.lock", timeout=0))
            except Timeout:
                raise UsageError("Airflow is already up on this workspace.") from None
            if not is_free(self.port):
                raise UsageError(f"Port {self.port} is in use. Choose another with --port.")
            self.prepare()
            log.info("Starting Airflow, which takes about half a minute")
            services = [
                stack.enter_context(
                    service(self.command(*each), self.environment, self.home / f"{each[0]}.log")
                )
                for each in SERVICES
            ]
            deadline = time.monotonic() + SECONDS_TO_START
            while not is_healthy(self.address):
                self.check(services)
                if time.monotonic() > deadline:
                    raise DrdpError(f"Airflow did not become healthy. Its logs are in {self.home}.")
                time.sleep(1)
            yield services

    def check(self, services: list[subprocess.Popen[bytes]]) -> None:
        for (name, *_), process in zip(SERVICES, services, strict=True):
            if process.poll() is not None:
                raise DrdpError(f"Airflow's {name} has stopped. Its log is {self.home / name}.log.")


@contextmanager
def service(
    command: list[str], environment: dict[str, str], output: Path
) -> Iterator[subprocess.Popen[bytes]]:
    """A process in a group of its own, so that its children end with it."""
    # Appending, so that the log can be shortened meanwhile.
    with output.open("a") as file:
        process = subprocess.Popen(
            command, env=environment, stdout=file, stderr=file, start_new_session=True
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGTERM)
            process.wait(8)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def is_free(port: int) -> bool:
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        return False
    return True


def is_healthy(address: str) -> bool:
    try:
        health = httpx.get(f"{address}/api/v2/monitor/health", trust_env=False).json()
    except (httpx.HTTPError, ValueError):
        return False
    parts = ("metadatabase", "scheduler", "dag_processor")
    return all(health.get(part, {}).get("status") == "healthy" for part in parts)
