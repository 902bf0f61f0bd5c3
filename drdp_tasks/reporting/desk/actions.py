"""What the desk's buttons do. They call what the commands call, in the name of the user."""

from dataclasses import dataclass

from drdp_tasks import nightly
from drdp_tasks.errors import DrdpError, UsageError
from drdp_tasks.publishing import nights, overruling, publication
from drdp_tasks.publishing.delivery import Deliver
from drdp_tasks.publishing.overruling import Preview
from drdp_tasks.publishing.publication import Refreshed
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.reporting.desk import decisions, overrides
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run


@dataclass(frozen=True)
class Actions:
    """Each gives the blocks that tell what came of it."""

    workspace: Workspace
    visit: Visit  # with the fields of the form
    by: str
    deliver: Deliver

    def preview(self) -> list[Block]:
        return overrides.preview(self.workspace, self._previewed())

    def add(self) -> list[Block]:
        previewed = self._previewed()
        override_id, done = overruling.add(self.workspace, previewed, self.by, once=True)
        covered = f"Products covered: {previewed.products:,}."
        return self._told(f"Saved as {override_id}", override_id, done, covered)

    def preview_end(self) -> list[Block]:
        return overrides.preview_of_an_ending(self.workspace, self._override_id)

    def end(self) -> list[Block]:
        ending, done = overruling.end(self.workspace, self._override_id, self.by)
        advice = f"Take its row out of {ending.source} too: if that is changed, it is back."
        title = f"Ended {ending.override_id}"
        return self._told(title, ending.override_id, done, "" if ending.by_command else advice)

    def approve_override(self) -> list[Block]:
        [slip] = overruling.awaiting(self.workspace, self._override_id)
        if slip.fingerprint != self.visit.text("fingerprint"):
            raise UsageError(f"{slip.override_id} has been changed since. Look, and choose again.")
        done = overruling.approve(self.workspace, [slip], self.by)
        return self._told(f"Approved {slip.override_id}", slip.override_id, done)

    def approve(self) -> list[Block]:
        nightly.approve(night := self.night(), self.by)
        return self._delivered(Block(f"The prices of {night.as_of} are published", tone="good"))

    def reject(self) -> list[Block]:
        nightly.reject(night := self.night(), self.by, deliver=self.deliver)
        text = "The plan from before stays on sale."
        return [Block(f"The night of {night.as_of} is rejected", text, tone="good")]

    def preview_rollback(self) -> list[Block]:
        return [decisions.preview_of_a_rollback(self.workspace, self.visit.text("to"))]

    def rollback(self) -> list[Block]:
        to, seen = self.visit.text("to") or None, self.visit.text("publication")
        restored = publication.roll_back(self.workspace, self.by, to, seen)
        return self._delivered(Block(f"The prices of {restored.as_of} are up again", tone="good"))

    def night(self) -> Run:
        """The one that the user was looking at."""
        for run in nights.checked(self.workspace):
            if run.name == self.visit.text("run"):
                return Run.named(self.workspace, run.name)
        raise UsageError("That night has been run again since. Look at the new one first.")

    @property
    def _override_id(self) -> str:
        return self.visit.given.get("override_id", "")

    def _previewed(self) -> Preview:
        edits = self.visit.given.get("edit") or None
        return overruling.preview(self.workspace, overrides.terms_of(self.visit), edits)

    def _told(self, title: str, override_id: str, done: Refreshed, more: str = "") -> list[Block]:
        text = f"{overruling.effect(self.workspace, override_id, done)} {more}".strip()
        return self._delivered(
            Block(title, text, tone="bad" if done.waits(override_id) else "good")
        )

    def _delivered(self, done: Block) -> list[Block]:
        try:
            self.deliver(self.workspace)
        except DrdpError as error:
            return [done, Block("It has not reached the website", str(error), tone="bad")]
        return [done]
