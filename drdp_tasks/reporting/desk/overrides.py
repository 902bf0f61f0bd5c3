"""The page Overrides: those that stand, a form for a new or edited one, and its preview."""

import re
from dataclasses import replace

from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record
from drdp_tasks.overrides.terms import EFFECTS, PRICES, SCOPE, TERMS, TIMES, Terms, flag
from drdp_tasks.publishing import moment, overruling
from drdp_tasks.publishing.overruling import Preview
from drdp_tasks.reporting import previews
from drdp_tasks.reporting.blocks import Block, Widget
from drdp_tasks.reporting.desk.product_list import Filter, networks_of
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run


def page(workspace: Workspace, run: Run | None, visit: Visit) -> list[Block]:
    waiting = moment.waiting_overrides(workspace)
    rows = [
        row | {
            "covers": previews.scope_in_words(row) or "All products",
            "does": previews.effect_in_words(row),
            "when": previews.time_in_words(row),
            "slip": waiting.get(row["version"]),
            "link": visit.link("products", **{name: row[name] for name in SCOPE}),
            "edit": visit.link("overrides", edit=row["override_id"], **_as_fields(row)),
        }
        for row in overruling.standing(workspace)
    ]  # fmt: skip
    about = "What you change here is published at once." if rows else "There are none."
    standing = Block(
        "Overrides in force and to come", about, widget=Widget("overrides", {"rows": rows})
    )
    if not visit.may_act:
        return [standing, Block(text="To add or end one you need edit access to drdp_nightly.")]
    parts = {
        "Which products": SCOPE,
        "What it does": dict(sorted(EFFECTS.items(), key=lambda each: each[0] in PRICES)),
        "When and why": TIMES | {"reason": TERMS["reason"]},
    }
    form = Block(
        f"Edit {visit.text('edit')}" if visit.text("edit") else "Add an override",
        "It covers the products that fit all that you fill in. You get a preview before saving.",
        widget=Widget("new_override", {"parts": parts, "known": _known_names(run) if run else {}}),
    )
    return [form, standing] if any(map(visit.text, TERMS)) else [standing, form]


def terms_of(visit: Visit) -> Terms:
    values = {name: visit.term(name) for name in TERMS}
    if all(values.get(name) is None for name in EFFECTS):
        raise UsageError(
            "Say what it does: take the products off sale, or give a promotion or a price."
        )
    return Terms(**values)


def in_labels(error: str) -> str:
    """An error about the command's flags, in the words of the form."""
    for name, term in TERMS.items():
        if "_" in name:
            error = re.sub(rf"{flag(name)}|\b{name}\b", f"“{term.label}”", error)
    return error


def preview(workspace: Workspace, previewed: Preview) -> list[Block]:
    fields = _as_fields(previewed.terms.given) | {"edit": previewed.edits or ""}
    form = {"buttons": {"add": "Save this override"}, "fields": fields, "cancel": "overrides"}
    return _with_buttons(previews.of_an_override(workspace, previewed), form)


def preview_of_an_ending(workspace: Workspace, override_id: str) -> list[Block]:
    form = {
        "buttons": {"end": "End it and publish"},
        "fields": {"override_id": override_id},
        "cancel": "overrides",
    }
    return _with_buttons(previews.of_an_ending(workspace, override_id), form)


def _with_buttons(blocks: list[Block], form: Record) -> list[Block]:
    *first, last = blocks
    return [*first, replace(last, widget=Widget("buttons", form))]


def _as_fields(row: Record) -> dict[str, str]:
    return {name: str(row[name]) for name in TERMS if row.get(name) is not None}


def _known_names(run: Run) -> dict[str, list[str]]:
    names = {"region": Snapshot.read(run).regions}
    networks = list(networks_of(run, Filter()))
    for name in ("accommodation", "room_type"):
        names[name] = sorted(
            {n for each in networks for n in each.names(name).dictionary.to_pylist()}
        )
    return names
