import pytest

from drdp_tasks.errors import UsageError
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.workspace.backup import back_up
from tests.support import Shop, day, pinned, sweep


@pytest.mark.parametrize("form", sweep(["parquet", "csv"]))
def test_changes_has_the_rows_that_differ_and_no_others(stocked, form):
    stocked.settings(f'publishing.format = "{form}"')
    stocked.night()
    stocked.write("overrides.csv", "override_id,product_id,closed,price\na,G9,1,\nb,S9,,480\n")
    stocked.night(6)
    assert stocked.published("changes")[["price", "status"]].T.to_dict("list") == {
        "G0": [500, "removed"],
        "G9": [500, "closed"],
        "S0": [500, "removed"],
        "S9": [480, "open"],
    }


@pytest.mark.slow
def test_rollbacks_go_ever_further_back_and_the_next_night_steps_from_there(stocked):
    stocked.settings("guardrails = { max_step = 0.02, hold_days = 0 }")
    for on in range(3):
        stocked.night(on, *pinned(-1))
    for on, price in ((1, 520), (0, 510)):
        roll_back(stocked.workspace(), "tester")
        assert (stocked.manifest()["as_of"], *set(stocked.published()["price"])) == (
            str(day(on)),
            price,
        )
    with pytest.raises(UsageError, match="no earlier publication"):
        roll_back(stocked.workspace(), "tester")
    stocked.night(3, *pinned(-1))
    assert set(stocked.published()["price"]) == {520}


def test_a_spreadsheet_runs_no_formula_from_a_published_file(stocked):
    first = stocked.products[-1]
    stocked.write("products_2.csv", [first | {"product_id": "=1+1"}])
    stocked.night(0, "publishing.format=csv")
    assert "'=1+1" in stocked.published().index


@pytest.mark.slow
def test_a_restored_backup_uses_a_number_again_but_no_id(live, tmp_path):
    first = live.manifest()
    back_up(live.workspace(), tmp_path / "backup")
    restored = Shop(tmp_path / "backup")
    for each in (live, restored):
        each.night(1)
    lost, new = live.manifest(), restored.manifest()
    assert lost["publication"] == new["publication"] and lost["id"] != new["id"]
    assert [m["previous_id"] for m in (first, lost, new)] == [None, first["id"], first["id"]]
