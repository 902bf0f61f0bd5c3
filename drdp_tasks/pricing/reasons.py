"""Why a product has its price and status: as codes, and the sentences that are made of them.

The published `reason_code` is the lower-case name of a `Closing`, `Limit` or `Motive`, or
`sold_out`, `released`, `promotion` or `supplement`. So those names are public.
"""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Ints, alike
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.products import NO_OVERRIDE, Overrides
from drdp_tasks.pricing.suspects import Suspicion


class Motive(IntEnum):
    """Why the plan wants a price."""

    BASE = 0
    DEMAND = 1
    CAPACITY = 2
    REGION = 3
    STEADY = 4
    NO_FORECAST = 5
    NO_MARGIN = 6
    UNCHANGED = 7
    OWN_POLICY = 8
    GUARANTEE = 9
    RESTORED = 10
    SHADOW = 11
    HOLDOUT = 12


class Closing(IntEnum):
    """Why a product is closed."""

    NONE = Suspicion.NONE
    UNKNOWN_FLIGHT = Suspicion.UNKNOWN_FLIGHT
    BASE_PRICE_JUMPED = Suspicion.BASE_PRICE_JUMPED
    COST_JUMPED = Suspicion.COST_JUMPED
    BASE_PRICE_UNLIKE = Suspicion.BASE_PRICE_UNLIKE
    COST_UNLIKE = Suspicion.COST_UNLIKE
    OWN_PRICE_UNLIKE = Suspicion.OWN_PRICE_UNLIKE
    NOT_ON_SALE = 10
    STOP_SALE = 11
    OUTBID = 12
    DEPARTED = 13


NOTICEABLE = 0.004  # of base price: a cause that moves a price less is not given as its reason

SOLD_OUT = "sold out: a flight or night has nothing left"
RELEASED = "released: its unsold seats or rooms have gone back to the supplier"
MOTIVES = {
    Motive.BASE: "base price",
    Motive.DEMAND: "best price for its demand",
    Motive.CAPACITY: "raised for scarce seats or rooms",
    Motive.REGION: "follows the price level of its region",
    Motive.STEADY: "kept, since another price would earn hardly more",
    Motive.NO_FORECAST: "base price, since there are no bookings to forecast from, or too few",
    Motive.NO_MARGIN: "no margin at base price",
    Motive.UNCHANGED: "price unchanged",
    Motive.OWN_POLICY: "chosen by the pricing policy",
    Motive.GUARANTEE: "lowered, since its seats or rooms are paid for and may stay empty",
    Motive.RESTORED: "its price from before an override, until the next night",
    Motive.SHADOW: "own price, since its region is in shadow",
    Motive.HOLDOUT: "own price, since its week is held out",
}
CLOSINGS = {
    Closing.UNKNOWN_FLIGHT: "suspect: unknown flight",
    Closing.BASE_PRICE_JUMPED: "suspect: base price is far from its last value",
    Closing.COST_JUMPED: "suspect: cost is far from its last value",
    Closing.BASE_PRICE_UNLIKE: "suspect: base price is far from that of similar products",
    Closing.COST_UNLIKE: "suspect: cost is far from that of similar products",
    Closing.OWN_PRICE_UNLIKE: "suspect: own price is far from its base price",
    Closing.NOT_ON_SALE: "stop-sale: not on sale",
    Closing.STOP_SALE: "stop-sale",
    Closing.OUTBID: "closed: other products earn more",
    Closing.DEPARTED: "closed: it has departed",
}
LIMITS = {
    Limit.FIXED_PRICE: "fixed price",
    Limit.OVERRIDE_FLOOR: "floor",
    Limit.MIN_PRICE: "floor min_price",
    Limit.MIN_MARGIN: "minimum margin min_margin",
    Limit.OVERRIDE_CEILING: "ceiling",
    Limit.MAX_PRICE: "ceiling max_price",
    Limit.BAND: "the ladder's band",
    Limit.ROOM_ORDER: "the order of room types",
    Limit.MAX_STEP: "max_step",
    Limit.ROUNDING: "rounding",
}


