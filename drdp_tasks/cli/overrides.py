"""Commands that overrule prices, and take products off sale."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from drdp_tasks.cli.common import Folder, app, day_option, log, open_anyway, user
from drdp_tasks.overrides.terms import SCOPE, TERMS, Term, Terms, flag

if TYPE_CHECKING:
    from drdp_tasks.publishing.overruling import Preview
    from drdp_tasks.publishing.publication import Refreshed
    from drdp_tasks.workspace import Workspace

override = typer.Typer(
    help="Take products off sale, promote them, or overrule their prices. It goes out at once.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(override, name="override")

Id = Annotated[str, typer.Argument(metavar="ID", help="As in `drdp show overrides`.")]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Show what would change, and save nothing.")
]


def _option(name: str, term: Term) -> Any:
    if term.kind == "date":
        return Annotated[date | None, day_option(flag(name), term.help)]
    if term.signed:
        option = typer.Option(help=term.help, parser=term.figure, metavar=name.upper())
        return Annotated[float | None, option]
    if term.kind == "number":
        return Annotated[float | None, typer.Option(help=term.help)]
    if term.kind == "flag":
        return Annotated[bool | None, typer.Option(flag(name), help=term.help)]
    if name not in SCOPE:
        return Annotated[str | None, typer.Option(help=term.help)]
    # A list, so that a flag that is given twice is refused and does not lose its first value.
    if term.kind == "count":
        return Annotated[list[int] | None, typer.Option(min=1, max=999, help=term.help)]
    metavar = "ID" if name.endswith("_id") else "NAME"
    return Annotated[list[str] | None, typer.Option(metavar=metavar, help=term.help)]


def with_a_flag_for_each_term(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads a command's flags from its signature. These arrive as `**flags`."""
    *own, _ = inspect.signature(command).parameters.values()
    options = {name: _option(name, term) for name, term in TERMS.items()}
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in options.items()
    ]
    command.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    command.__annotations__ |= options
    return command


@override.command()
@with_a_flag_for_each_term
def add(workspace: Folder = None, dry_run: DryRun = False, **flags: Any) -> None:
    """Add an override, publish it, and print its id."""
    from drdp_tasks.publishing import overruling

    terms, opened = Terms(**_given(flags)), open_anyway(workspace)
    _save(opened, overruling.preview(opened, terms), dry_run)


@override.command()
@with_a_flag_for_each_term
def edit(
    override_id: Id,
    workspace: Folder = None,
    unset: Annotated[
        list[str] | None, typer.Option(metavar="FLAG", help="Empty it, as `--unset expires-on`.")
    ] = None,
    dry_run: DryRun = False,
    **flags: Any,
) -> None:
    """Change what the flags name, keep the rest, and publish that."""
    from drdp_tasks.publishing import overruling

    emptied = dict.fromkeys(name.lstrip("-").replace("-", "_") for name in unset or ())
    if unknown := emptied.keys() - TERMS.keys():
        raise typer.BadParameter(f"an override has no {', '.join(unknown)}", param_hint="--unset")
    opened, given = open_anyway(workspace), _given(flags)
    if given.keys() & {"percent", "amount"}:  # one takes the place of the other
        emptied |= {"percent": None, "amount": None}
    terms = replace(overruling.terms_of(opened, override_id), **emptied | given)
    _save(opened, overruling.preview(opened, terms, edits=override_id), dry_run)


@override.command()
def end(override_id: Id, workspace: Folder = None, dry_run: DryRun = False) -> None:
    """End an override, and publish that."""
    from drdp_tasks.publishing import overruling

    opened = open_anyway(workspace)
    if dry_run:
        from drdp_tasks.reporting import previews, terminal

        terminal.show_blocks(previews.of_an_ending(opened, override_id))
        return
    ending, done = overruling.end(opened, override_id, user())
    log.info("Ended %s.", override_id)
    if not ending.by_command:
        log.info("Take its row out of %s too: if the row is changed, it is back.", ending.source)
    _tell_and_deliver(opened, override_id, done)


@override.command()
def approve(override_id: Id, workspace: Folder = None) -> None:
    """Publish an override that looks like a slip."""
    approve_waiting(open_anyway(workspace), override_id)


def approve_waiting(workspace: "Workspace", override_id: str | None = None) -> None:
    from drdp_tasks.publishing import overruling

    slips = overruling.awaiting(workspace, override_id)
    done = overruling.approve(workspace, slips, user())
    log.info("Approved, in spite of: %s", " ".join(slip.text for slip in slips))
    _tell_and_deliver(workspace, slips[0].override_id, done)


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    given = {}
    for name, value in flags.items():
        if isinstance(value, list) and len(value) > 1:
            raise typer.BadParameter(
                "give it once, and add an override for each", param_hint=flag(name)
            )
        if value is not None and value is not False and value != []:
            given[name] = value[0] if isinstance(value, list) else value
    return given | ({"reason": None} if given.get("reason") == "" else {})


def _save(workspace: "Workspace", preview: "Preview", dry_run: bool) -> None:
    from drdp_tasks.publishing import overruling

    if dry_run:
        from drdp_tasks.reporting import previews, terminal

        terminal.show_blocks(previews.of_an_override(workspace, preview))
        return
    products = f"{preview.products:,} product{'s' * (preview.products != 1)}"
    if preview.terms.names_nothing and sys.stdin.isatty():
        question = f"It names no region, hotel or flight, and covers {products}."
        typer.confirm(f"{question} Go on?", abort=True, err=True)
    override_id, done = overruling.add(workspace, preview, user())
    print(override_id)
    log.info("The override %s covers %s.", override_id, products)
    for remark in preview.remarks:
        log.warning(remark)
    _tell_and_deliver(workspace, override_id, done)


def _tell_and_deliver(workspace: "Workspace", override_id: str, done: "Refreshed") -> None:
    from drdp_tasks.publishing import delivery, overruling

    say = log.warning if done.waits(override_id) else log.info
    say("%s", overruling.effect(workspace, override_id, done))
    delivery.deliver(workspace)
