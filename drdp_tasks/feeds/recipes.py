"""All that decides what a feed's files give, besides their content."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from drdp_tasks.errors import UsageError
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.feeds.titles import title_key
from drdp_tasks.overrides.terms import NEWER
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.settings import Settings


@dataclass(frozen=True)
class Recipe:
    """Each load keeps its own. A file is read again when the feed's recipe has changed."""

    columns: dict[str, str] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    mapping: str | None = None
    adds_up: bool = False
    is_full_list: bool = False
    cancelled_statuses: list[str] = field(default_factory=list)
    booked_statuses: list[str] = field(default_factory=list)
    source: str | None = None  # its address without secrets, and its query
    currency: str | None = None  # ours, to which exchange rates are converted

    @classmethod
    def of(cls, feed: Any, settings: Settings, mapping: str | None = None) -> Self:
        given, has_statuses = settings.input, feed == "bookings"
        # A title that was only for notes stays so, though a term of that name has come since.
        notes = {title_key(title) for title in given.override_notes if feed == "overrides"}
        return cls(
            columns=given.columns.get(feed, {}),
            ignore=given.ignore.get(feed, []) + [n for n in NEWER if title_key(n) in notes],
            mapping=mapping,
            adds_up=feed in given.add_up,
            is_full_list=feed in given.full_lists,
            cancelled_statuses=given.cancelled_statuses if has_statuses else [],
            booked_statuses=given.booked_statuses if has_statuses else [],
            currency=given.currency if feed == "exchange_rates" else None,
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))

    @property
    def json(self) -> str:
        terms = asdict(self)
        if not self.currency:  # as earlier versions wrote it, or their sources were pulled anew
            del terms["currency"]
        return json.dumps(terms, sort_keys=True)

    def gives_same_keys_as(self, other: Self) -> bool:
        return all(getattr(self, n) == getattr(other, n) for n in ("columns", "ignore", "mapping"))


def recipe_in(workspace: Workspace, feed: str) -> Recipe:
    path = workspace.mappings / f"{feed}.sql"
    try:
        mapping = path.read_text("utf-8-sig") if path.exists() else None
    except (OSError, UnicodeDecodeError) as error:
        raise UsageError(f"mappings/{path.name} cannot be read as UTF-8: {error}") from None
    return Recipe.of(feed, workspace.settings, mapping)


def name_stray_mappings(workspace: Workspace) -> Iterator[str]:
    for path in sorted(workspace.mappings.glob("[!.]*")):
        if ".sql" in path.name.lower() and not (path.suffix == ".sql" and path.stem in FEEDS):
            yield f"mappings/{path.name} is ignored: name it after a feed, as in bookings.sql"