@dataclass(frozen=True)
class Reason:
    """One set of causes, which many products share."""

    sold_out: bool
    released: bool  # which is why it is sold out
    closing: Closing
    closed_by: str | None  # an override
    motive: Motive
    limit: Limit  # that holds the price
    limit_by: str | None
    outranked: list[Limit]
    test: int  # the sign of what a price test has added

    @property
    def code(self) -> str:
        """The one cause that decided."""
        if self.sold_out:
            return "released" if self.released else "sold_out"
        return (self.closing or self.limit or self.motive).name.lower()

    @property
    def why_not_open(self) -> str:
        parts = [RELEASED if self.released else SOLD_OUT] if self.sold_out else []
        if self.closing and not (self.sold_out and self.closing == Closing.OUTBID):
            parts.append(CLOSINGS[self.closing] + _by(self.closed_by))
        return "; ".join(parts)

    @property
    def sentence(self) -> str:
        is_fixed = self.limit == Limit.FIXED_PRICE
        parts = []
        if self.why_not_open or not is_fixed:
            parts.append(self.why_not_open or MOTIVES[self.motive])
        if self.test and not self.why_not_open:
            parts.append(f"{'raised' if self.test > 0 else 'lowered'} by a price test")
        if self.limit:
            held = LIMITS[self.limit] + _by(self.limit_by)
            parts.append(held if is_fixed else f"held at {held}")
        if self.outranked:
            names = ", ".join(LIMITS[limit] for limit in self.outranked)
            parts.append(f"a higher limit outranks {names}")
        return "; ".join(parts)


@dataclass(frozen=True)
class Causes:
    """The same for each product, in numbers."""

    sold_out: Flags
    released: Flags
    closing: Ints
    closed_by: Ints
    motive: Ints
    limit: Ints
    limit_by: Ints
    outranked: Ints  # the bits of the limits that were outranked
    test: Ints

    def in_words(self, override_labels: list[str]) -> dict[str, pa.DictionaryArray]:
        """The columns of a price list. Each distinct text is made once."""
        group = alike(*(getattr(self, field.name) for field in fields(self)))
        example = np.zeros(group.max() + 1, np.int64)
        example[group] = np.arange(len(group))
        reasons = [self._reason(product, override_labels) for product in example]
        texts = {
            "reason": [reason.sentence for reason in reasons],
            "reason_code": [reason.code for reason in reasons],
            "why_not_open": [reason.why_not_open for reason in reasons],
        }
        return {
            name: pa.array(each).dictionary_encode().take(group) for name, each in texts.items()
        }

    def _reason(self, product: int, override_labels: list[str]) -> Reason:
        def label(override: int) -> str | None:
            return None if override == NO_OVERRIDE else override_labels[override]

        return Reason(
            sold_out=bool(self.sold_out[product]),
            released=bool(self.released[product]),
            closing=Closing(self.closing[product]),
            closed_by=label(self.closed_by[product]),
            motive=Motive(self.motive[product]),
            limit=Limit(self.limit[product]),
            limit_by=label(self.limit_by[product]),
            outranked=[limit for limit in LIMITS if self.outranked[product] & limit.bit],
            test=int(self.test[product]),
        )


@dataclass(frozen=True)
class PromotionReason:
    """It comes after the regular price's reason."""

    words: str
    code: str

    @classmethod
    def of(cls, overrides: Overrides, number: int, clipped_by: Limit, has_moved: bool) -> Self:
        percent, amount = overrides.percent[number], overrides.amount[number]
        words = promotion_in_words(percent, amount) + _by(overrides.labels[number])
        if clipped_by == Limit.ROUNDING and has_moved:
            words += ", before rounding"
        elif clipped_by and has_moved:
            words += f", as far as {LIMITS[clipped_by]} allows"
        elif clipped_by:
            words += f" has no effect, because of {LIMITS[clipped_by]}"
        if clipped_by not in (Limit.NONE, Limit.ROUNDING):
            return cls(words, clipped_by.name.lower())
        return cls(words, "promotion" if percent + amount < 0 else "supplement")


def promotion_in_words(percent: float, amount: float) -> str:
    size = f"{abs(percent):g}%" if percent else f"{abs(amount):,.2f}".removesuffix(".00")
    return f"{size} off" if percent + amount < 0 else f"a supplement of {size}"


def _by(override: str | None) -> str:
    return f" by {override}" if override else ""
