"""An operator's folder: its settings, locks, runs, database connections and backups."""

from drdp_tasks.workspace.folder import Workspace, timestamp

__all__ = ["Workspace", "timestamp"]
