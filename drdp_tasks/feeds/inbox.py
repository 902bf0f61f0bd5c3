"""Which files belong to which feed: those in the inbox, and the last pull of each source."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from drdp_tasks.feeds.columns import Feed
from drdp_tasks.feeds.contract_feeds import CONTRACT_NAMES
from drdp_tasks.feeds.file_names import in_order
from drdp_tasks.feeds.recipes import Recipe, recipe_in
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.files import sha256
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.settings import Input


@dataclass(frozen=True)
class InboxFile:
    path: Path
    name: str  # from the inbox down
    feed: Feed
    companions: tuple[str, ...]  # the names of all the feed's files, in order
    recipe: Recipe
    is_given_to_another_feed: bool = False  # by input.files, whatever its name begins with

    @cached_property
    def content(self) -> str | None:
        """Its checksum, as it was when first asked for."""
        return checksum(self.path)


def checksum(path: Path) -> str | None:
    try:
        return sha256(path)
    except OSError:
        return None  # the reader says why


@dataclass(frozen=True)
class Inbox:
    files: list[InboxFile]  # in loading order
    strangers: dict[str, Path]  # the files of no known feed, by name

    def of(self, feed: str) -> list[InboxFile]:
        return [file for file in self.files if file.feed.name == feed]


def source_name(feed: str) -> str:
    """What a source's pulls are called, where a file has its name."""
    return f"sources.{feed}"


def source_recipe(workspace: Workspace, feed: Any) -> Recipe:
    source = workspace.settings.sources[feed].model_dump_json(
        include={"url", "connection", "query"}
    )
    return replace(recipe_in(workspace, feed), source=source)


def loading_order(names: list[str], date_order: str | None) -> list[str]:
    """A source is newer than every file."""
    pulls = [source_name(feed) for feed in FEEDS]
    return sorted(in_order(names, date_order), key=lambda name: name in pulls)


def list_inbox(workspace: Workspace, pulled: Mapping[str, Path]) -> Inbox:
    """`pulled` has the file of each feed's source."""
    folder, settings = workspace.inbox, workspace.settings.input
    paths: dict[str, dict[str, Path]] = {feed: {} for feed in FEEDS}
    strangers: dict[str, Path] = {}
    given_to_others = set()
    for path in sorted(folder.rglob("*"), key=str):
        parts = [part.lower() for part in path.relative_to(folder).parts]
        hidden = any(p.startswith((".", "~$")) or p.endswith((".tmp", ".part")) for p in parts)
        if hidden or path.is_dir():
            continue
        name = path.relative_to(folder).as_posix().encode(errors="replace").decode()
        names = _names_by_feed(name, settings)
        for feed, name_in_feed in names.items():
            paths[feed][name_in_feed] = path
        if len(names) > 1:
            given_to_others.add(name)
        if not names:
            strangers[name] = path

    files = []
    for feed, own in paths.items():
        recipes = dict.fromkeys(own, recipe_in(workspace, feed))
        if feed in pulled:
            own[source_name(feed)] = pulled[feed]
            recipes[source_name(feed)] = source_recipe(workspace, feed)
        ordered = tuple(loading_order(list(own), settings.date_order))
        files += [
            InboxFile(own[n], n, FEEDS[feed], ordered, recipes[n], n in given_to_others)
            for n in ordered
        ]
    return Inbox(files, strangers)


def _names_by_feed(name: str, settings: Input) -> dict[str, str]:
    """A file that `input.files` gives to other feeds has a name for each, since each is a load."""
    parts = re.sub("[- ]", "_", name.lower()).split("/")
    feeds = [
        feed.name
        for part in parts
        for feed in FEEDS.values()
        if part.startswith((feed.name, *feed.other_names))
    ]
    # In hotels/demand.csv, the feed that has been there longer wins.
    feeds.sort(key=lambda feed: (FEEDS[feed].shares_its_name, feed in CONTRACT_NAMES))
    names = {
        str(feed): f"{name} ({feed})"
        for feed, patterns in settings.files.items()
        if any(fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns)
    }
    return names | dict.fromkeys(feeds[:1], name)
