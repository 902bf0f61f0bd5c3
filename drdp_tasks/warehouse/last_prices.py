"""What the last published night knew of each product, as columns for tonight's."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Floats, Ints
from drdp_tasks.common.columns import days_of, is_one_of
from drdp_tasks.overrides.on_sale import without_overrides
from drdp_tasks.overrides.promoted import added
from drdp_tasks.pricing.products import LONG_AGO, NO_OVERRIDE, Arm
from drdp_tasks.workspace import parquet

COLUMNS = [
    "product_id", "price", "status", "base_price", "trusted_base_price", "trusted_cost",
    "price_test", "held_by", "overridden", "contradiction", "free_price", "closed_since", "arm",
    "promotion_effect", "reason_code", "priced_on", "changed_on", "set_at_cost", "set_at_worth",
]  # fmt: skip


def read_part(price_list: Path | None, network: int) -> pa.Table | None:
    """The file that the network had, in which most of its products are likely to be."""
    file = price_list / f"{network:04}.parquet" if price_list else None
    if file and file.exists() and set(COLUMNS) <= set(parquet.column_names(file)):
        return parquet.read(file, COLUMNS)
    return None


def as_columns(
    last: pa.Table, base_price: Floats, tonight: dict[str, Any], was_seen: bool, as_of: date
) -> dict[str, Any]:
    """`last` has a row for each product, and an empty one for a product that is new.

    `tonight` has its `fixed_by`, `floor_by`, `ceiling_by`, `arm` and `own_price`. `was_seen` tells
    whether the last list was for customers.
    """

    def figures(name: str, otherwise: Floats | float) -> Floats:
        values = last[name].to_numpy()
        return np.where(np.isnan(values), otherwise, values) if last[name].null_count else values

    # As `held_up` and `held_down` in sql/publish/held.sql
    below_floor = np.array(pc.and_(last["overridden"], last["contradiction"]).fill_null(False))
    base_price_factor = base_price / figures("base_price", base_price)
    was_held = np.array(last["overridden"].fill_null(False))
    own_price = np.where(np.isnan(tonight["own_price"]), base_price, tonight["own_price"])
    # A plan steps from the regular price, so a promotion begins and ends at once.
    promotion = figures("promotion_effect", 0.0)
    on_sale_at = added(figures("price", own_price), -promotion)
    free_price = without_overrides(last, on_sale_at, was_held)
    # An override that has ended tonight lets its price go at once, as it would by day.
    holder = np.select(
        [is_one_of(last["held_by"], "fixed_price"), is_one_of(last["held_by"], "override_floor")],
        [tonight["fixed_by"], tonight["floor_by"]],
        default=tonight["ceiling_by"],
    )
    is_let_go = was_held & (holder == NO_OVERRIDE)
    previous_price = np.where(is_let_go, free_price, on_sale_at)
    if not was_seen:
        previous_price = np.where(tonight["arm"] == Arm.DRDP, own_price, previous_price)
    # What a held night has closed counts as open, so that it holds the next night too.
    was_open = is_one_of(last["status"], "open") | np.array(last["closed_since"].fill_null(False))
    had_no_room = is_one_of(last["status"], "sold_out") | is_one_of(last["reason_code"], "outbid")

    was_forced = was_held | is_one_of(last["held_by"], "min_price", "min_margin", "max_price")
    at_floor = is_one_of(last["held_by"], "min_price", "min_margin", "early_discount")

    def days_since(name: str) -> Ints:
        return np.clip((as_of - date(1970, 1, 1)).days - days_of(last[name]), 1, LONG_AGO)

    return {
        "days_listed": days_since("priced_on").astype(np.int16),
        "days_stood": days_since("changed_on").astype(np.int16),
        "was_forced": was_forced,
        "was_pushed": at_floor.astype(np.int8) - is_one_of(last["held_by"], "max_price"),
        "was_unavailable": had_no_room & ~was_open,
        "is_let_go": is_let_go,
        "was_own": is_one_of(last["arm"], "shadow", "holdout"),
        "base_price_change": (base_price_factor - 1).astype(np.float32),
        "set_at_cost": figures("set_at_cost", np.nan),
        "set_at_worth": figures("set_at_worth", 0.0),
        "previous_price": previous_price,
        "previous_promotion": promotion * (previous_price == on_sale_at),
        "was_drdps": is_one_of(last["arm"], "drdp"),
        "free_price": free_price * base_price_factor,  # it follows the base price
        "previous_test": figures("price_test", 0.0),
        "was_open": was_open,
        "was_held_up": is_one_of(last["held_by"], "fixed_price", "override_floor"),
        "was_held_down": is_one_of(last["held_by"], "fixed_price", "override_ceiling")
        | below_floor,
        "base_price_factor": base_price_factor.astype(np.float32),
        "trusted_base_price": figures("trusted_base_price", np.nan),
        "trusted_cost": figures("trusted_cost", np.nan),
    }
