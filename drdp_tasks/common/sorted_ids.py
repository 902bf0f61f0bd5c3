"""Pairing the rows of two tables that are in the order of their ids, without a hash table."""

from typing import Any

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Ints, compiled
from drdp_tasks.common.columns import Texts

NOT_FOUND = -1


def rows_in(others: Texts, ids: Texts) -> Ints:
    """For each id, its row among the others. Out of order, some are not found, but none wrongly."""
    return _merge(*_bytes_of(ids), *_bytes_of(others))


def spread_out(some: pa.Table | None, ids: Texts, defaults: dict[str, Any]) -> dict[str, Any]:
    """Columns for all those ids, from a table that has some of them as `product_id`."""
    if some is None or not len(some):
        return {name: np.full(len(ids), default) for name, default in defaults.items()}
    rows = rows_in(some["product_id"], ids)
    # NOT_FOUND finds the default at the end.
    return {
        name: np.append(some[name].fill_null(default), default)[rows]
        for name, default in defaults.items()
    }


def _bytes_of(texts: Texts) -> tuple[Ints, Ints]:
    """All texts end to end, and where each starts."""
    whole = texts.cast(pa.large_string()).combine_chunks()
    _, starts, data = whole.buffers()
    starts = np.frombuffer(starts, np.int64) if len(whole) else np.zeros(1, np.int64)
    letters = np.frombuffer(data or b"", np.uint8)
    return _read_only(letters), _read_only(starts[whole.offset :][: len(whole) + 1])


def _read_only(array: Ints) -> Ints:
    """Arrow's buffers are of both kinds, and each would be compiled for."""
    array.flags.writeable = False
    return array


@compiled
def _merge(letters: Ints, starts: Ints, their_letters: Ints, their_starts: Ints) -> Ints:
    found = np.full(len(starts) - 1, NOT_FOUND, np.int32)
    ours = theirs = 0
    while ours < len(found) and theirs < len(their_starts) - 1:
        start, their_start = np.uint64(starts[ours]), np.uint64(their_starts[theirs])
        length = starts[ours + 1] - starts[ours]
        their_length = their_starts[theirs + 1] - their_starts[theirs]
        order = length - their_length  # unless a letter differs
        for k in range(np.uint64(min(length, their_length))):
            if letters[start + k] != their_letters[their_start + k]:
                order = 1 if letters[start + k] > their_letters[their_start + k] else -1
                break
        if order == 0:
            found[ours] = theirs
        if order <= 0:
            ours += 1
        if order >= 0:
            theirs += 1
    return found
