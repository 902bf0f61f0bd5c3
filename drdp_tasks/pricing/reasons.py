"""Why a product has its price and status: as codes, and the sentences that are made of them.

The published `reason_code` is the lower-case name of a `Closing`, `Limit` or `Motive`, or
`sold_out`, `released`, `promotion` or `supplement`. So those names are public.
"""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Ints, alike, one_of_each
from drdp_tasks.pricing.guardrails import RULES, Limit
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


class Move(IntEnum):
    """Why a price has changed since the one before, or why not."""

    NONE = 0
    TOO_SMALL = 1
    TOO_SOON = 2
    DEMAND = 3
    SCARCITY = 4
    GUARANTEE = 5
    COST = 6
    BASE_PRICE = 7
    POLICY = 8
    LIMIT = 9
    ORDER = 10
    TEST = 11
    REOPENED = 12
    PROMOTION = 13
    PROMOTION_ENDED = 14
    LET_GO = 15
    BY_DAY = 16
    UNTOLD = 17  # in the list of an earlier version
    TEST_ENDED = 18
    REFITTED = 19  # to its limits or its round prices, though it lies at no limit
    LIMIT_GONE = 20
    TAKEN_OVER = 21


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
# Why a price was raised, and why lowered. No other words of a reason tell a direction.
MOVES = {
    Move.DEMAND: ("since that is expected to earn more",) * 2,
    Move.SCARCITY: (
        "since seats or rooms are getting scarce",
        "since seats or rooms are less scarce",
    ),
    Move.GUARANTEE: (
        "since its guaranteed seats or rooms are filling",
        "since its seats or rooms are paid for and may stay empty",
    ),
    Move.COST: ("since its cost has gone up", "since its cost has gone down"),
    Move.BASE_PRICE: ("since its base price has gone up", "since its base price has gone down"),
    Move.ORDER: ("to stay in line with other trips to its hotel",) * 2,
    Move.TEST: ("since a price test began",) * 2,
    Move.TEST_ENDED: ("since a price test ended",) * 2,
    Move.REFITTED: ("to keep to its limits and to round prices",) * 2,
    Move.LIMIT_GONE: ("since a ceiling no longer holds it", "since a floor no longer holds it"),
    Move.TAKEN_OVER: ("since the plan has taken the place of its own price",) * 2,
    Move.REOPENED: ("since it is on sale again",) * 2,
    Move.PROMOTION: ("since a promotion or supplement began or changed",) * 2,
    Move.PROMOTION_ENDED: ("since a promotion has ended", "since a supplement has ended"),
}
WAITS = {
    Move.TOO_SMALL: "since the plan asks for only a small change",
    Move.TOO_SOON: "since it changed only days ago",
}
# Customers may have seen another price than `previous_price`, so these tell no direction.
OVERRULED = {
    Move.LET_GO: "no longer held by an override",
    Move.BY_DAY: "changed since the night by an override",
}
SAID_ALREADY = {
    Move.SCARCITY: Motive.CAPACITY,
    Move.GUARANTEE: Motive.GUARANTEE,
    Move.TOO_SMALL: Motive.STEADY,
    Move.TOO_SOON: Motive.STEADY,
}
MOTIVES = {
    Motive.BASE: "base price",
    Motive.DEMAND: "priced for its demand",
    Motive.CAPACITY: "priced for scarce seats or rooms",
    Motive.REGION: "follows the price level of its region",
    Motive.STEADY: "another price would earn hardly more",
    Motive.NO_FORECAST: "base price, since there are no bookings to forecast from, or too few",
    Motive.NO_MARGIN: "no margin at base price",
    Motive.UNCHANGED: "the last plan stands",
    Motive.OWN_POLICY: "chosen by the pricing policy",
    Motive.GUARANTEE: "priced to fill seats or rooms that are paid for",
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
    Limit.OVERRIDE_FLOOR: "the floor",
    Limit.MIN_PRICE: "the product's floor",
    Limit.MIN_MARGIN: "the minimum margin",
    Limit.OVERRIDE_CEILING: "the ceiling",
    Limit.MAX_PRICE: "the product's ceiling",
    Limit.BAND: "the edge of the band around its base price",
    Limit.EARLY_DISCOUNT: "the largest discount so long before departure",
    Limit.ROOM_ORDER: "the order of room types and boards",
    Limit.STAY_ORDER: "the order of shorter and longer stays",
    Limit.MAX_GAP: "the largest gap to neighbouring departures",
    Limit.MAX_STEP: "the largest step of one night",
    Limit.ROUNDING: "rounding",
    Limit.GENTLE_STEP: "a gentle step toward its planned price",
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
    move: Move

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
        is_said = SAID_ALREADY.get(self.move) == self.motive or (
            self.move == Move.LIMIT and self.limit
        )
        parts = []
        if self.why_not_open or not (is_fixed or is_said):
            parts.append(self.why_not_open or MOTIVES[self.motive])
        if self.test and not self.why_not_open:
            parts.append(f"a price test {'adds' if self.test > 0 else 'takes off'} a little")
        if self.limit:
            held = LIMITS[self.limit] + _by(self.limit_by)
            parts.append(
                held if is_fixed else f"held {'by' if self.limit in RULES else 'at'} {held}"
            )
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
    move: Ints

    def in_words(self, override_labels: list[str]) -> dict[str, pa.DictionaryArray]:
        """The columns of a price list. Each distinct text is made once."""
        group = alike(*(getattr(self, field.name) for field in fields(self)))
        reasons = [self._reason(product, override_labels) for product in one_of_each(group)]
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
            move=Move(self.move[product]),
        )


def opened(account: str, move: Move, direction: int, was_base: bool) -> str:
    """A whole reason. `direction` is against the previous price, which may be the base price."""
    if move == Move.UNTOLD:
        return account
    if move in OVERRULED:
        return f"{OVERRULED[move]}: {account}".removesuffix(": ")
    verb = {1: "raised from", 0: "kept at", -1: "lowered from"}[direction]
    opening = f"{verb} {'its base price' if was_base else 'the previous price'}"
    why = MOVES.get(move, ("", ""))[int(direction < 0)] if direction else WAITS.get(move)
    if why:
        return f"{opening}, {why}; {account}".removesuffix("; ")
    if was_base and not direction and account.startswith(MOTIVES[Motive.BASE]):
        return opening + account.removeprefix(MOTIVES[Motive.BASE])
    return f"{opening}: {account}".removesuffix(": ")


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


def limit_in_words(code: str) -> str:
    """Of its name in a price list."""
    return LIMITS[Limit[code.upper()]]


def promotion_in_words(percent: float, amount: float) -> str:
    size = f"{abs(percent):g}%" if percent else f"{abs(amount):,.2f}".removesuffix(".00")
    return f"{size} off" if percent + amount < 0 else f"a supplement of {size}"


def _by(override: str | None) -> str:
    return f" by {override}" if override else ""
