"""A list that is put together from row groups is the file that Arrow would have written."""

import io

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from drdp_tasks.publishing import ledger, public_list
from drdp_tasks.workspace import row_groups
from tests.support import pinned

ROWS_A_GROUP = 1000


def written_by_arrow(tables):
    file = io.BytesIO()
    with pq.ParquetWriter(file, tables[0].schema, use_dictionary=["word"]) as writer:
        for table in tables:
            writer.write_table(table, ROWS_A_GROUP)
    return file.getvalue()


@pytest.mark.parametrize("seed", range(5))
def test_joined_row_groups_give_arrows_own_bytes(tmp_path, seed):
    random = np.random.default_rng(seed)

    def table(rows):
        figures = pa.array(random.normal(size=rows), mask=random.random(rows) < 0.1)
        return pa.table({"word": random.choice(["Zoë", "", "=1"], rows), "figure": figures})

    # Thrift writes a list of more than 14 in another way.
    tables = [table(rows) for rows in random.integers(1, 4 * ROWS_A_GROUP, 1 + 2 * seed)]
    files = [row_groups.Encoded(pa.py_buffer(written_by_arrow([each]))) for each in tables]
    groups = [group for file in files for group in file.groups]
    rows = row_groups.join(groups, files[0], path := tmp_path / "joined.parquet")
    assert path.read_bytes() == written_by_arrow(tables)
    assert duckdb.read_parquet(str(path)).to_arrow_table().equals(pa.concat_tables(tables))
    assert rows == sum(map(len, tables))


@pytest.mark.parametrize("is_damaged", [False, True])
def test_an_override_takes_the_other_networks_from_a_list_that_is_sound(
    live, monkeypatch, tmp_path, is_damaged
):
    if is_damaged:
        file = live.root / "published" / live.manifest()["prices"]["path"]
        file.write_bytes(file.read_bytes()[:100] + b"damage" + file.read_bytes()[106:])
    encoded, read = [], public_list.read_public
    monkeypatch.setattr(public_list, "read_public", lambda *it: encoded.append(it) or read(*it))
    live.override(product_id="G9", closed=True)
    assert len(encoded) == 1 + is_damaged

    standing = ledger.current(live.workspace())
    parts, afresh = sorted(standing.prices.iterdir()), tmp_path / "afresh.parquet"
    public_list.join_parts(parts, public_list.PUBLIC.names, afresh, threads=1, reused={})
    assert afresh.read_bytes() == (live.root / "published/000002/prices.parquet").read_bytes()
    assert live.not_open() == {"G9"} and len(live.published()) == 32


@pytest.mark.slow
def test_products_that_swap_networks_in_a_rerun_are_each_listed_once(live):
    live.settings("\n".join([*pinned(-4), "guardrails.max_step = 0.000001"]))
    live.night(1)
    rows = {each["product_id"]: each for each in live.products}
    swapped = [rows["G9"] | {"product_id": "S9"}, rows["S9"] | {"product_id": "G9"}]
    live.write("products_2.csv", swapped)
    assert live.night(1).outcome == "published"
    live.override(product_id="G8", closed=True)
    assert live.published().index.is_unique and len(live.published()) == 32
