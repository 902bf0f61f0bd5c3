"""The services of docker-compose.yml, with its commands and settings, as processes on loopback."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from drdp_tasks.orchestration.launcher import is_free, is_healthy, service
from drdp_tasks.workspace.runs import results
from tests.orchestration.api import NIGHTLY, Api
from tests.orchestration.running import QUIET, preload_tasks
from tests.servers import start_postgres
from tests.support import ROOT, WITH_AIRFLOW, day, free_port, program, wait_for

BIN = Path(sys.executable).parent


@pytest.fixture
def secrets(tmp_path):
    subprocess.run(["make", "-f", ROOT / "Makefile", ".env"], cwd=tmp_path, check=True)
    return dict(line.split("=", 1) for line in (tmp_path / ".env").read_text().splitlines())


@pytest.mark.slow
def test_the_compose_file_is_valid_and_has_no_default_password(secrets, tmp_path):
    file = ROOT / "docker-compose.yml"
    schema = [BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", file]
    subprocess.run(schema, check=True)
    with (tmp_path / ".env").open("a") as more:
        more.write("RESERVATIONS_PASSWORD=s3cr3t\nWORKERS=3\n")
    config = [program("docker-compose"), "-f", shutil.copy(file, tmp_path), "config"]
    filled = subprocess.run(config, check=True, capture_output=True, cwd=tmp_path).stdout
    services = yaml.safe_load(filled)["services"]
    for name in ("worker", "api-server", "monitor"):
        assert services[name]["environment"]["RESERVATIONS_PASSWORD"] == "s3cr3t"
    slots = services["scheduler"]["environment"]["AIRFLOW__CORE__PARALLELISM"]
    assert int(slots) == services["worker"]["deploy"]["replicas"] == 3
    for name in secrets:
        assert subprocess.run(config, env=os.environ | {name: ""}, cwd=tmp_path).returncode
    services = yaml.safe_load(file.read_text())["services"].values()
    assert [port for each in services for port in each.get("ports", [])] == ["127.0.0.1:8080:8080"]
    assert sum("build" in each for each in services) == 1


@pytest.mark.slow
def test_the_steps_of_the_dockerfile_give_a_working_image(tmp_path):
    """With a virtual environment for the base image, and without the steps that need root."""
    context, image = tmp_path / "opt", tmp_path / "image"
    context.mkdir()
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, context / name)
    subprocess.run([sys.executable, "-m", "venv", image], check=True)

    [steps] = re.findall(r"^RUN ((?:.*\\\n)*.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    steps = steps.partition("&& useradd")[0].replace("\\\n", "").replace("/opt/drdp", str(context))
    steps = steps.replace("--system --no-cache --compile-bytecode", f"--python {image}")
    path = f"{image / 'bin'}{os.pathsep}{os.defpath}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": "", "AIRFLOW_HOME": str(tmp_path)}
    uses = (
        "drdp init shop && cp shop/examples/*.csv shop/inbox && drdp nightly -w shop && "
        "python -c 'import celery, paramiko, pymysql, psycopg, psycopg2, s3fs' && "
        "python -c 'import runpy, sys; list(map(runpy.run_path, sys.argv[1:]))' "
        f"{context}/dags/*.py"
    )
    subprocess.run(f"{steps} && {uses}", shell=True, check=True, cwd=tmp_path, env=environment)
    assert (tmp_path / "shop" / "published" / "manifest.json").exists()


@pytest.fixture
def synthetic(synthetic_files, tmp_path):
    """Not yet ingested, so that the workers do it all."""
    return synthetic_files.copy(tmp_path / "synthetic")


@pytest.fixture
def cluster(synthetic, secrets, tmp_path):
    ports = {name: free_port() for name in ("postgres", "redis", "api")}
    text = (ROOT / "docker-compose.yml").read_text()
    text = re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda name: secrets.get(name[1], name[2]), text)
    here = {
        "postgres:5432": f"127.0.0.1:{ports['postgres']}",
        "redis:6379": f"127.0.0.1:{ports['redis']}",
        "api-server:8080": f"127.0.0.1:{ports['api']}",
        "127.0.0.1:8080": f"127.0.0.1:{ports['api']}",
        ": /workspace": f": {synthetic.root}",
        ": /airflow": f": {tmp_path / 'airflow'}",
        ": /opt/drdp": f": {ROOT}",
        "$$": "$",
    }
    text = re.sub("|".join(map(re.escape, here)), lambda found: here[found[0]], text)
    services = yaml.safe_load(text)["services"]
    environment = os.environ | services["init"]["environment"] | QUIET | {
        "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
        "AIRFLOW__API__HOST": "127.0.0.1",
        "AIRFLOW__API__PORT": str(ports["api"]),
    }  # fmt: skip
    preload_tasks(tmp_path / "airflow")
    with ExitStack() as stack:

        def start(name, *more, **variables):
            command, log = [*services[name]["command"], *more], variables.get("HOSTNAME", name)
            stack.enter_context(service(command, environment | variables, tmp_path / f"{log}.log"))

        program("redis-server")
        start("redis", "--bind", "127.0.0.1", "--port", str(ports["redis"]), "--dir", tmp_path)
        start_postgres(stack, ports["postgres"], secrets["POSTGRES_PASSWORD"], tmp_path / "pg.log")
        wait_for(lambda: not is_free(ports["redis"]))
        subprocess.run(services["init"]["command"], env=environment, check=True)
        for name in ("api-server", "dag-processor", "scheduler"):
            start(name)
        for number in range(services["worker"]["deploy"]["replicas"]):
            start("worker", HOSTNAME=f"worker{number}")
        wait_for(lambda: is_healthy(f"http://127.0.0.1:{ports['api']}"))
        for name in ("api-server", "scheduler", "dag-processor", "worker"):
            kind, *check = services[name]["healthcheck"]["test"]
            variables = environment | {"HOSTNAME": "worker0"}
            shell = kind == "CMD-SHELL"
            wait_for(lambda: not subprocess.run(check, shell=shell, env=variables).returncode)  # noqa: B023
        yield Api(f"http://127.0.0.1:{ports['api']}", secrets["ADMIN_PASSWORD"])


@pytest.mark.in_earnest
@WITH_AIRFLOW
@pytest.mark.slow
def test_two_workers_give_the_prices_of_one_machine(cluster, synthetic, synthetic_files, tmp_path):
    synthetic.settings("estimation.draws = 0")
    cluster.unpause(NIGHTLY)
    live = cluster.trigger(NIGHTLY, 0)
    cluster.backfill(NIGHTLY, day(-27), day(-26))
    [replay] = wait_for(lambda: cluster.runs(NIGHTLY, "backfill"))
    assert [cluster.end_of(NIGHTLY, run) for run in (live, replay["dag_run_id"])] == ["success"] * 2

    alone = synthetic_files.copy(tmp_path / "alone")
    alone.night(-28, mode="replay")
    alone.night()
    assert synthetic.published().equals(alone.published())
    assert synthetic.prices(-28).equals(alone.prices(-28))
    assert len(results(synthetic.workspace(), "nightly")) == 1
    solves = [t["id"] for run in (live, replay["dag_run_id"]) for t in cluster.tasks(NIGHTLY, run)
              if t["task_id"] == "product_prices"]  # fmt: skip
    for worker in ("worker0", "worker1"):
        assert any(solve in (tmp_path / f"{worker}.log").read_text() for solve in solves)
