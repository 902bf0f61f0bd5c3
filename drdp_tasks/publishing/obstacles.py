"""Why a held night can no longer be approved: what it was priced from has changed."""

from drdp_tasks.errors import DrdpError
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.publishing import override_checks
from drdp_tasks.warehouse import used_files
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run


def obstacle_to_approval(run: Run, wait: bool = False) -> str | None:
    """Only the warehouse knows what was withdrawn. Those who only look do not `wait` for it."""
    if changed := _withdrawn(run, wait) or used_files.changed_since(run):
        return (
            f"The night of {run.as_of} cannot be approved, since {', '.join(changed)} after it "
            "was priced. Run the night again."
        )
    if run.mode == "live" and (changed := override_checks.changed_since(run)):
        return (
            f"The night of {run.as_of} has prices from overrides that were changed or ended "
            f"since: {', '.join(changed)}. Run the night again."
        )
    if in_shadow := Rollout.of(run).now_in_shadow(
        Workspace.open_anyway(run.workspace.root).settings
    ):
        return f"The night of {run.as_of} cannot be approved. {in_shadow} Run the night again."
    return None


def _withdrawn(run: Run, wait: bool) -> list[str]:
    if wait:
        return used_files.withdrawn_since(run, run.workspace)
    try:
        return used_files.withdrawn_since(run, run.workspace.without_waiting())
    except DrdpError:
        return []
