"""Copies one publication to a store, or compares the two. It is ended if the store keeps silent."""

import json
import tempfile
from pathlib import Path

from filelock import FileLock

from drdp_tasks.common.workers import end_after, serve
from drdp_tasks.files import Record, read_json, sha256
from drdp_tasks.publishing.stores import Folder, Store, open_store

TRIAL_FILE = ".drdp-check"


def work(
    job: str,
    workspace: str,
    entry: str,
    sent_before: list[str],
    lock: str,
    address: str,
    options: Record,
    seconds: float,
) -> str | None:
    """`entry` is the publication's folder in the ledger.

    The job "replace" is a "copy" that also gives the manifest that the store had before.
    """
    end_after(seconds)
    published, own = Path(workspace) / "published", Path(entry) / "manifest.json"
    store = open_store(address, Path(workspace), options)
    if job == "try":
        return try_out(store)
    if job == "compare":
        return compare(store, published, read_json(own))
    replaced = None
    if job == "replace":
        replaced = _their_manifest(store)
        files = (file for file in _files_of(read_json(own)) if file["path"] in sent_before)
        sent_before = [file["path"] for file in files if not _is_lost(store, published, file)]
    copy(store, published, own, sent_before, lock, seconds)
    return replaced


def try_out(store: Store) -> str:
    with tempfile.NamedTemporaryFile() as trial:
        Path(trial.name).write_text("Written by `drdp check`. It may be removed.")
        store.put(Path(trial.name), TRIAL_FILE, lambda: None)
    remarks = ""
    for step, remark in (
        (store.read, ". It cannot be read back, so a lost publication will go unnoticed"),
        (store.remove, f". {TRIAL_FILE} could not be removed again"),
    ):
        try:
            step(TRIAL_FILE)
        except Exception:  # the key may only put
            remarks += remark
    return remarks


def _their_manifest(store: Store) -> str | None:
    try:
        return store.read("manifest.json").decode()
    except Exception:  # there is none, or the key may only put. Each driver has its own errors
        return None


def _files_of(manifest: Record) -> list[Record]:
    return [entry for entry in manifest.values() if isinstance(entry, dict) and "sha256" in entry]


def _is_lost(store: Store, published: Path, file: Record) -> bool:
    try:
        return _is_damaged(store, file["path"], published / file["path"], file["sha256"])
    except (FileNotFoundError, NotADirectoryError):
        return True
    except Exception:  # the key may only put
        return False


def copy(
    store: Store, published: Path, own: Path, sent_before: list[str], lock: str, seconds: float
) -> None:
    def progress() -> None:
        end_after(seconds)

    # A file's name is never used for other content, so a slow copy is in nobody's way.
    manifest = read_json(own)
    for file in _files_of(manifest):
        if file["path"] not in sent_before:
            store.put(published / file["path"], file["path"], progress)

    # Whoever has the lock now is ended sooner than this.
    end_after(2 * seconds)
    with FileLock(lock):
        progress()
        if read_json(published / "manifest.json") == manifest:
            store.put(own, "manifest.json", progress)


def compare(store: Store, published: Path, manifest: Record) -> str | None:
    """What the store has in place of that publication, in words."""
    name = "manifest.json"
    try:
        theirs = json.loads(store.read(name))
        if theirs != manifest:
            return f"has another publication, of {theirs['published_at']}"
        for described in _files_of(manifest):
            name = described["path"]
            if _is_damaged(store, name, published / name, described["sha256"]):
                return f"has a damaged {name}"
    except (FileNotFoundError, NotADirectoryError):
        return f"lacks {name}"
    except (ValueError, KeyError, TypeError):
        return f"has a damaged {name}"
    return None


def _is_damaged(store: Store, name: str, ours: Path, checksum: str) -> bool:
    """Across a network only the size is compared, or each look would fetch the whole list."""
    if isinstance(store, Folder):
        return sha256(store.root / name) != checksum
    size = store.size(name)
    return ours.exists() and size != ours.stat().st_size


if __name__ == "__main__":
    serve(work)
