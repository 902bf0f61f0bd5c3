"""Copies one publication to a store. It is ended when the store keeps silent for too long."""

from pathlib import Path

from filelock import FileLock

from drdp_tasks.common.workers import end_after, serve
from drdp_tasks.files import Record, read_json
from drdp_tasks.publishing.stores import open_store


def copy(
    workspace: str, entry: str, lock: str, address: str, options: Record, seconds: float
) -> None:
    """`entry` is the publication's folder in the ledger."""
    end_after(seconds)
    published, own = Path(workspace) / "published", Path(entry) / "manifest.json"
    store, manifest = open_store(address, Path(workspace), options), read_json(own)

    def progress() -> None:
        end_after(seconds)

    # Each publication has files of its own, so a slow copy is in nobody's way.
    for table in ("prices", "changes"):
        store.put(published / manifest[table]["path"], manifest[table]["path"], progress)

    # Whoever has the lock now is ended sooner than this.
    end_after(2 * seconds)
    with FileLock(lock):
        progress()
        if read_json(published / "manifest.json") == manifest:
            store.put(own, "manifest.json", progress)


if __name__ == "__main__":
    serve(copy)
