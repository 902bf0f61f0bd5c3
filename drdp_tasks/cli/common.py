"""The options that commands share."""

import getpass
import logging
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)

app = typer.Typer(
    help="Prices for package holidays, from bookings and capacity. Start with `drdp demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
HELD = 3


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text} is not a day; write it as 2026-12-31") from None


def day_option(name: str, meaning: str) -> Any:
    return typer.Option(name, parser=_day, metavar="DAY", help=meaning, show_default=False)


Folder = Annotated[
    Path | None,
    typer.Option("--workspace", "-w", metavar="DIR", help="Else DRDP_HOME, else this folder."),
]
AsOf = Annotated[date | None, day_option("--as-of", "The last day that counts; else yesterday.")]
OfDay = Annotated[date | None, day_option("--as-of", "The run's as-of day; else the latest.")]
HeldDay = Annotated[
    date | None, day_option("--as-of", "The night's day; else the one that is held.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting for this call."),
]
As = Annotated[Format, typer.Option("--format", help="How to print the table.")]


def open_workspace(folder: Path | None, changes: list[str] | None = None) -> "Workspace":
    from drdp_tasks.workspace import Workspace

    return _with_remarks(Workspace.open(folder, changes or ()))


def open_anyway(folder: Path | None) -> "Workspace":
    """For what a typo in the settings must not block."""
    from drdp_tasks.workspace import Workspace

    return _with_remarks(Workspace.open_anyway(folder))


def _with_remarks(workspace: "Workspace") -> "Workspace":
    if workspace.fault:
        log.warning("%s", workspace.excuse)
    if workspace.settings.synthetic:
        log.info("This workspace holds synthetic data.")
    return workspace


def user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
