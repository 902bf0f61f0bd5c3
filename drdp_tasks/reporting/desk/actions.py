"""What the desk's buttons do. They call what the commands call, in the name of the user."""

from collections.abc import Callable
from dataclasses import dataclass

from drdp_tasks import nightly
from drdp_tasks.errors import DrdpError, UsageError
from drdp_tasks.publishing import ledger, overruling, publication
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.reporting.desk import overrides
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.reporting.later_stop_sales import night_up
from drdp_tasks.reporting.tables import latest_priced
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run, results


@dataclass(frozen=True)
class Actions:
    """Each gives the blocks that tell what came of it."""

    workspace: Workspace
    visit: Visit  # with the fields of the form
    by: str
    deliver: Callable[[Workspace], None]

    def preview(self) -> list[Block]:
        previewed = overruling.preview(self.workspace, overrides.terms_of(self.visit))
        run = night_up(self.workspace) or latest_priced(self.workspace)
        return [overrides.preview(run, previewed)]

    def add(self) -> list[Block]:
        previewed = overruling.preview(self.workspace, overrides.terms_of(self.visit))
        override_id, published = overruling.add(self.workspace, previewed, self.by, once=True)
        closed = published.manifest["changes"]["rows"] if published else 0
        text = f"Products covered: {previewed.products:,}. " + overruling.effect(
            self.workspace, previewed, closed
        )
        done = Block(f"Saved as {override_id}", text, tone="good")
        return self._delivered(done) if previewed.terms.closed else [done]

    def end(self) -> list[Block]:
        ended = overruling.end(self.workspace, self.visit.given.get("override_id", ""), self.by)
        text = "The next night prices and opens its products."
        if not ended["by_command"]:
            text += f" Take its row out of {ended['source']} too: if that is changed, it is back."
        return [Block(f"Ended {ended['override_id']}", text, tone="good")]

    def approve(self) -> list[Block]:
        nightly.approve(night := self.night(), self.by)
        return self._delivered(Block(f"The prices of {night.as_of} are published", tone="good"))

    def rollback(self) -> list[Block]:
        with self.workspace.lock("publication", "a rollback"):
            # Else a second click, or a second person, would go back twice.
            standing = ledger.current(self.workspace)
            if not standing or str(standing.number) != self.visit.text("publication"):
                raise UsageError(
                    "There has been another publication since. Look, and choose again."
                )
            restored = publication.roll_back(self.workspace, self.by)
        return self._delivered(Block(f"The prices of {restored.as_of} are up again", tone="good"))

    def night(self) -> Run:
        """The one that the user was looking at."""
        for run in results(self.workspace, "nightly"):
            if run.name == self.visit.text("run"):
                return Run.named(self.workspace, run.name)
        raise UsageError("That night has been run again since. Look at the new one first.")

    def _delivered(self, done: Block) -> list[Block]:
        try:
            self.deliver(self.workspace)
        except DrdpError as error:
            return [done, Block("It has not reached the website", str(error), tone="bad")]
        return [done]
