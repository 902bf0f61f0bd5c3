"""Where a night stands, and what a held, failed or mistyped one does to the list on sale."""

import json

import pytest

from drdp_tasks import nightly
from drdp_tasks.errors import UsageError
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.warehouse.ingest import withdraw
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import results
from tests.support import allotment, day, holds, pinned, sweep

HOLD = "publishing.always_approve=true"
FULL = "flight_id,seats\nGreece out 9,0\n"


@pytest.fixture
def say(drdp, live):
    return lambda *arguments: drdp(*arguments, "-w", live.root)


@pytest.fixture
def on_day_0(monkeypatch):
    """The clock says that the night of day 0 is the one that is due."""
    monkeypatch.setattr(Workspace, "day_before", lambda *_: day(0))


def test_a_held_night_ends_prices_and_closes_trips_and_a_rejection_is_on_record(live, say):
    live.override(product_id="S9", price=480, expires_on=day(3))
    live.write("flights_2.csv", FULL)
    live.night(6, HOLD, *pinned(-1))
    assert set(live.published()["price"]) == {500} and live.not_open() == {"G0", "S0", "G9"}
    assert say("reject", "--reason", "Too dear").status == 0
    assert json.loads(say("status", "--format", "json").out)["outcome"] == "rejected"
    assert live.table("audit").query("action == 'reject'")["detail"].item() == "Too dear"
    assert "it is rejected by" in say("approve").err


@pytest.mark.slow
def test_a_failed_night_does_the_same(live, say):
    live.write("flights_2.csv", FULL)
    assert say("nightly", "--as-of", day(1), "--set", "pricing.policy=gone.py:Gone").status == 2
    assert live.not_open() == {"G9"}
    live.settings("guardrails.max_stepp = 1")
    assert say("nightly", "--as-of", day(6)).status == 2
    assert live.not_open() == {"G0", "S0", "G9"}


@pytest.mark.slow
@pytest.mark.parametrize("overbooking", [0, 0.2])
def test_a_held_night_closes_just_what_it_has_found_sold_out(live, overbooking):
    live.write(
        "flights_2.csv",
        "flight_id,seats,guaranteed,release_days\nGreece out 2,10,,\nGreece home 3,0,,\n"
        "Spain out 1,99,0,14\nSpain out 2,99,50,30\nSpain out 3,99,0,25\n",
    )
    live.write("rooms_2.csv", [allotment("Spain Inn", 0, 68, 69)])
    night = live.night(1, HOLD, f"capacity.overbooking={overbooking}").frame("prices")
    found = night.query("status != 'open'").set_index("product_id")["reason_code"].to_dict()
    assert live.published().query("status != 'open'")["reason_code"].to_dict() == found
    assert {"G3": "sold_out", "S1": "released", "S8": "sold_out"}.items() <= found.items()


@pytest.mark.slow
def test_a_file_that_nobody_has_accepted_reopens_nothing(live):
    live.write("flights_2.csv", FULL)
    live.night(1, HOLD)
    live.write("flights_3.csv", FULL.replace(",0", ",99"))
    held = live.night(2, HOLD)
    assert live.not_open() == {"G9"}
    nightly.approve(held, "tester")
    assert not live.not_open()


@pytest.mark.slow
@pytest.mark.parametrize("change", ["withdrawn", "changed", "removed"])
def test_a_night_cannot_be_approved_once_its_file_is_mended(live, say, change):
    live.write("overrides.csv", "override_id,product_id,price\nad,G9,48\n")
    held = live.night(1)
    if change == "withdrawn":
        withdraw(live.workspace(), "overrides.csv", False, "tester")
    elif change == "changed":
        live.write("overrides.csv", "override_id,product_id,price\nad,G9,480\n")
    else:
        (live.inbox / "overrides.csv").unlink()
    with pytest.raises(UsageError, match=f"overrides.csv was {change}"):
        nightly.approve(held, "tester")
    assert f"cannot be approved, since overrides.csv was {change}" in say("status").out


@pytest.mark.slow
def test_a_night_far_ahead_is_held_and_leaves_no_trace(live, say, on_day_0, tmp_path):
    live.write("flights_2.csv", FULL)
    twin, before = live.copy(tmp_path / "twin"), live.manifest()
    slip = live.night(15)
    assert "mistyped date" in holds(slip) and live.manifest() == before
    assert say("status").status == 3
    for shop in (live, twin):
        shop.night(1, *pinned(-1))
    assert live.published().equals(twin.published()) and live.not_open() == {"G9"}
    for table in ("loads", "elasticity_history", "prices"):
        assert live.table(table).equals(twin.table(table))
    assert slip.outcome == "replaced" and say("approve", "--as-of", day(15)).status == 2


