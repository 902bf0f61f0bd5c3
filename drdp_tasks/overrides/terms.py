"""What an override can say. The feed, the command, the desk and the SQL all take it from here."""

import math
import re
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Literal

from drdp_tasks.errors import UsageError

Part = Literal["scope", "effect", "time", "why"]
Kind = Literal["id", "name", "date", "number", "percent", "count", "flag"]  # as in a feed
# As people type them. No mark for thousands, and so no doubt what 1.299 means.
FIGURES = {
    "number": (r"(\d+(\.\d{1,2})?)", "a price. Write it as 1299.50"),
    "amount": (r"([-+]?\d+(\.\d{1,2})?)", "an amount. Write -49.50 for so much off"),
    "percent": (r"([-+]?\d+(\.\d+)?) ?%?", "a percentage. Write -7.5 for so much off"),
    "count": (r"(\d{1,3})", "a whole number of nights"),
}


@dataclass(frozen=True)
class Term:
    part: Part
    kind: Kind
    label: str  # at the desk
    help: str  # of the command's flag
    open_ended: bool = False  # a date that may be 9999-12-31
    signed: bool = False  # an effect that is added to a price
    # A scope either is a name that one of these columns of a product must have,
    names: tuple[str, ...] = ()
    condition: str = ""  # or it is this SQL on the override `o` and the product `p`.
    rank: int = 0  # of a scope that is no date; the lowest is the narrowest

    def figure(self, text: str) -> float:
        pattern, advice = FIGURES["amount" if self.kind == "number" and self.signed else self.kind]
        if not (found := re.fullmatch(pattern, text.strip().replace("−", "-"))):
            raise UsageError(f"{self.label}: {text} is not {advice}.")
        return int(found[1]) if self.kind == "count" else float(found[1])


