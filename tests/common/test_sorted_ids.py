import numpy as np
import pyarrow as pa
import pytest

from drdp_tasks.common.sorted_ids import NOT_FOUND, rows_in


@pytest.mark.parametrize("seed", range(20))
def test_ids_are_found_as_by_a_dictionary_and_out_of_order_never_wrongly(seed):
    rng = np.random.default_rng(seed)
    words = {"".join(rng.choice(list("aZé1-😀"), rng.integers(0, 4))) for _ in range(4 * seed)}
    ours, theirs = ([word for word in sorted(words) if rng.random() < 0.7] for _ in range(2))
    ids = pa.chunked_array([["cut off", *ours[:3]], ours[3:]], pa.string())[1:]

    found = rows_in(pa.chunked_array([theirs], pa.string()), ids)
    assert list(found) == [theirs.index(word) if word in theirs else NOT_FOUND for word in ours]

    rng.shuffle(theirs)
    found = rows_in(pa.chunked_array([theirs], pa.string()), ids)
    assert all(
        row == NOT_FOUND or theirs[row] == word for row, word in zip(found, ours, strict=True)
    )
