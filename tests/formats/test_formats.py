"""A workspace of each format version opens in this one."""

import subprocess
from pathlib import Path

import pytest

from drdp_tasks.nightly import approve
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.reporting.dashboard import PAGES, render_page
from drdp_tasks.reporting.tables import TABLES, find_run
from tests.support import Shop, day, sweep

STORED = sorted(Path(__file__).parent.glob("*.tar.xz"))


@pytest.mark.parametrize("stored", sweep(STORED), ids=lambda path: path.name)
def test_a_stored_workspace_opens_whole(stored, tmp_path, monkeypatch):
    """Two nights of the small operator are published, and a third is held."""
    subprocess.run(["tar", "-xf", stored, "-C", tmp_path], check=True)
    shop = Shop(tmp_path)
    assert not shop.ingest(2).files
    rows = {name: len(shop.table(name)) for name in TABLES}
    assert (rows["prices"], rows["rejects"]) == (32, 1)
    # From format 6 on, the held night has sent out its override.
    assert rows["price_history"] == 33 + (int(stored.name.partition(".")[0]) >= 6)
    assert shop.table("flight_capacity", 2)["booked"].sum() == 672
    monkeypatch.setenv("DRDP_HOME", str(tmp_path))
    assert all("Nothing to show" not in render_page("", page, "", "", "G9") for page in PAGES)
    approve(find_run(shop.workspace(), "nightly", None), "tester")
    assert shop.published().loc["G9", "price"] == 475
    roll_back(shop.workspace(), "tester")
    # The override that the third night loaded is still in force.
    assert (shop.manifest()["as_of"], shop.published().loc["G9", "price"]) == (str(day(1)), 475)
    assert shop.night(3).outcome == "published"
