"""Reading `drdp.toml` and `--set`, with errors that name the setting."""

import difflib
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from drdp_tasks.errors import UsageError
from drdp_tasks.workspace.settings import Section, Settings


def load_settings(path: Path, changes: Sequence[str] = ()) -> Settings:
    """The settings in a file that need not exist, with `section.key=value` changes on top."""
    try:
        values = tomllib.loads(path.read_text("utf-8-sig")) if path.exists() else {}
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        mend = ". Put those keys under the first such [heading]." if "twice" in str(error) else ""
        raise UsageError(f"{path} is not valid TOML in UTF-8: {error}{mend}") from None
    for change in changes:
        values = _merge(values, _parse_change(change))
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        faults = "; ".join(_describe(fault) for fault in error.errors())
        raise UsageError(f"{path.name}{' or --set' if changes else ''}: {faults}") from None


def sections(model: type[Section] = Settings, at: str = "") -> Iterator[tuple[str, type[Section]]]:
    """Every table of the settings file, with its dotted name."""
    yield at, model
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from sections(kind, f"{at}.{name}".lstrip("."))


def _parse_change(change: str) -> dict[str, Any]:
    key, _, value = change.partition("=")
    # A shell strips the quotes around text, so a bare word counts as text.
    for line in (change, f"{key}='''{value}'''") if value else ():
        try:
            return tomllib.loads(line)
        except tomllib.TOMLDecodeError:
            continue
    shown = key if key.startswith("sources") else change
    raise UsageError(f"--set {shown}: write it as section.key=value, like pricing.policy=irdp")


def _merge(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    merged = dict(old)
    for key, value in new.items():
        both_tables = isinstance(value, dict) and isinstance(old.get(key), dict)
        merged[key] = _merge(old[key], value) if both_tables else value
    return merged


def _describe(fault: Mapping[str, Any]) -> str:
    name = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"unknown setting {name}; the nearest known one is {_nearest(name)}"
    message = str(fault["msg"]).removeprefix("Value error, ")
    if name.startswith("sources"):  # its value may hold a password
        return f"{name}: {message}"
    return f"{name} = {fault['input']!r}: {message}" if name else message


def _nearest(name: str) -> str:
    def likeness(known: str) -> float:
        own_key = difflib.SequenceMatcher(None, name.split(".")[-1], known.split(".")[-1])
        return 2 * own_key.ratio() + difflib.SequenceMatcher(None, name, known).ratio()

    known = (f"{at}.{key}".lstrip(".") for at, model in sections() for key in model.model_fields)
    # These tables have one of their own for each region or feed.
    by_name = ("regions.", "sources.")
    fitting = (
        k for k in known if not k.startswith(by_name) or k.split(".")[0] == name.split(".")[0]
    )
    nearest = max(fitting, key=likeness)
    if nearest.startswith(by_name):
        return f"{name.rpartition('.')[0]}.{nearest.rpartition('.')[2]}"
    return nearest