def _term(part: Part, kind: Kind, label: str, help_text: str, **more: Any) -> Any:
    return field(default=None, metadata={"term": Term(part, kind, label, help_text, **more)})


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Each is a column of the `overrides` feed, a flag of the command and a field of a form."""

    region: str | None = _term(
        "scope", "name", "Region", "Only this region.", names=("region",), rank=5
    )
    accommodation: str | None = _term(
        "scope", "name", "Hotel", "Only this hotel.", names=("accommodation",), rank=3
    )
    room_type: str | None = _term(
        "scope", "name", "Room type", "Only this room type.", names=("room_type",), rank=4
    )
    product_id: str | None = _term(
        "scope", "id", "Product", "Only this product.", names=("product_id",), rank=1
    )
    flight_id: str | None = _term(
        "scope", "name", "Flight", "Only trips on this flight, out or home.",
        names=("outbound_flight", "inbound_flight"), rank=2,
    )  # fmt: skip
    origin: str | None = _term(
        "scope", "name", "Airport", "Only trips from this airport.", names=("origin",), rank=6
    )
    board: str | None = _term(
        "scope", "name", "Board", "Only this board.", names=("board",), rank=7
    )
    brand: str | None = _term(
        "scope", "name", "Brand", "Only this brand.", names=("brand",), rank=9
    )
    nights: int | None = _term(
        "scope", "count", "Nights", "Only stays of this many nights.",
        condition="p.end_date - p.check_in = o.nights", rank=8,
    )  # fmt: skip
    first_night: date | None = _term(
        "scope", "date", "Staying any night from", "Only trips that sleep this night or a later.",
        condition="p.end_date > greatest(o.first_night, p.check_in)",
    )  # fmt: skip
    last_night: date | None = _term(
        "scope", "date", "Staying any night through", "Only trips that sleep this night or before.",
        condition="p.check_in <= least(o.last_night, p.end_date - 1)", open_ended=True,
    )  # fmt: skip
    first_start: date | None = _term(
        "scope", "date", "Departing from", "Only trips that start on or after this day.",
        condition="p.start_date >= o.first_start",
    )  # fmt: skip
    last_start: date | None = _term(
        "scope", "date", "Departing through", "Only trips that start on or before this day.",
        condition="p.start_date <= o.last_start", open_ended=True,
    )  # fmt: skip
    percent: float | None = _term(
        "effect", "percent", "Per cent (-10 is a tenth off)",
        "A promotion: -10 is a tenth off. Above 0 it is a supplement.", signed=True,
    )  # fmt: skip
    amount: float | None = _term(
        "effect", "number", "Amount (-50 is 50 off)",
        "A promotion: -50 is 50 off a passenger. Above 0 it is a supplement.", signed=True,
    )  # fmt: skip
    price: float | None = _term("effect", "number", "Fixed price", "A fixed price.")
    min_price: float | None = _term("effect", "number", "Lowest price", "A floor.")
    max_price: float | None = _term("effect", "number", "Highest price", "A ceiling.")
    closed: bool | None = _term("effect", "flag", "Take off sale", "A stop-sale.")
    valid_from: date | None = _term(
        "time", "date", "In force from", "The first day on which it applies; else now."
    )
    expires_on: date | None = _term(
        "time", "date", "In force through", "The last day on which it applies.", open_ended=True
    )
    reason: str | None = _term("why", "id", "Reason, which is published", "Why. It is published.")

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name in TERMS if (value := getattr(self, name)) is not None}

    @property
    def names_nothing(self) -> bool:
        return not self.given.keys() & RANKED.keys()

    @property
    def is_promotion(self) -> bool:
        """Or a supplement."""
        return bool(self.percent or self.amount)

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.given.items())


TERMS: dict[str, Term] = {each.name: each.metadata["term"] for each in fields(Terms)}
SCOPE = {name: term for name, term in TERMS.items() if term.part == "scope"}
NAMES = {name: term for name, term in SCOPE.items() if term.names}
RANKED = {name: term for name, term in SCOPE.items() if term.rank}
EFFECTS = {name: term for name, term in TERMS.items() if term.part == "effect"}
PRICES = {name: term for name, term in EFFECTS.items() if term.kind != "flag"}
LIMITS = {name: term for name, term in PRICES.items() if not term.signed}
TIMES = {name: term for name, term in TERMS.items() if term.part == "time"}
# The columns of a product that an override can name, and that an operator can rename.
RENAMABLE = [column for term in NAMES.values() if term.kind == "name" for column in term.names]
# Products of one kind are alike in all that an override can tell, unless it has one of these.
NARROW = ("product_id", "accommodation", "outbound_flight", "inbound_flight")
KIND = [*(name for name in RENAMABLE if name not in NARROW), "start_date", "check_in", "end_date"]
# Those of the releases, in the order that their stored fingerprints have.
RELEASED = (
    "region", "accommodation", "room_type", "product_id", "flight_id", "first_start", "last_start",
    "price", "min_price", "max_price", "closed", "expires_on",
)  # fmt: skip
NEWER = [name for name in SCOPE | EFFECTS if name not in RELEASED]


def _covers(name: str, term: Term) -> str:
    conditions = [f"o.{name} = p.{column}" for column in term.names] or [term.condition]
    return f"(o.{name} IS NULL OR {' OR '.join(conditions)})"


# What the files in sql/ have in braces.
IN_SQL = {
    "scope": ", ".join(SCOPE),
    "prices": ", ".join(PRICES),
    "limits": ", ".join(LIMITS),
    "renamable": ", ".join(RENAMABLE),
    "is_renamed": " OR ".join(
        f"(old.{name} IS NOT NULL AND old.{name} IS DISTINCT FROM latest.{name})"
        for name in RENAMABLE
    ),
    "stay": "start_date, coalesce(check_in, start_date) AS check_in, end_date",
    "kind": ", ".join(KIND),
    "no_narrow_names": ", ".join(f"NULL::TEXT AS {name}" for name in NARROW),
    "covers": " AND ".join(_covers(name, term) for name, term in SCOPE.items()),
    "names_nothing": " AND ".join(f"{name} IS NULL" for name in RANKED),
    "of_any_date": ", ".join(f"NULL::DATE AS {n}" for n in SCOPE if SCOPE[n].kind == "date"),
    "narrowest_first": ", ".join(
        f"{name} IS NULL" for name in sorted(RANKED, key=lambda name: RANKED[name].rank)
    ),
    "released_terms": ", ".join(RELEASED),
    "newer_terms": ", ".join(f"' {name} ' || {name}" for name in NEWER),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_values(terms: Terms) -> None:
    prices = {name: getattr(terms, name) for name in PRICES if name in terms.given}
    if not prices and not terms.closed:
        raise UsageError(f"Say what it does, with one of {', '.join(map(flag, EFFECTS))}.")
    for name, value in prices.items():
        if not math.isfinite(value) or (value < 0 and name in LIMITS):
            raise UsageError(f"{flag(name)} {value} is not a price.")
    if (terms.min_price or 0) > (terms.max_price or math.inf):
        raise UsageError("--min-price is above --max-price.")
    if terms.valid_from and terms.expires_on and terms.expires_on < terms.valid_from:
        raise UsageError("--expires-on is before --valid-from.")
