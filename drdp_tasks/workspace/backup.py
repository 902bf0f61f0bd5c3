"""A consistent copy of a workspace."""

import shutil
from pathlib import Path

from drdp_tasks.errors import UsageError
from drdp_tasks.workspace.folder import PUBLICATION_LOCK, Workspace


def back_up(workspace: Workspace, to: Path) -> None:
    """The copy gets its name only once it is whole. Airflow's own database is left out."""
    to = to.resolve()
    if to.exists() or to.is_relative_to(workspace.root):
        raise UsageError(f"{to} must be a new folder outside the workspace.")
    draft = to.with_name(f"{to.name}.part")
    if draft.exists():
        raise UsageError(f"{draft} is in the way; it may be the rest of a backup that failed.")

    def passing(folder: str, names: list[str]) -> set[str]:
        in_runs = ("locks", "dry-run", "ahead", "trials") if Path(folder) == workspace.runs else ()
        return shutil.ignore_patterns(".airflow", ".spill-*", ".*.tmp", *in_runs)(folder, names)

    with workspace.lock("warehouse", "a backup"), workspace.lock(PUBLICATION_LOCK, "a backup"):
        shutil.copytree(workspace.root, draft, ignore=passing)
    draft.rename(to)
