"""Putting promotions on the rows of a price list, and taking them off again.

All other columns go on describing the regular price, so no later plan or check mistakes a
promotion for a move of its own.
"""

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, Ints, alike, array_of, one_of_each
from drdp_tasks.common.columns import is_one_of, with_columns, with_texts
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.promotions import Promotions
from drdp_tasks.pricing.reasons import PromotionReason

TEXTS = ("promotion", "clipped_by", "regular_reason")  # empty for a product that has none


def no_promotions(count: int) -> dict[str, object]:
    """The columns that tell of them. `promotion` is an override's id."""
    empty = pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [""])
    return dict.fromkeys(TEXTS, empty) | {"promotion_effect": np.zeros(count)}


def added(price: Floats, effect: Floats) -> Floats:
    """Without the crumbs that a sum of two floats leaves."""
    return np.where(effect == 0, price, (price + effect).round(6)) if effect.any() else price


def with_promotions(regular: pa.Table, promotions: Promotions) -> pa.Table:
    if not promotions:
        return regular
    rows, overrides, was = promotions.rows, promotions.overrides, array_of(regular["price"])
    price = was.copy()
    price[rows] = promotions.prices(was)
    clipped_by = promotions.clipped_by(was, price[rows])

    # Many products share their words, so each text is made once.
    reason = regular["reason"].combine_chunks().indices.to_numpy()[rows]
    has_moved = price[rows] != was[rows]
    group = alike(reason, promotions.number, clipped_by, has_moved)
    examples = one_of_each(group)
    before = regular.select(["reason", "reason_code", "status"]).take(rows[examples]).to_pylist()
    texts: dict[str, list[str]] = {name: [] for name in ("reason", "reason_code", *TEXTS)}
    for example, row in zip(examples, before, strict=True):
        number, limit = promotions.number[example], Limit(clipped_by[example])
        why = PromotionReason.of(overrides, number, limit, bool(has_moved[example]))
        texts["reason"].append("; ".join(filter(None, [row["reason"], why.words])))
        texts["reason_code"].append(why.code if row["status"] == "open" else row["reason_code"])
        texts["promotion"].append(overrides.ids[number])
        texts["clipped_by"].append(limit.name.lower() if limit else "")
        texts["regular_reason"].append(row["reason"])
    columns = {name: with_texts(regular[name], rows, each, group) for name, each in texts.items()}
    return _at(price, regular, columns | {"promotion_effect": price - was})


def without_promotions(listed: pa.Table) -> pa.Table:
    rows = np.flatnonzero(~is_one_of(listed["promotion"], ""))
    if not len(rows):
        return listed
    # The code of an open product is that of its limit, or else of its motive.
    is_open, is_held = is_one_of(listed["status"], "open"), ~is_one_of(listed["held_by"], "none")
    code = listed["reason_code"]
    for name, fits in (("motive", is_open & ~is_held), ("held_by", is_open & is_held)):
        code = _copied(listed[name], code, rows[fits[rows]])
    price = added(array_of(listed["price"]), -array_of(listed["promotion_effect"]))
    words = {
        "reason": _copied(listed["regular_reason"], listed["reason"], rows),
        "reason_code": code,
    }
    return _at(price, listed, words | no_promotions(len(listed)))


def _at(price: Floats, rows: pa.Table, columns: dict[str, object]) -> pa.Table:
    """A suspect product's trusted cost is not its cost, but then its price has not moved."""
    is_below = price < array_of(rows["trusted_cost"])
    is_below = np.where(price == array_of(rows["price"]), array_of(rows["below_cost"]), is_below)
    return with_columns(rows, columns | {"price": price, "below_cost": is_below})


def _copied(source: pa.ChunkedArray, target: pa.ChunkedArray, rows: Ints) -> pa.ChunkedArray:
    coded = source.combine_chunks()
    return with_texts(target, rows, coded.dictionary.to_pylist(), coded.indices.to_numpy()[rows])
