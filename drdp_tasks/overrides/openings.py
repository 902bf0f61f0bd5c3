"""The opening of each reason in a price list: what has happened to the price, and why.

The rest of a reason is kept as its `account`, so that later overrides can open it anew.
"""

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Floats, Ints, alike, array_of, one_of_each
from drdp_tasks.common.columns import as_members, as_names, is_one_of, with_columns
from drdp_tasks.pricing.guardrails import CENT
from drdp_tasks.pricing.reasons import Move, opened


def with_openings(rows: pa.Table, move: Ints) -> pa.Table:
    """The `reason` of those rows is only an account."""
    account, previous = rows["reason"].combine_chunks(), array_of(rows["previous_price"])
    direction = np.sign((array_of(rows["price"]) - previous).round(6)).astype(np.int8)
    was_base = previous == array_of(rows["base_price"])
    told = np.where(is_one_of(rows["status"], "open"), move, Move.UNTOLD)

    # Many products share their words, so each text is made once.
    group = alike(account.indices.to_numpy(), told, direction, was_base)
    texts = [
        opened(account[row].as_py(), Move(told[row]), direction[row], was_base[row])
        for row in one_of_each(group).tolist()
    ]
    reason = pa.array(texts, pa.string()).dictionary_encode().take(group)
    return with_columns(rows, {"reason": reason, "account": account, "move": as_names(move, Move)})


def without_openings(rows: pa.Table) -> pa.Table:
    return with_columns(rows, {"reason": rows["account"]})


def with_promotions_counted(rows: pa.Table, move: Ints) -> Ints:
    """`move` is of the regular prices. Where a promotion has done more, it is the cause."""
    effect, before = array_of(rows["promotion_effect"]), array_of(rows["previous_promotion"])
    if not (effect.any() or before.any()):
        return move
    by_promotion = effect - before
    by_others = array_of(rows["price"]) - array_of(rows["previous_price"]) - by_promotion
    is_cause = (abs(by_promotion) > abs(by_others) - CENT / 2) & (abs(by_promotion) > CENT / 2)
    cause = np.where(effect == 0, Move.PROMOTION_ENDED, Move.PROMOTION)
    return np.where(is_cause & (move != Move.LET_GO), cause, move)


def moves_since(plan: pa.Table, price: Floats) -> Ints:
    """The plan's own, but for the prices that are no longer as it had them."""
    has_changed = price != array_of(plan["price"])
    return np.where(has_changed, Move.BY_DAY, as_members(plan["move"], Move.UNTOLD))
