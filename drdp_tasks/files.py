"""Writing files so that a reader, or a crash, never leaves half of one."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Record = dict[str, Any]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A name to write to, which takes the place of `path` once it is whole and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        yield draft
        sync(draft)
        draft.replace(path)
        sync(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def link(source: Path | str, target: Path | str) -> None:
    """A second name for a file that is never changed in place, or else a copy."""
    try:
        os.link(source, target)
    except OSError:  # not every file system has hard links
        shutil.copy(source, target)


def copy_whole(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)


def is_same_file(one: Path | None, other: Path | None) -> bool:
    """Whether one is a `link` to the other."""
    return bool(one and other and one.exists() and other.exists() and one.samefile(other))


def as_json(record: Record, indent: int | None = 2) -> str:
    return json.dumps(record, indent=indent, default=str) + "\n"


def write_json(path: Path, record: Record, indent: int | None = 2) -> None:
    with replacing(path) as draft:
        draft.write_text(as_json(record, indent), "utf-8")


def read_json(path: Path) -> Record:
    record: Record = json.loads(path.read_text("utf-8"))
    return record


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def shipped(name: str) -> Path:
    """`dags`, `plugins` or `sql`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "shipped" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name
