import numpy as np
import pandas as pd
import pytest

from drdp_tasks.publishing.changes import changes_between

IDS = [f"{start}{number}" for start in ("a", "B", "é", "") for number in range(15)]


def write_list(folder, rng):
    """Some of the products, in files of any name, which are not always sorted."""
    ids = rng.choice(IDS, rng.integers(1, len(IDS)), replace=False)
    rows = pd.DataFrame({
        "product_id": ids,
        "price": rng.choice([500.0, 510.0], len(ids)),
        "previous_price": rng.choice([np.nan, 490.0], len(ids)),
        "status": rng.choice(["open", "closed", "sold_out"], len(ids)),
        "reason": rng.choice(["one", "another"], len(ids)),
        "reason_code": "demand",
    })  # fmt: skip
    folder.mkdir()
    for name, part in rows.groupby(rng.choice(rng.integers(0, 4, 3), len(ids))):
        is_sorted = rng.random() < 0.8
        part = part.sort_values("product_id") if is_sorted else part
        part.to_parquet(folder / f"{name}.parquet", index=False)
    return {row.product_id: row for row in rows.itertuples()}


@pytest.mark.parametrize("seed", range(20))
def test_the_changes_are_those_of_a_look_at_every_product(tmp_path, seed):
    rng = np.random.default_rng(seed)
    old, new = write_list(tmp_path / "old", rng), write_list(tmp_path / "new", rng)
    expected = []
    for product in sorted(old | new):
        was, now = old.get(product), new.get(product)
        before = bool(was and was.status == "closed"), None
        if was and was.status == "open":
            before = False, was.price
        if not now:
            expected.append((product, was.price, was.price, "removed", "removed", *before))
        elif not was or (was.price, was.status) != (now.price, now.status):
            previous = was and was.price if np.isnan(now.previous_price) else now.previous_price
            expected.append((product, now.price, previous, now.status, "demand", *before))

    changes = changes_between(tmp_path / "old", tmp_path / "new", 2)
    changes = changes.drop_columns(["reason", "was_price"])
    assert [tuple(row.values()) for row in changes.to_pylist()] == expected


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_reasons_can_be_left_out_of_the_files_and_are_kept_for_people(live, form):
    live.settings(f'[publishing]\nformat = "{form}"')
    live.night(0)
    live.settings(f'[publishing]\nformat = "{form}"\nwith_reasons = false')
    live.night(0)
    assert "reason" not in live.published()
    live.override(product_id="G9", closed=True, reason="Bedbugs")
    for table in ("prices", "changes"):
        assert "reason" not in (rows := live.published(table))
        assert rows.loc["G9", "reason_code"] == "stop_sale"
    assert "Bedbugs" in live.table("price_history")["reason"].iloc[-1]
