"""Deciding once for a whole file what its ambiguous numbers and dates mean."""

from collections.abc import Mapping
from typing import Any

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.values import Readings

Texts = Mapping[str, Mapping[str, Readings]]  # by column, by text
CHOICES = {"date_order": ("day-first", "month-first"), "decimal_mark": (".", ",")}


def evidence(texts: Texts, setting: str) -> dict[str, str]:
    """For each convention that some value demands, that value."""
    return {
        next(iter(readings)): f"{text!r} in column {column}"
        for column, of_column in texts.items()
        for text, readings in of_column.items()
        if len(readings) == 1 and next(iter(readings)) in CHOICES[setting]
    }


def first_ambiguous(texts: Texts) -> str | None:
    found = (
        f"{text!r} in column {column}"
        for column, of_column in texts.items()
        for text, readings in of_column.items()
        if len(set(readings.values())) > 1
    )
    return next(found, None)


def decide(setting: str, chosen: str | None, shown: Mapping[str, str], doubt: str | None) -> str:
    """The convention that the file shows, else the user's. `doubt` is a value that needs one."""
    if len(shown) == 1:
        return next(iter(shown))
    if chosen or not doubt:
        return chosen or CHOICES[setting][0]
    cause = f"mixes {' with '.join(shown.values())}" if shown else f"has {doubt}"
    options = " or ".join(f'"{choice}"' for choice in CHOICES[setting])
    raise UnreadableFile(
        f"is ambiguous: it {cause}, and nothing in it settles how to read that. "
        f"Set input.{setting} to {options}."
    )


def value_of(readings: Readings, convention: str, strict: bool) -> Any:
    """The reading in the file's convention. Unless `strict`, the only other one will do."""
    if convention in readings:
        return readings[convention]
    usable = (value for name, value in readings.items() if name == "any" or not strict)
    return next(usable, None)
