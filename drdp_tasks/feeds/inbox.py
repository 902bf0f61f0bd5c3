"""Which files in the inbox belong to which feed."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from drdp_tasks.feeds.file_names import in_order
from drdp_tasks.feeds.schema import FEEDS, Feed
from drdp_tasks.files import sha256


@dataclass(frozen=True)
class InboxFile:
    path: Path
    name: str  # from the inbox down
    feed: Feed
    companions: tuple[str, ...]  # the names of all the feed's files in the inbox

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


def list_inbox(folder: Path, date_order: str | None) -> Inbox:
    paths: dict[str, dict[str, Path]] = {feed: {} for feed in FEEDS}
    strangers: dict[str, Path] = {}
    for path in sorted(folder.rglob("*"), key=str):
        parts = [part.lower() for part in path.relative_to(folder).parts]
        hidden = any(p.startswith((".", "~$")) or p.endswith((".tmp", ".part")) for p in parts)
        if hidden or path.is_dir():
            continue
        name = path.relative_to(folder).as_posix().encode(errors="replace").decode()
        feeds = [feed for part in parts for feed in FEEDS if part.startswith(feed)]
        feeds.sort(key=lambda feed: FEEDS[feed].shares_its_name)
        (paths[feeds[0]] if feeds else strangers)[name] = path
    files = []
    for feed, own in paths.items():
        names = tuple(in_order(own, date_order))
        files += [InboxFile(own[name], name, FEEDS[feed], names) for name in names]
    return Inbox(files, strangers)
