"""Writes the reference pages from the code: python docs/generate.py"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from typer.main import get_command

from drdp_tasks.cli.common import app
from drdp_tasks.cli.starter import HEADINGS, describe
from drdp_tasks.reporting.tables import TABLES
from drdp_tasks.workspace.settings_file import sections

MADE = "<!-- Made from the code by `make docs`. -->"

SETTINGS = """\
Settings live in the workspace's `drdp.toml`, which is optional; `drdp init` writes one with
[price tests](tasks/price-tests.md) on, and the rest commented out. TOML allows each `[heading]`
once, so put a key from this manual under the heading that is there.

`--set section.key=value` changes a setting for a single command. An unknown or ill-typed one is an
error that names the nearest known one. A run keeps the settings that it started with."""

ENVIRONMENT = {
    "DRDP_HOME": "The workspace, where no `-w` is given. The DAGs and the dashboard need it.",
    "DRDP_WEBHOOK_URL": "Gets the manifest as a JSON POST after each delivery.",
    "DRDP_ALERT_URL": "Gets a JSON POST for each [alert](operating.md#alerts).",
    "DRDP_SFTP_PASSWORD": "For delivery by SFTP.",
    "DRDP_PORT": "The port of `drdp up`.",
    "DRDP_TRACEBACK": "Set it to see where an unexpected error arose.",
}

COMMANDS = """\
Every command takes `-w DIR` for the workspace; else it is `DRDP_HOME`, else the current folder.
Results go to standard output, and messages and progress to standard error.

| Exit status | Meaning |
|---|---|
| 0 | Done, refused rows included |
| 1 | Failed; for `drdp status`, something is wrong |
| 2 | Wrong call, settings or input file |
| 3 | The prices are held for approval |"""

RESULT_TABLES = """\
`drdp show TABLE` prints one of these. A nightly or weekly table is that of the latest run, or with
`--as-of` that of a day, replayed days included."""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [[cell.replace("|", r"\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *lines])


def settings_page() -> list[str]:
    parts = ["# Settings", SETTINGS]
    for name, model in sections():
        rows = [
            (f"`{key}`", default and f"`{default}`", meaning)
            for key, default, meaning in describe(model)
        ]
        heading = f"`{HEADINGS.get(name, f'[{name}]')}`" if name else "At the top of the file"
        parts += [f"## {heading}", table(("Key", "Default", "Meaning"), rows)]
    variables = ((f"`{name}`", meaning) for name, meaning in ENVIRONMENT.items())
    return [*parts, "## Environment", table(("Variable", "Meaning"), variables)]


def commands(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def commands_page() -> list[str]:
    group: Any = get_command(app)
    parts = ["# Commands and tables", COMMANDS]
    summaries = [(f"`drdp {name}`", command.help) for name, command in commands(group)]
    parts += ["## Commands", "`--help` gives the options.", table(("Command", "Does"), summaries)]
    rows = [(f"`{name}`", each.source, each.meaning) for name, each in TABLES.items()]
    return [*parts, "## Tables", RESULT_TABLES, table(("Table", "From", "Holds"), rows)]


def pages() -> dict[Path, str]:
    made = {"settings.md": settings_page(), "commands.md": commands_page()}
    return {
        Path(__file__).with_name(name): "\n\n".join([MADE, *parts]) + "\n"
        for name, parts in made.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
