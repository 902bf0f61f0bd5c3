import random

import pytest

from drdp_tasks.errors import UsageError
from drdp_tasks.publishing.publication import roll_back
from tests.support import day, pinned


@pytest.mark.parametrize(("seed", "form"), [(0, "parquet"), (1, "csv")])
def test_the_publication_before_plus_changes_gives_the_new_one(shop, seed, form):
    rng, site, seen, kinds, on = random.Random(seed), {}, None, set(), 0
    shop.stock().settings(f'publishing.format = "{form}"')
    for action in ["night", "night", *rng.sample(["night", "held", "rollback"] * 3, 9)]:
        if action == "rollback":
            roll_back(shop.workspace(), "tester")
        else:
            on += rng.choice([0, 1, 7]) if site else 0
            shop.write(
                "overrides.csv", f"override_id,product_id,closed\nx,G{rng.randrange(9, 16)},1\n"
            )
            held = f"publishing.always_approve={str(action == 'held').lower()}"
            shop.night(on, *pinned(-rng.uniform(1, 9)), held, "checks.max_average_move=1.0")
        manifest = shop.manifest()
        if manifest["publication"] != seen:
            assert manifest["previous"] == seen
            for name, row in shop.published("changes").iterrows():
                assert site.get(name) != (row["price"], row["status"])
                site[name] = row["price"], row["status"]
        site = {name: now for name, now in site.items() if now[1] != "removed"}
        assert site == {n: (r["price"], r["status"]) for n, r in shop.published().iterrows()}
        seen, kinds = manifest["publication"], kinds | {manifest["kind"]}
    assert kinds == {"night", "stop-sales", "rollback"}


def test_rollbacks_go_ever_further_back_and_the_next_night_steps_from_there(shop):
    shop.stock().settings("guardrails.max_step = 0.02")
    for on in range(3):
        shop.night(on, *pinned(-1))
    for on, price in ((1, 520), (0, 510)):
        roll_back(shop.workspace(), "tester")
        assert (shop.manifest()["as_of"], *set(shop.published()["price"])) == (str(day(on)), price)
    with pytest.raises(UsageError, match="no earlier publication"):
        roll_back(shop.workspace(), "tester")
    shop.night(3, *pinned(-1))
    assert set(shop.published()["price"]) == {520}


def test_a_spreadsheet_runs_no_formula_from_a_published_file(shop):
    first = shop.stock().products[-1]
    shop.write("products_2.csv", [first | {"product_id": "=1+1"}])
    shop.night(0, "publishing.format=csv")
    assert "'=1+1" in shop.published().index
