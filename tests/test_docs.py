"""The manual is current: its commands run, its settings load and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest

from drdp_tasks.cli.demo import make_demo
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.workspace.settings_file import load_settings
from tests.support import ROOT

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[name].read_text(), re.M | re.S)


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"]().items():
        assert path.read_text() == text, "run `make docs`"


def test_the_documented_commands_run(drdp, tmp_path, monkeypatch):
    """On the demo's workspace, with the examples' dates moved along with today's."""
    monkeypatch.chdir(tmp_path)
    make_demo(Path("demo"), weeks_priced=0)
    assert drdp("nightly", "-w", "demo", "--set", "estimation.draws=0").status == 0
    lines = [
        line
        for name in ("your-data.md", "prices.md", "overrides.md", "operating.md")
        for block in blocks(name, "sh")
        for line in block.splitlines()
    ]
    since = max(date.today() - date(2026, 12, 1), timedelta(0))
    for line in lines:
        moved = re.sub(r"\d{4}-\d\d-\d\d", lambda d: str(date.fromisoformat(d[0]) + since), line)
        name, *arguments = shlex.split(moved)
        if name == "cp":
            for file in Path().glob(arguments[0]):
                shutil.copy(file, arguments[1])
        else:
            done = drdp(*arguments)
            assert (name, done.status) == ("drdp", 0), f"{line}\n{done.err}"
    assert len(lines) > 10


def test_the_documented_settings_load(tmp_path):
    defaults = load_settings(file := tmp_path / "drdp.toml")
    for name in PAGES:
        for block in blocks(name, "toml"):
            file.write_text(block)
            assert load_settings(file) != defaults


def test_every_column_of_a_feed_is_documented():
    text = PAGES["your-data.md"].read_text()
    for feed in FEEDS.values():
        row = re.search(rf"^\| `{feed.name}` \|(.*)", text, re.M)[1]
        assert {*re.findall(r"[a-z_]+", row), "valid_from"} == {c.name for c in feed.columns}


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        target = PAGES[name].parent / (file or name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
