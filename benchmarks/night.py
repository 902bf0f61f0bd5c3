"""A whole night at default settings, by stage: python -m benchmarks.night [MILLIONS ...]"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from pathlib import Path

from benchmarks.common import TODAY, drdp, large_design, show
from drdp_tasks.evaluation.market import Market
from drdp_tasks.evaluation.synthetic_operator import Operator
from drdp_tasks.publishing import ledger
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import results

REGIONS = 20


def write_feeds(inbox: Path, products: int) -> int:
    market = Market(Operator(large_design(products, REGIONS)))
    market.sell_through(TODAY)
    market.write_contracts(inbox, unbooked_past=False)
    market.write_news(inbox)
    return len(market.bookings)


def megabytes(*paths: Path) -> float:
    return sum(file.stat().st_size for path in paths for file in path.rglob("*")) / 1e6


def measure(folder: Path, products: int) -> list[dict[str, object]]:
    (folder / "inbox").mkdir(parents=True)
    # In another process, or its memory would count toward the night's.
    with ProcessPoolExecutor(1) as pool:
        bookings = pool.submit(write_feeds, folder / "inbox", products).result()
    seconds, memory = drdp("ingest", "-w", folder, "--as-of", TODAY)
    rows: list[dict[str, object]] = [{"run": "first ingest", "seconds": seconds, "GB": memory}]
    workspace = Workspace.open(folder)
    for day, name in ((TODAY, "first night"), (TODAY + timedelta(1), "next night")):
        seconds, memory = drdp("nightly", "-w", folder, "--as-of", day)
        night, publication = results(workspace, "nightly")[0], ledger.current(workspace)
        assert publication
        spans: dict[str, list[float]] = {}
        for stage in night.stages():
            ends = (stage.began, stage.began + stage.seconds)
            spans.setdefault(stage.stage, []).extend(ends)
        sizes = {
            "products": night.load("summary")["products"],
            "room nights": len(night.read("room_capacity", ["night"])),
            "bookings": bookings,
            "gap": max(solve["gap"] for solve in night.load_all("solves")),
            "run MB": megabytes(night.folder),
            "publication MB": megabytes(workspace.published / publication.prices.parent.name),
            "changes": publication.manifest["changes"]["rows"],
            "history MB": (publication.prices.parent / "changes.parquet").stat().st_size / 1e6,
        }
        stages = {stage: max(ends) - min(ends) for stage, ends in spans.items()}
        rows.append({"run": name, "seconds": seconds, "GB": memory} | stages | sizes)
    region = night.load("known")["regions"][0]
    seconds, memory = drdp("override", "add", "--region", region, "--closed", "-w", folder)
    rows.append({"run": "stop-sale of a region", "seconds": seconds, "GB": memory})
    return rows


if __name__ == "__main__":
    for millions in map(float, sys.argv[1:] or (2, 20)):
        with tempfile.TemporaryDirectory() as scratch:
            show(f"{millions:g} million products", measure(Path(scratch), int(millions * 1e6)))
