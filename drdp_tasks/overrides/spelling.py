"""The names in a scope, as the catalogue spells them."""

import difflib
from dataclasses import replace
from typing import Any

from drdp_tasks.common.names import fold
from drdp_tasks.errors import UsageError
from drdp_tasks.overrides.terms import NAMES, Terms
from drdp_tasks.workspace.database import Database

MOST_SUGGESTED = 3


def as_spelt(db: Database, terms: Terms) -> Terms:
    """By the view `all_names`.

    An empty name is unknown too: a script's unset variable must not widen the scope.
    """
    spelt: dict[str, Any] = {}
    for scope, term in NAMES.items():
        if (name := getattr(terms, scope)) is not None:
            look_up = _id if term.kind == "id" else _name
            spelt[scope] = look_up(db, scope, name)
    return replace(terms, **spelt)


def _name(db: Database, scope: str, name: str) -> str:
    columns = NAMES[scope].names
    if any(_has(db, column, name) for column in columns):
        return name
    query = " UNION ".join(f"SELECT DISTINCT {column} FROM all_names" for column in columns)
    known = {fold(each): each for (each,) in db.run(query) if each}
    if fold(name) not in known:
        nearest = difflib.get_close_matches(fold(name), known, MOST_SUGGESTED)
        if not known:
            raise UsageError(
                f"No product has a {scope} at all, so this would cover 0 products. Give the "
                "products file that column. If it has it, `drdp withdraw FILE --again` and "
                "`drdp ingest` read it anew."
            )
        raise _unknown(scope, name, [known[each] for each in nearest])
    return str(known[fold(name)])


def _id(db: Database, scope: str, name: str) -> str:
    """Ids that differ only in case are different products."""
    if _has(db, scope, name := name.strip()):
        return name
    alike = f"SELECT DISTINCT {scope} FROM all_names WHERE lower({scope}) = lower($name)"
    raise _unknown(scope, name, [each for (each,) in db.run(alike, name=name)])


def _has(db: Database, column: str, name: str) -> bool:
    return bool(db.run(f"SELECT 1 FROM all_names WHERE {column} = $name LIMIT 1", name=name))


def _unknown(scope: str, name: str, nearest: list[str]) -> UsageError:
    advice = "If it is in a file that is not loaded yet, run `drdp ingest` first."
    if nearest:
        advice = f"Did you mean {' or '.join(nearest)}?"
    return UsageError(
        f'No product has the {scope} "{name}", so this would cover 0 products and is not added. '
        f"{advice}"
    )
