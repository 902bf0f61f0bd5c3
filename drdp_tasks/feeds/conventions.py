"""Deciding once for a whole file what its ambiguous numbers and dates mean."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.values import ANY, Readings

CHOICES = {"date_order": ("day-first", "month-first"), "decimal_mark": (".", ",")}

# Cells that contradict a setting are slips, unless there are so many that the file plainly has the
# other convention: most of those in which it matters, or this many and this share of them.
MANY_CELLS = 5
MANY_CELLS_SHARE = 0.05


@dataclass(frozen=True)
class Written:
    """A text in a column, and the number of cells that have it."""

    column: str
    text: str
    cells: int
    readings: Readings = field(compare=False)

    @property
    def demands(self) -> str | None:
        """The convention, if it can be read in only one."""
        only = next(iter(self.readings)) if len(self.readings) == 1 else None
        return None if only == ANY else only

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    def __str__(self) -> str:
        return f"{self.text!r} in column {self.column}"


@dataclass(frozen=True)
class Convention:
    name: str
    strict: bool  # a value that demands the other convention is refused
    note: str | None = None  # for the user

    def value_of(self, written: Written) -> Any:
        if self.name in written.readings:
            return written.readings[self.name]
        # Programs write 2.0 passengers, whatever mark the file's prices have.
        if written.demands and self.strict and not re.fullmatch(r"\d+[.,]0", written.text):
            return None
        return next(iter(written.readings.values()), None)


def decide(setting: str, chosen: str | None, written: list[Written]) -> Convention:
    """The convention that the user has `chosen`, else the one that the file shows."""
    shown = {each.demands: each for each in written if each.demands}
    doubts = [each for each in written if each.ambiguous]
    if chosen and not _outweighs(chosen, written):
        # Whole columns with the other decimal mark are no slips, and leave no doubt what they mean.
        slips = _cells(each for each in written if each.demands not in (None, chosen)) < MANY_CELLS
        return Convention(chosen, strict=slips or setting == "date_order")
    if len(shown) == 1:
        [(name, example)] = shown.items()
        note = f'is read with {setting} = "{name}" and not as the settings say, for {example}'
        return Convention(name, strict=True, note=note if chosen and doubts else None)
    # Beside 499.50, the number 499,50 is plain. But dates in two orders cast doubt on each other.
    if not doubts and not (shown and setting == "date_order"):
        return Convention(CHOICES[setting][0], strict=False)
    cause = f"mixes {' with '.join(map(str, shown.values()))}" if shown else f"has {doubts[0]}"
    options = " or ".join(f'"{choice}"' for choice in CHOICES[setting])
    raise UnreadableFile(
        f"is ambiguous: it {cause}, and nothing in it settles how to read that. "
        f"Set input.{setting} to {options}."
    )


def _outweighs(chosen: str, written: list[Written]) -> bool:
    """Whether the file plainly has the other convention, as one from another system may."""
    if any(each.demands == chosen for each in written):
        return False
    against = _cells(each for each in written if each.demands)
    share = against / max(against + _cells(each for each in written if each.ambiguous), 1)
    return (against > 1 and share > 0.5) or (against >= MANY_CELLS and share > MANY_CELLS_SHARE)


def _cells(written: Iterable[Written]) -> int:
    return sum(each.cells for each in written)
