"""What somebody asks of a page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from urllib.parse import urlencode

from drdp_tasks.errors import UsageError
from drdp_tasks.overrides.terms import TERMS

STAYS_ON_SALE = "False"  # in the field `closed`, for a row of a file that lifts a stop-sale
# No mark for thousands, and so no doubt what 1.299 means.
FIGURES = {
    "number": (r"(\d+(\.\d{1,2})?)", "a price. Write it as 1299.50"),
    "amount": (r"([-+]?\d+(\.\d{1,2})?)", "an amount. Write -49.50 for so much off"),
    "percent": (r"([-+]?\d+(\.\d+)?) ?%?", "a percentage. Write -7.5 for so much off"),
    "count": (r"(\d{1,3})", "a whole number of nights"),
}


@dataclass(frozen=True)
class Visit:
    root: str  # the dashboard's address
    page: str
    given: Mapping[str, str] = field(default_factory=dict)  # in the address, or in a form
    may_act: bool = False

    def text(self, name: str) -> str:
        return self.given.get(name, "").strip()

    def day(self, name: str) -> date | None:
        try:
            return date.fromisoformat(self.text(name)) if self.text(name) else None
        except ValueError:
            raise UsageError(f"{self.text(name)} is not a day. Write it as 2026-12-31.") from None

    def term(self, name: str) -> Any:
        """One of an override's, or None if its field is empty."""
        term, text = TERMS[name], self.text(name)
        if term.kind == "date":
            return self.day(name)
        if not text or term.kind in ("id", "name"):
            return text or None
        if term.kind == "flag":
            return text != STAYS_ON_SALE
        pattern, advice = FIGURES["amount" if term.kind == "number" and term.signed else term.kind]
        if not (found := re.fullmatch(pattern, text.replace("−", "-"))):
            raise UsageError(f"{term.label}: {text} is not {advice}.")
        return int(found[1]) if term.kind == "count" else float(found[1])

    def link(self, page: str, **values: object) -> str:
        """It stays with the night that was chosen."""
        values = {"run": self.text("run")} | values
        query = urlencode({name: value for name, value in values.items() if value})
        return f"{self.root}/{page}?{query}".rstrip("?")
