"""The desk's pages, when quiet and while a night runs: python -m benchmarks.desk [MILLIONS]

With DRDP_HOME set, it takes that workspace of `benchmarks.night`, which must have had a night.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

from fastapi.testclient import TestClient

from benchmarks import night
from benchmarks.common import TODAY, show
from drdp_tasks.publishing.delivery import deliver
from drdp_tasks.reporting.dashboard import PAGES
from drdp_tasks.reporting.desk import web
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import results

WEEK = TODAY + timedelta(weeks=30)


def measure(workspace: Workspace) -> list[dict[str, object]]:
    last = results(workspace, "nightly")[0]
    product_id = last.read("prices/0007", ["product_id"])[0][-9].as_py()
    addresses = [
        *PAGES,
        "calendar?region=Spain",
        f"calendar?region=Spain&week={WEEK}",
        "products?q=spain+sea",
        "products?q=nowhere",
        f"products?accommodation=Synthetic Spain 7&first_start={WEEK}&status=open",
        f"products?q={product_id}",
    ]
    user = SimpleNamespace(name="benchmark", may_act=True, rejected_by=lambda _: None)
    client = TestClient(web.make_app("", lambda: user, deliver))

    def seconds(address: str) -> float:
        began = time.perf_counter()
        assert "Nothing to show" not in client.get(address).raise_for_status().text
        return time.perf_counter() - began

    first, again = ({address: seconds(address) for address in addresses} for _ in range(2))
    busy: dict[str, list[float]] = {address: [] for address in addresses}
    command = [Path(sys.executable).with_name("drdp"), "nightly", "-w", workspace.root]
    with subprocess.Popen([*command, "--as-of", str(last.as_of + timedelta(1))]) as process:
        while process.poll() is None:
            for address in addresses:
                busy[address].append(seconds(address))
                time.sleep(1)
    return [
        {"page": page, "first": first[page], "again": again[page]}
        | {"in a night": sorted(times)[len(times) // 2], "at worst": max(times)}
        for page, times in busy.items()
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if "DRDP_HOME" not in os.environ:
            night.measure(Path(scratch), int(float((*sys.argv, 20)[1]) * 1e6))
            os.environ["DRDP_HOME"] = scratch
        show("Seconds for a page", measure(Workspace.open()))
