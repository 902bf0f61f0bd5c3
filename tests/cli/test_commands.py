import io
import json
import subprocess
import sys

import pandas as pd
import pytest

from drdp_tasks.reporting.tables import TABLES
from tests.support import TODAY, day, pinned

NASTY = "=[red]'; DROP TABLE products;--<b>\x1b[2J"


@pytest.mark.in_earnest
def test_the_examples_of_a_new_workspace_give_prices_and_every_table(drdp, tmp_path, monkeypatch):
    assert drdp("init", tmp_path).status == 0
    monkeypatch.setenv("DRDP_HOME", str(tmp_path))
    assert drdp("nightly").status == 2
    (tmp_path / "examples").replace(tmp_path / "inbox")
    assert drdp("nightly").status == 0
    for table in TABLES:
        as_csv, as_json = (drdp("show", table, "--format", form).out for form in ("csv", "json"))
        assert len(pd.read_csv(io.StringIO(as_csv))) == len(json.loads(as_json))
    assert "CRE-14" in drdp("show", "prices").out


def test_a_held_night_an_approval_and_a_rollback(drdp, shop, monkeypatch):
    monkeypatch.chdir(shop.stock().root)
    assert drdp("nightly", "--as-of", TODAY).status == 0
    assert drdp("approve").status == 2
    shop.write("flights_2.csv", "flight_id\nx\n")
    shop.settings("regions.Greece.elasticity = -2.2")
    assert drdp("ingest").status == 2
    held = drdp("nightly", "--as-of", day(1))
    assert (held.status, held.out) == (3, "") and "flights_2.csv lacks the column seats" in held.err
    for command, price in (("approve", 522.5), ("rollback", 500)):
        assert drdp(command).status == 0
        assert shop.published().loc["G9", "price"] == price


@pytest.mark.slow
def test_what_if(drdp, live):
    change = "regions.Greece.elasticity=-2.2"
    done = drdp("nightly", "-w", live.root, "--as-of", day(1), "--dry-run", "--set", change)
    assert ["Greece", "16", "16", "0", "0", "500", "522.5"] in map(str.split, done.out.splitlines())
    assert "Difference in expected profit" in done.out
    assert live.manifest()["as_of"] == str(TODAY)
    assert set(live.table("price_elasticities")["source"]) == {"margin"}


def test_explain_and_exceptions(drdp, stocked):
    stocked.write("flights_2.csv", "flight_id,seats\nGreece out 9,8\nSpain out 0,2\n")
    stocked.night()
    told = drdp("explain", "G9", "-w", stocked.root).out
    for expected in ("G9: 550.00", "Scarce seats", "from its margin", "Greece out 9", "chosen"):
        assert expected in told
    exceptions = stocked.table("exceptions")
    assert exceptions["money"].is_monotonic_decreasing
    assert exceptions.query("kind == 'oversold'")[["subject", "money"]].values.tolist() == [
        ["Spain out 0", 10 * 500]
    ]


def test_explain_tells_the_price_on_sale_if_its_night_is_held(drdp, live):
    assert "not on sale" not in drdp("explain", "G9", "-w", live.root).out
    assert live.night(1, *pinned(-2.2), "checks.max_average_move=0.01").outcome == "held"
    told = " ".join(drdp("explain", "G9", "-w", live.root).out.split())
    assert "G9: 522.50" in told and "The list on sale has 500.00, open" in told


def test_users_text_stays_text(drdp, stocked):
    names = dict.fromkeys(("product_id", "region", "accommodation"), NASTY)
    stocked.write("products_2.csv", [stocked.products[-1] | names])
    stocked.night()
    told = drdp("explain", NASTY, "-w", stocked.root).out
    assert NASTY[:-4] in told and "\x1b" not in told
    shown = drdp("show", "prices", "--format", "csv", "-w", stocked.root).out
    assert f"'{NASTY}" in set(pd.read_csv(io.StringIO(shown))["region"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show price", "did you mean prices"),
        ("show prices", "Make it with `drdp nightly`"),
        ("show prices -w nowhere", "not a workspace"),
        ("nightly --as-of 1-3-2026", "write it as 2026-12-31"),
        ("nightly --set guardrails.max_stap=0.2", "nearest known one is guardrails.max_step"),
        ("nightly --set max_step=0.2", "nearest known one is guardrails.max_step"),
        ("nightly --set guardrails.max_step=big", "guardrails.max_step = 'big'"),
        ("nightly --set timezone=Mars", "not a known time zone"),
        ("nightly --set schedule.nightly=often", "schedule.nightly"),
        ("weekly", "Nothing to estimate"),
        ("rollback", "no earlier publication"),
        ("backtest --from 2026-02-01 --to 2026-01-01", "is before"),
        ("simulate --scenario calm", "There are: average"),
    ],
)
def test_a_wrong_call_is_told_what_to_do(drdp, shop, monkeypatch, arguments, message):
    monkeypatch.chdir(shop.root)
    done = drdp(*arguments.split())
    assert done.status == 2 and message in done.err


def test_the_command_starts_without_the_heavy_libraries():
    script = "import sys, drdp_tasks.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"airflow", "numpy", "duckdb", "pandas", "pydantic"} & set(loaded)
