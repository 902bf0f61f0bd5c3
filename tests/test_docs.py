"""The manual is current: commands print what it shows, settings load and links lead somewhere."""

import math
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from pytest import approx
from scipy.stats import poisson

from drdp_tasks import Workspace, run_night
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.reporting.tables import find_run
from drdp_tasks.workspace.settings_file import load_settings
from tests.support import ROOT, TODAY, Shop, sweep

DOCUMENTS = ("README.md", "docs/**/*.md", "examples/*/README.md")
PAGES = {
    str(page.relative_to(ROOT)): page for each in DOCUMENTS for page in sorted(ROOT.glob(each))
}
BLOCK = re.compile(r"^( *)```(\w+)\n(.*?)^ *```", re.M | re.S)
# A block is added to the file that the paragraph before it names.
NAMED_FILE = re.compile(r"`((?:shop|holidays)/[\w/]+\.\w+)`")
FROM_SCRATCH = (
    "README.md",
    "docs/example.md",
    "docs/first-night.md",
    "docs/tasks/start-from-contracts.md",
)


def blocks(name, language):
    return [text for _, kind, text in BLOCK.findall(PAGES[name].read_text()) if kind == language]


def plain(line):
    return " ".join(line.split())


def follow(name, drdp):
    """Do as the page says. Each line of output that it shows must come, in that order."""
    text, end = PAGES[name].read_text(), 0
    for block in BLOCK.finditer(text):
        paragraph, end = text[end : block.start()].strip().rpartition("\n\n")[2], block.end()
        content = textwrap.dedent(block[3])
        if block[2] == "console":
            for step in content.removeprefix("$ ").split("\n$ "):
                command, *shown = step.splitlines()
                printed = iter(map(plain, run(command, drdp, step).splitlines()))
                for line in shown:
                    pattern = ".*".join(re.escape(plain(part)) for part in line.split("…"))
                    assert any(re.fullmatch(pattern, each) for each in printed), (command, line)
        elif named := NAMED_FILE.search(paragraph):
            with Path(named[1]).open("a") as file:
                file.write(content)


def run(command, drdp, step):
    program, *arguments = shlex.split(command)
    if program != "drdp":
        here = [str(ROOT / each) if each.startswith("examples/") else each for each in arguments]
        return subprocess.check_output(
            [sys.executable if program == "python" else program, *here], text=True
        )
    done = drdp(*arguments)
    print(command, done.err, done.out, sep="\n")
    assert done.status == (2 if "\nerror: " in step else 3 if ": held\n" in step else 0), done.err
    return done.err + done.out


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def worked_example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    runpy.run_path(ROOT / "examples/two_regions/write_inbox.py")["write_inbox"](folder)
    run_night(Workspace.open(folder), TODAY, "reader")
    return folder


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"]().items():
        assert path.read_text() == text, "run `make docs`"


WITH_COMMANDS = [name for name in PAGES if blocks(name, "console") and "examples" not in name]


@pytest.mark.parametrize("name", sweep(dict.fromkeys(["README.md", *WITH_COMMANDS])))
def test_the_commands_of_a_page_print_what_it_shows(name, drdp, here, request):
    if name == "docs/tasks/upgrade.md":
        subprocess.run(["tar", "-xf", ROOT / "tests/released/1228791.tar.xz"], check=True)
        Path("workspace").rename("shop")
    elif name not in FROM_SCRATCH:
        shutil.copytree(request.getfixturevalue("worked_example"), "shop")
    follow(name, drdp)


def test_the_sums_of_the_worked_example_come_out(worked_example):
    shop, text = Shop(worked_example), PAGES["docs/example.md"].read_text()
    *parts, total = map(float, re.findall(r"\| \**(\d+\.\d\d)\** \|$", text, re.M))
    assert len(parts) == 4 and sum(parts) == approx(total)

    prices = find_run(shop.workspace(), "nightly", TODAY).frame("prices").set_index("product_id")
    full, spain = prices.loc["Greece-0425"], prices.loc["Spain-0425"]
    assert (full["planned_price"], spain["price"]) == (total, approx(375 + 500 / 3.02, abs=1))
    assert parts[3] == approx(500 / 6.19, abs=0.1)
    passengers = 107 * math.exp(-4 * 105 / 500)
    assert round(passengers) == 46 and poisson.sf(49, passengers) == approx(0.3, abs=0.03)


def test_the_documented_settings_load(tmp_path):
    defaults = load_settings(file := tmp_path / "drdp.toml")
    for name in PAGES:
        for block in blocks(name, "toml"):
            file.write_text(block)
            assert load_settings(file) != defaults


def test_every_column_of_a_feed_is_documented():
    text = PAGES["docs/your-data.md"].read_text()
    for feed in FEEDS.values():
        row = re.search(rf"^\| `{feed.name}` \|(.*)", text, re.M)[1]
        assert {*re.findall(r"[a-z_]+", row), "valid_from"} == {c.name for c in feed.columns}


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_block_of_code_is_closed():
    fences = {name: page.read_text().count("```") for name, page in PAGES.items()}
    assert not [name for name, count in fences.items() if count % 2]
