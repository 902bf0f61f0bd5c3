"""Four nights in a row at default settings: python -m benchmarks.night [MILLIONS ...]

Where RIVAL_DRDP names the command of another version, that runs each night in turn, on the same
files.
"""

import os
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

from fastapi.testclient import TestClient

from benchmarks.common import OUR_COMMAND, TODAY, drdp, large_design, show
from benchmarks.floors import floors, stage_seconds
from drdp_tasks.evaluation.market import Market
from drdp_tasks.evaluation.synthetic_operator import Operator
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.delivery import deliver as deliver_prices
from drdp_tasks.reporting.desk import web
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import results

REGIONS = 20
# The fourth is an ordinary night. The fifth is taken apart, to find the floors.
*TIMED_DAYS, FIFTH_DAY = (TODAY + timedelta(n) for n in range(5))


def write_feeds(feeds: Path, products: int) -> None:
    """A folder for each day, with the files that arrive on it."""
    market = Market(Operator(large_design(products, REGIONS)))
    for day in (*TIMED_DAYS, FIFTH_DAY):
        (folder := feeds / str(day)).mkdir(parents=True)
        market.sell_through(day)
        if day == TODAY:
            market.write_contracts(folder, unbooked_past=False)
        market.write_news(folder)


def deliver(feeds: Path, day: date, workspace: Path) -> None:
    shutil.copytree(feeds / str(day), workspace / "inbox", dirs_exist_ok=True)


def megabytes(path: Path) -> float:
    files = [path] if path.is_file() else path.rglob("*")
    return sum(file.stat().st_size for file in files) / 1e6


def time_nights(feeds: Path, commands: dict[Path, Path]) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for day in TIMED_DAYS:
        for folder, command in commands.items():
            deliver(feeds, day, folder)
            os.sync()  # or one night pays for the writes of the one before
            seconds, memory = drdp("nightly", "-w", folder, "--as-of", day, command=command)
            tables = megabytes(folder / "runs" / "live" / "nightly" / str(day))
            figures = {"seconds": seconds, "GB": memory, "tables MB": tables}
            rows.append({"night": str(day), "version": folder.name} | figures)
    return rows


def sizes(workspace: Workspace) -> dict[str, object]:
    night, publication = results(workspace, "nightly")[0], ledger.current(workspace)
    assert publication
    return {
        "products": night.load("summary")["products"],
        "gap": f"{max(solve['gap'] for solve in night.load_all('solves')):.2e}",
        "warehouse MB": sum(map(megabytes, workspace.root.rglob("*.duckdb"))),
        "cache MB": megabytes(workspace.root / "runs" / "cache"),
        "publication MB": megabytes(workspace.published / publication.prices.parent.name),
        "changes": publication.manifest["changes"]["rows"],
        "changes MB": megabytes(publication.folder / "changes.parquet"),
    }


def time_overrides(workspace: Path, region: str) -> list[dict[str, object]]:
    """By command, and then the same at the desk, whose server has started already."""
    commands = {
        "a stop-sale": ["add", "--region", region, "--closed"],
        "its end": ["end", "command-1"],
        "a floor": ["add", "--region", region, "--min-price", 700],
        "its edit": ["edit", "command-2", "--min-price", 720],
    }
    rows: list[dict[str, object]] = []
    for what, words in commands.items():
        seconds, memory = drdp("override", *words, "-w", workspace)
        rows.append({"what": what, "by": "command", "seconds": seconds, "GB": memory})

    os.environ["DRDP_HOME"] = str(workspace)
    user = SimpleNamespace(name="benchmark", may_act=True)
    desk = TestClient(web.make_app("", lambda: user, deliver_prices))
    forms = {
        "a preview": ("preview", {"region": region, "closed": "on"}),
        "a stop-sale": ("add", {"region": region, "closed": "on"}),
        "its end": ("end", {"override_id": "command-3"}),
        "a floor's edit": ("add", {"edit": "command-2", "region": region, "min_price": "740"}),
    }
    for what, (path, form) in forms.items():
        began = time.perf_counter()
        desk.post(path, data=form, headers={"Sec-Fetch-Site": "same-origin"}).raise_for_status()
        rows.append({"what": what, "by": "desk", "seconds": time.perf_counter() - began})
    return rows


def measure(scratch: Path, millions: float) -> None:
    feeds, ours = scratch / "feeds", scratch / "ours"
    # In another process, or its memory would count toward the night's.
    with ProcessPoolExecutor(1) as pool:
        pool.submit(write_feeds, feeds, int(millions * 1e6)).result()
    commands = {ours: OUR_COMMAND}
    if rival := os.environ.get("RIVAL_DRDP"):
        commands[scratch / "rival"] = Path(rival)
    show(f"{millions:g} million products", time_nights(feeds, commands))

    workspace = Workspace.open(ours)
    night = results(workspace, "nightly")[0]
    show("The fourth night", [stage_seconds(night)])
    show("Its sizes", [sizes(workspace)])
    deliver(feeds, FIFTH_DAY, ours)
    with ProcessPoolExecutor(1) as pool:
        show("Floors, in seconds", pool.submit(floors, ours, FIFTH_DAY).result())

    region = night.load("known")["regions"][0]
    show("Overrides of a region", time_overrides(ours, region))


if __name__ == "__main__":
    for millions in map(float, sys.argv[1:] or (2, 20)):
        with tempfile.TemporaryDirectory() as scratch:
            measure(Path(scratch), millions)
