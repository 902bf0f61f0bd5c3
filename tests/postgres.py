"""A PostgreSQL server of the test's own, on loopback. Its user is airflow."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from drdp_tasks.orchestration.launcher import service
from tests.support import program, wait_for


def start_postgres(stack, port, password, log):
    folders = os.pathsep.join([*map(str, Path("/usr/lib/postgresql").glob("*/bin")), os.defpath])
    initdb, postgres = (program(name, folders) for name in ("initdb", "postgres"))
    home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    (home / "password").write_text(password)
    user = []
    if os.getuid() == 0:  # PostgreSQL refuses to run as root
        shutil.chown(home, "postgres")
        user = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]
    login = ["-U", "airflow", "-A", "scram-sha-256", "--pwfile", home / "password"]
    subprocess.run(
        [*user, initdb, "-D", home / "data", "-N", "-E", "UTF8", *login], check=True, cwd=home
    )
    command = [*user, postgres, "-D", home / "data", "-h", "127.0.0.1", "-p", str(port), "-k", home]
    server = stack.enter_context(service(command, os.environ, log))
    wait_for(lambda: "ready to accept" in log.read_text())
    return server
