"""Debian's servers, each of the test's own and on loopback."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from drdp_tasks.orchestration.launcher import service
from tests.support import program, wait_for

SBIN = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])


def start_postgres(stack, port, password, log):
    """Its user is airflow."""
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


def start_mariadb(stack, port, password, log):
    """Its user is drdp, and its database sales."""
    install, server = (program(name, SBIN) for name in ("mariadb-install-db", "mariadbd"))
    home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    options = ["--no-defaults", f"--datadir={home / 'data'}", "--innodb-log-file-size=4M"]
    options += ["--user=root"] * (os.getuid() == 0)
    subprocess.run([install, *options, "--skip-test-db"], check=True, capture_output=True)
    (home / "init.sql").write_text(
        f"CREATE DATABASE sales;\nGRANT ALL ON sales.* TO drdp IDENTIFIED BY '{password}';\n"
    )
    options += ["--bind-address=127.0.0.1", f"--port={port}", "--skip-name-resolve"]
    options += [f"--socket={home / 'socket'}", f"--init-file={home / 'init.sql'}"]
    stack.enter_context(service([server, *options], os.environ, log))
    wait_for(lambda: "ready for connections" in log.read_text())


def start_openssh(stack, port, home, authorized_key):
    """It takes that key for whoever runs the test. Gives its own public key."""
    key = home / "host_key"
    subprocess.run([program("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    (home / "authorized").write_text(authorized_key)
    (home / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {key}\nAuthorizedKeysFile {home}/authorized\n"
        "PidFile none\nStrictModes no\nUsePAM no\nPasswordAuthentication no\n"
        "Subsystem sftp internal-sftp\nForceCommand internal-sftp\n"
    )
    if os.getuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)  # which its own start script would make
    command, log = (
        [program("sshd", SBIN), "-D", "-e", "-f", home / "sshd_config"],
        home / "sshd.log",
    )
    stack.enter_context(service(command, os.environ, log))
    wait_for(lambda: "Server listening" in log.read_text())
    return key.with_suffix(".pub").read_text()
