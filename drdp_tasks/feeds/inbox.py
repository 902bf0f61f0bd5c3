"""Which files in the inbox belong to which feed."""

import re
from dataclasses import dataclass
from pathlib import Path

from drdp_tasks.feeds.schema import FEEDS, Feed


@dataclass(frozen=True)
class InboxFile:
    path: Path
    name: str  # from the inbox down
    feed: Feed


def list_inbox(inbox: Path) -> tuple[list[InboxFile], list[str]]:
    """The feeds' files in loading order, and the names of the files of no known feed."""
    files, strangers = [], []
    for path in sorted(inbox.rglob("*"), key=str):
        parts = [part.lower() for part in path.relative_to(inbox).parts]
        hidden = any(p.startswith((".", "~$")) or p.endswith((".tmp", ".part")) for p in parts)
        if hidden or path.is_dir():
            continue
        name = path.relative_to(inbox).as_posix().encode(errors="replace").decode()
        feeds = [feed for part in parts for feed in FEEDS.values() if part.startswith(feed.name)]
        if feeds:
            files.append(InboxFile(path, name, feeds[0]))
        else:
            strangers.append(name)
    return sorted(files, key=lambda file: list(FEEDS).index(file.feed.name)), strangers


def series(name: str) -> str:
    """Equal for files whose names differ only in their dates or numbers."""
    return re.sub(r"\d+", "0", name)
