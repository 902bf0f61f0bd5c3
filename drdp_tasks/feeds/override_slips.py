"""Slips in the form of an overrides file, which would widen an override or lift a stop-sale."""

import difflib
from dataclasses import dataclass, field

from drdp_tasks.common.names import fold
from drdp_tasks.feeds.header import Header
from drdp_tasks.feeds.inbox import InboxFile
from drdp_tasks.feeds.schema import OVERRIDES
from drdp_tasks.feeds.titles import title_key
from drdp_tasks.feeds.values import FLAGS
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.settings import Input

# Titles that cannot mean a scope or a limit.
NOTE_TITLES = (
    "comment comments note notes remark remarks description author owner ticket createdby "
    "createdat createdon updatedby updatedat approvedby requestedby opmerking opmerkingen "
    "bemerkung kommentar"
)
HAS_A_NAME = f"NOT ({IN_SQL['names_nothing']})"


@dataclass
class Slips:
    """Each text goes after the file's name."""

    doubts: list[str] = field(default_factory=list)  # that hold the night
    notes: list[str] = field(default_factory=list)
    rows_lost: bool = False  # it may have had rows that we cannot even name


def find(db: Database, file: InboxFile, header: Header, settings: Input) -> Slips:
    """Refuse the rows of `incoming` that cannot be trusted. `stop_sales` has the stored ones."""
    slips = Slips()
    _other_columns(db, header, settings, slips)
    _stop_sales_above_the_header(header, slips)
    _stop_sales_that_lost_their_flag(db, header)
    _stop_sale_that_is_cut_off(db, file, header)
    # Nothing tells what a broken line was meant to say.
    db.run("UPDATE incoming SET may_stop = true WHERE starts_with(fault, 'broken line')")
    slips.rows_lost |= db.value(
        "SELECT EXISTS (FROM incoming WHERE regexp_matches(fault, '^(broken line|override_id)'))"
    )
    return slips


def _other_columns(db: Database, header: Header, settings: Input, slips: Slips) -> None:
    """Its row is refused, since the column may narrow its scope.

    A stop-sale that names some products is loaded anyway: closing too many is the lesser harm.
    """
    set_aside = [*settings.override_notes, *settings.ignore.get("overrides", [])]
    for column, at in header.others.items():
        title = header.titles[at].strip() or f"column {at + 1}"
        if title_key(title) in map(title_key, set_aside):
            continue
        filled = db.value(f"SELECT count({column}) FROM incoming WHERE fault IS NULL")
        if title_key(title) in NOTE_TITLES.split():
            slips.notes.append(f'has the column "{title}", which is taken for notes')
        elif not filled and header.titles[at].strip():
            slips.notes.append(f'has the unknown column "{title}", in which no row has a value')
        elif filled:
            db.run(
                f"UPDATE incoming SET fault = $fault WHERE fault IS NULL AND {column} IS NOT NULL "
                f"AND NOT coalesce(closed AND {HAS_A_NAME}, false)",
                fault=f'it has a value in the unknown column "{title}"',
            )
            slips.doubts.append(_unknown_column(title))


def _unknown_column(title: str) -> str:
    known = [column.name for column in OVERRIDES.dated().columns]
    guess = "".join(
        f" (did you mean {n}?)" for n in difflib.get_close_matches(fold(title), known, 1)
    )
    return (
        f'has the unknown column "{title}"{guess}, which may narrow an override. Rename it, or map '
        "it under [input.columns.overrides]. If it holds only notes, add it to "
        "input.override_notes."
    )


def _stop_sales_above_the_header(header: Header, slips: Slips) -> None:
    """Rows above the header count as titles. Sorting a sheet can put real ones there."""
    at = dict(header.found).get("closed")
    flags = [row[at] for row in header.above if at is not None and at < len(row)]
    if any(FLAGS.get(fold(flag)) for flag in flags):
        slips.rows_lost = True
        slips.doubts.append("has a stop-sale above its header. Move the header to the top.")


def _stop_sales_that_lost_their_flag(db: Database, header: Header) -> None:
    if "closed" not in dict(header.found):
        db.run(
            "UPDATE incoming SET fault = 'it was a stop-sale, and the file has no column closed' "
            "WHERE fault IS NULL AND override_id IN (SELECT override_id FROM stop_sales)"
        )


def _stop_sale_that_is_cut_off(db: Database, file: InboxFile, header: Header) -> None:
    """Text that breaks off in its last cell still reads: 2026-12-31 becomes 2026-12-3."""
    if file.path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return
    last = next((name for name, at in header.found if at == len(header.titles) - 1), None)
    ends_its_line = file.path.read_bytes().rstrip(b"\0 ").endswith((b"\n", b"\r"))
    if ends_its_line or last in (None, "override_id", "reason", "valid_from"):
        return
    shorter = f"incoming.{last} < stored.{last}" if last != "closed" else "false"
    db.run(
        f"UPDATE incoming SET fault = 'its {last} may be cut off, as the file ends without a line "
        "break' FROM stop_sales AS stored WHERE stored.override_id = incoming.override_id "
        "AND fault IS NULL AND line = (SELECT max(line) FROM incoming) "
        f"AND stored.{last} IS NOT NULL AND (incoming.{last} IS NULL OR {shorter})"
    )
