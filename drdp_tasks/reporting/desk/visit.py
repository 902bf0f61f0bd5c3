"""What somebody asks of a page."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from urllib.parse import urlencode

from drdp_tasks.errors import UsageError
from drdp_tasks.overrides.terms import TERMS

STAYS_ON_SALE = "False"  # in the field `closed`, for a row of a file that lifts a stop-sale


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
        return term.figure(text)

    def link(self, page: str, **values: object) -> str:
        """It stays with the night that was chosen."""
        values = {"run": self.text("run")} | values
        query = urlencode({name: value for name, value in values.items() if value})
        return f"{self.root}/{page}?{query}".rstrip("?")
