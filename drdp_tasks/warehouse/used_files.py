"""What has become of the files that a night has used."""

import hashlib

from drdp_tasks.feeds.inbox import Inbox, list_inbox
from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.warehouse.loader import IngestReport
from drdp_tasks.warehouse.pulls import last_pulls
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run


def withdrawn_since(run: Run, workspace: Workspace) -> list[str]:
    """In words. The `workspace` says how long to wait for the warehouse."""
    used = {load.load_id for load in Snapshot.read(run).loads}
    with open_warehouse(workspace, "comparing the files") as db:
        withdrawn = db.run("SELECT load_id, file FROM loads WHERE withdrawn")
    return sorted({f"{file} was withdrawn" for load_id, file in withdrawn if load_id in used})


def changed_since(run: Run) -> list[str]:
    """The same for those that differ in the inbox."""
    inbox = list_inbox(run.workspace, last_pulls(run.workspace).files)
    then, now = IngestReport.read(run).contents, contents(inbox)
    changed = [f"{name} was changed" for name in then if now.get(name, then[name]) != then[name]]
    # The rows of other feeds stay when their file goes.
    of_overrides = {load.file for load in Snapshot.read(run).loads if load.feed == "overrides"}
    gone = sorted(of_overrides & then.keys() - now.keys())
    return changed + [f"{name} was removed" for name in gone]


def contents(inbox: Inbox) -> dict[str, str]:
    """A mapping changes what a file gives, too."""
    return {
        file.name: hashlib.sha256(f"{file.content} {file.recipe.mapping}".encode()).hexdigest()
        for file in inbox.files
    }
