"""Which override decides each kind of effect for a product: the narrowest that has it."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Flags, Ints
from drdp_tasks.common.columns import Columns
from drdp_tasks.pricing.products import NO_OVERRIDE


@dataclass(frozen=True)
class Controls(Columns):
    """For each product of a plan, the numbers of the overrides that cover it now."""

    closed_by: Ints
    fixed_by: Ints
    floor_by: Ints
    ceiling_by: Ints
    promoted_by: Ints

    @property
    def limit_a_price(self) -> Flags:
        return np.array(np.max([self.fixed_by, self.floor_by, self.ceiling_by], 0) != NO_OVERRIDE)


NO_CONTROLS = dict.fromkeys(Controls.names(), np.int32(NO_OVERRIDE))


def narrowest(pairs: pa.Table, standing: pa.Table) -> pa.Table:
    """`Controls` for the products in `pairs`, with their ids.

    That has an id, and the `number` of an override that covers it, in the order of the ids.
    """
    has_effect = {
        "closed_by": standing["closed"].is_valid(),
        "fixed_by": standing["price"].is_valid(),
        "floor_by": standing["min_price"].is_valid(),
        "ceiling_by": standing["max_price"].is_valid(),
        "promoted_by": standing["promotes"],
    }
    ids, number = pairs.column(0), pairs["number"].to_numpy()
    is_first = np.ones(len(ids), bool)
    is_first[1:] = pc.not_equal(ids[1:], ids[:-1])
    firsts, none = np.flatnonzero(is_first), len(standing)
    columns = {pairs.column_names[0]: ids.filter(is_first)}
    for name, has_it in has_effect.items():
        columns[name] = np.full(len(firsts), NO_OVERRIDE, np.int32)
        if len(firsts) and pc.any(has_it).as_py():
            lowest = np.minimum.reduceat(np.where(np.array(has_it)[number], number, none), firsts)
            np.copyto(columns[name], lowest, where=lowest != none)
    return pa.table(columns)


def narrower(one: Ints, other: Ints) -> Ints:
    """Of two overrides' numbers, either of which may be none."""
    return np.where((one == NO_OVERRIDE) | ((other != NO_OVERRIDE) & (other < one)), other, one)
