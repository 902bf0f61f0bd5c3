"""Making the policy or forecaster that a setting names, whether it is ours or the user's."""

import runpy
from importlib import import_module
from pathlib import Path
from typing import Any

from drdp_tasks.errors import UsageError


def create(address: str, folder: Path, protocol: type[Any]) -> Any:
    """An object of the class at `module:Class`, or at `file.py:Class` in that folder."""
    source, _, name = address.rpartition(":")
    kind = protocol.__name__.lower()
    try:
        if source.endswith(".py"):
            defined = runpy.run_path(str(folder / source), run_name=f"drdp_own_{kind}")
        else:
            defined = vars(import_module(source))
        made = defined[name]() if name in defined else None
    except Exception as error:  # a user's code can raise anything
        cause = f"{type(error).__name__}: {error}"
        raise UsageError(f"The {kind} {address} cannot be loaded. {cause}") from error
    if not isinstance(made, protocol):
        raise UsageError(
            f"{source} has no class {name} that derives from drdp_tasks.{protocol.__name__}."
        )
    return made
