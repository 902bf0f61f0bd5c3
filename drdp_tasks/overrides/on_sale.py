"""The one rule for what is on sale: a plan, with this moment's overrides and availability over it.

A night, an approval, a rollback, a new override and its preview all come through `on_sale`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Floats, Ints, array_of
from drdp_tasks.common.columns import (
    Columns,
    as_members,
    as_names,
    days_of,
    is_one_of,
    some_rows,
    texts_differ,
    with_columns,
    with_rows,
)
from drdp_tasks.overrides.controls import Controls
from drdp_tasks.overrides.openings import moves_since, with_openings, without_openings
from drdp_tasks.overrides.promoted import with_promotions, without_promotions
from drdp_tasks.pricing import decision
from drdp_tasks.pricing.decision import Status
from drdp_tasks.pricing.guardrails import Limit, PriceLimits, includes
from drdp_tasks.pricing.products import NO_OVERRIDE, Arm, LimitedProducts, Overrides
from drdp_tasks.pricing.promotions import Promotions
from drdp_tasks.pricing.reasons import Causes, Closing, Motive
from drdp_tasks.pricing.suspects import Suspicion
from drdp_tasks.workspace.settings import Guardrails


@dataclass(frozen=True)
class Availability(Columns):
    """For each product of a plan, what is known now. It closes products, and opens none."""

    departed: Flags
    sold_out: Flags
    released: Flags  # which is why it is sold out
    off_sale: Flags  # by the products feed

    @property
    def closes(self) -> Flags:
        return self.departed | self.sold_out | self.off_sale


def on_sale(
    plan: pa.Table,
    overrides: Overrides,
    controls: Controls,
    availability: Availability,
    guardrails_of: Callable[[str], Guardrails],
) -> pa.Table:
    """The plan's rows as they go out. Where none differs, it gives back the plan itself."""
    regular = without_promotions(bare := without_openings(plan))
    rows = overruled = _overruled(regular, overrides, controls, availability, guardrails_of)
    if overrides.moves_a_price[controls.promoted_by].any():
        limits = _limits(overruled, overrides, controls, availability, guardrails_of)
        rows = with_promotions(overruled, Promotions(limits))
    if rows is bare or (overruled is regular and _are_alike(rows, bare)):
        return plan
    return with_openings(rows, moves_since(plan, array_of(rows["price"])))


def _are_alike(ours: pa.Table, theirs: pa.Table) -> bool:
    has_their_prices = ours["price"].equals(theirs["price"])
    return has_their_prices and not texts_differ(ours["reason"], theirs["reason"]).any()


def _overruled(
    plan: pa.Table,
    overrides: Overrides,
    controls: Controls,
    availability: Availability,
    guardrails_of: Callable[[str], Guardrails],
) -> pa.Table:
    """All but the promotions."""
    was_overruled = array_of(plan["overridden"]) | array_of(plan["closed_by_override"])
    is_overruled = controls.limit_a_price | (controls.closed_by != NO_OVERRIDE)
    rows = np.flatnonzero(was_overruled | is_overruled | availability.closes)
    if not len(rows):
        return plan

    planned = some_rows(plan, rows)
    now = _laid_over(
        planned, overrides, controls.take(rows), availability.take(rows), guardrails_of
    )
    # All others keep the night's own account of their price.
    differs = array_of(planned["overridden"]) | array_of(now["overridden"])
    differs |= array_of(now["price"]) != array_of(planned["price"])
    differs |= texts_differ(now["why_not_open"], planned["why_not_open"])
    if not differs.any():
        return plan
    return with_rows(plan, rows[differs], some_rows(now, np.flatnonzero(differs)))


