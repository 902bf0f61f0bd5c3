"""Copies of the warehouse, into which replays and dry runs load what is new in the inbox."""

import hashlib
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from drdp_tasks.warehouse.connection import trial_folder
from drdp_tasks.workspace import Workspace

KEPT_SECONDS = 24 * 3600  # after the last run began on it


def make(workspace: Workspace, inputs: object) -> str:
    """The name of the copy for those inputs, made now if need be. Needs the warehouse's lock."""
    trial = hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
    folder = trial_folder(workspace, trial)
    if not folder.exists():
        remove_unused(workspace)
        draft = Path(tempfile.mkdtemp(prefix=".spill-", dir=workspace.runs))
        copy_warehouse(workspace, draft)
        draft.chmod(workspace.runs.stat().st_mode)  # other users' tasks may have to read it
        folder.parent.mkdir(exist_ok=True)
        draft.rename(folder)
    os.utime(folder)
    return trial


def keep(workspace: Workspace, trial: str) -> None:
    """For another day from now, if it is still there."""
    with suppress(FileNotFoundError):
        os.utime(trial_folder(workspace, trial))


def copy_warehouse(workspace: Workspace, folder: Path) -> None:
    """With its write-ahead log, if there is one. Needs the warehouse's lock."""
    for name in (workspace.warehouse.name, f"{workspace.warehouse.name}.wal"):
        if (workspace.root / name).exists():
            shutil.copy(workspace.root / name, folder)


def remove_unused(workspace: Workspace) -> None:
    for folder in workspace.runs.glob("trials/*"):
        if time.time() - folder.stat().st_mtime > KEPT_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