@pytest.mark.slow
def test_a_night_far_ahead_that_was_meant_can_be_approved(live, say, on_day_0):
    live.write("flights_2.csv", FULL)
    live.night(15)
    assert say("approve", "--as-of", day(15)).status == 0
    assert live.manifest()["as_of"] == str(day(15)) and live.not_open() == {"G9"}


@pytest.mark.parametrize("end", sweep(["reject", "fail", "rollback"]))
def test_a_night_typed_a_week_ahead_lifts_no_stop_sale_unless_it_is_on_sale(
    live, say, on_day_0, end
):
    live.override(product_id="G9", closed=True, expires_on=day(3))
    live.override(product_id="S9", price=480, expires_on=day(3))
    right = live.published()[["price", "status"]]
    change = {"reject": HOLD, "fail": "pricing.policy=gone.py:Gone", "rollback": "synthetic=false"}
    say("nightly", "--as-of", day(7), "--set", change[end])
    if end == "rollback":
        assert "run the right night" in say("rollback").err
    assert live.not_open() == {"G0", "S0", "G9"}
    assert f"run for {day(7)}, which is still to come" in say("status").out
    assert live.table("overrides")["override_id"].tolist() == ["command-1"]

    say("reject") if end == "reject" else live.night(0)
    assert live.published()[["price", "status"]].equals(right)
    assert "still to come" not in say("status").out


@pytest.mark.slow
def test_that_stop_sale_ends_once_its_day_is_really_over(live, say, on_day_0, monkeypatch):
    live.override(product_id="G9", closed=True, expires_on=day(3))
    live.night(7, HOLD)
    monkeypatch.setattr(Workspace, "day_before", lambda *_: day(3))
    say("deliver")
    assert live.not_open() == {"G0", "S0"}


@pytest.mark.slow
def test_a_trip_whose_start_has_moved_into_the_past_is_closed_under_any_plan(live):
    moved = live.products[-1] | {"start_date": day(-3), "end_date": day(4)}
    live.write("products_2.csv", [moved])
    held = live.night(1, HOLD)
    assert live.published().loc["S15", "reason_code"] == "departed"
    nightly.approve(held, "tester")
    roll_back(live.workspace(), "tester")
    assert live.not_open() == {"S15"}


@pytest.mark.slow
def test_the_states_follow_later_nights_and_rollbacks(live, say):
    def states():
        return [night.outcome for night in results(live.workspace(), "nightly")[::-1]]

    live.night(1, HOLD)
    live.night(2, *pinned(-1))
    assert states() == ["published", "replaced", "published"]
    say("rollback")
    assert states() == ["published", "replaced", "rolled back"]
    say("rollback", "--to", day(2))
    assert states() == ["published", "replaced", "published"]


@pytest.mark.slow
def test_a_rollback_reaches_yesterday_in_one_step_after_any_reruns(live, say):
    first = live.manifest()["id"]
    live.settings("retention.publications = 2")
    for step in (0.01, 0.02, 0.03, 0.04):
        live.night(1, *pinned(-1), f"guardrails.max_step={step}")
    plans = live.table("plans")
    assert plans[["as_of", "cheaper"]].values.tolist() == [[day(1), 32], [day(0), 32]]
    assert plans["id"].iloc[-1] == first
    assert "-3.8" in say("rollback", "--to", first, "--dry-run").out
    assert set(live.published()["price"]) == {520}
    say("rollback", "--to", day(0))
    assert set(live.published()["price"]) == {500}
    assert "No plan was published" in say("rollback", "--to", day(5)).err


@pytest.mark.parametrize("to", sweep([None, str(day(1))], quick=0))
def test_a_rollback_never_goes_to_the_prices_of_a_withdrawn_file(live, say, to):
    live.write("products_2.csv", [p | {"base_price": 100, "cost": 75} for p in live.products])
    nightly.approve(live.night(1), "tester")
    assert "plan on sale is wrong" in say("withdraw", "products_2.csv").err
    nightly.approve(live.night(2), "tester")
    if to:
        with pytest.raises(UsageError, match="which was withdrawn"):
            roll_back(live.workspace(), "tester", to)
    else:
        assert roll_back(live.workspace(), "tester").as_of == day(0)