def _laid_over(
    plan: pa.Table,
    overrides: Overrides,
    controls: Controls,
    availability: Availability,
    guardrails_of: Callable[[str], Guardrails],
) -> pa.Table:
    limits = _limits(plan, overrides, controls, availability, guardrails_of)
    products = limits.products

    planned_price, was_held = array_of(plan["price"]), array_of(plan["overridden"])
    wanted = without_overrides(plan, planned_price, was_held)
    # The limits of a suspect product are suspect too, so its price stays.
    may_move = was_held | (controls.limit_a_price & ~limits.suspect)
    rounded, unrounded = limits.rounded(wanted, limits.planned)
    # The plan's price may be on its way between two round ones, and stays if it is no further off.
    low, high = limits.planned.low, limits.planned.high
    is_allowed = (planned_price >= low) & (planned_price <= high)
    is_as_near = abs(planned_price - wanted) <= abs(rounded - wanted)
    has_to_move = may_move & ~(is_allowed & is_as_near)
    price = np.where(has_to_move, rounded, planned_price)

    may_be_held = was_held | has_to_move | limits.fixed
    limit = limits.holding(limits.planned, wanted, price) * may_be_held
    outranked = limits.planned.outranked | (unrounded & has_to_move) * np.int16(Limit.ROUNDING.bit)
    limit_by = decision.override_behind(products, limit)
    test = np.where(price == planned_price, array_of(plan["price_test"]), 0.0)
    was_sold_out = is_one_of(plan["status"], "sold_out")
    sold_out = was_sold_out | availability.sold_out
    is_restored = (was_held & (limit_by == NO_OVERRIDE)) | array_of(plan["closed_by_override"])
    motive = np.where(is_restored, Motive.RESTORED, as_members(plan["motive"], Motive.UNCHANGED))
    causes = Causes(
        sold_out=sold_out,
        released=np.where(
            was_sold_out, is_one_of(plan["reason_code"], "released"), availability.released
        ),
        closing=_closing(plan, limits, availability.departed & ~sold_out),
        closed_by=np.where(limits.closed_by_override, controls.closed_by, NO_OVERRIDE),
        motive=decision.motive_of(products, motive),
        limit=limit,
        limit_by=limit_by,
        outranked=outranked * may_be_held,
        test=np.sign(test).astype(np.int8),
        move=moves_since(plan, price),
    )
    holding = decision.holding_override(products, causes)
    is_held = holding != NO_OVERRIDE
    was_open = is_one_of(plan["status"], "open") | array_of(plan["closed_since"])
    return with_columns(plan, {
        "price": price,
        "status": as_names(decision.status_of(causes), Status),
        **causes.in_words(overrides.labels),
        "held_by": as_names(limit, Limit),
        "contradiction": includes(causes.outranked, *decision.CEILINGS) & ~limits.fixed,
        "stop_sale": limits.stop_sale,
        "suspect": limits.suspect,
        "closed_by_override": limits.closed_by_override,
        "closed_since": was_open & availability.closes & ~limits.closed_by_override,
        "overridden": is_held,
        "holding_override": holding,
        "below_cost": price < products.cost,
        "free_price": np.where(is_held, wanted, np.nan),
        "price_test": test,
    })  # fmt: skip


def _limits(
    plan: pa.Table,
    overrides: Overrides,
    controls: Controls,
    availability: Availability,
    guardrails_of: Callable[[str], Guardrails],
) -> PriceLimits:
    """With the plan's own figures, since a later file that is held may have wrong ones."""
    regions = plan["region"].dictionary_encode().combine_chunks()
    was_off_sale = array_of(plan["stop_sale"]) & ~array_of(plan["closed_by_override"])
    products = LimitedProducts.from_table(
        plan,
        **vars(controls),
        region=regions.indices.to_numpy(),
        lead=days_of(plan["start_date"]) - days_of(plan["priced_on"]),
        arm=as_members(plan["arm"], Arm.DRDP),
        cost=np.nan_to_num(array_of(plan["trusted_cost"])),
        on_sale=~was_off_sale & ~availability.off_sale,
        suspicion=as_members(plan["suspicion"], Suspicion.BASE_PRICE_UNLIKE),
    )
    by_region = [guardrails_of(name) for name in regions.dictionary.to_pylist()]
    return PriceLimits(products, overrides, by_region)


def without_overrides(rows: pa.Table, price: Floats, is_held: Flags) -> Floats:
    """Their price. Where an override holds that, the last price that none held."""
    if not is_held.any():
        return price
    free = array_of(rows["free_price"])
    # A floor that holds shows that the plan wanted no more, and a ceiling that it wanted no less.
    wanted: Floats = np.select(
        [
            ~is_held,
            is_one_of(rows["held_by"], "fixed_price"),
            is_one_of(rows["held_by"], "override_floor"),
        ],
        [price, free, np.minimum(free, price)],
        default=np.maximum(free, price),
    )
    return wanted


def _closing(plan: pa.Table, limits: PriceLimits, departed: Flags) -> Ints:
    outbid = is_one_of(plan["reason_code"], "outbid") & ~limits.fixed
    closing = decision.closing_of(limits, outbid)
    return np.where((closing == Closing.NONE) & departed, Closing.DEPARTED, closing)
