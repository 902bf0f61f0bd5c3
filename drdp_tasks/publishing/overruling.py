"""Adding, editing, ending and approving overrides. Each goes out at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import count

import pyarrow as pa

from drdp_tasks.errors import DrdpError, UsageError, telling_disk_troubles
from drdp_tasks.feeds.schema import OVERRIDES
from drdp_tasks.files import Record
from drdp_tasks.overrides import journal, register
from drdp_tasks.overrides import reach as reaching
from drdp_tasks.overrides.journal import Entry
from drdp_tasks.overrides.slips import Finding
from drdp_tasks.overrides.spelling import as_spelt
from drdp_tasks.overrides.terms import PRICES, TERMS, Terms, check_values
from drdp_tasks.pricing.reasons import limit_in_words
from drdp_tasks.publishing import delivery, ledger, plans, publication
from drdp_tasks.publishing.draft import CONTROLS, Draft, Request, drafting
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.moment import latest_day, surely_over, waiting_overrides
from drdp_tasks.publishing.publication import Refreshed
from drdp_tasks.warehouse.copies import ensure_register
from drdp_tasks.warehouse.ingest import ingest
from drdp_tasks.workspace import Workspace, timestamp
from drdp_tasks.workspace.database import Database, connect, sql


@dataclass(frozen=True)
class Preview:
    """An override that has been checked, and is not saved yet."""

    terms: Terms  # with names as the catalogue spells them
    products: int  # still to start
    begun: bool  # false if valid_from is still to come
    exceptions: dict[str, int] = field(default_factory=dict)  # that keep some of those on sale
    later_slip: Finding | None = None  # that it will look like, once it begins
    edits: str | None = None  # the id of the override that it is to replace

    @property
    def remarks(self) -> list[str]:
        remarks = [
            f"The narrower override {override_id} keeps {products:,} of them on sale."
            for override_id, products in self.exceptions.items()
        ]
        size = self.terms.percent or self.terms.amount or 0
        if size > 0:
            remarks.append("It is a supplement, and raises prices. A promotion has a minus.")
        if self.terms.percent and abs(size) < 1:
            remarks.append(f"It moves prices by only {size:g}%. For a tenth off, write -10.")
        if not self.begun:
            remarks.append(f"It applies from {self.terms.valid_from}.")
        if self.later_slip:
            remarks.append(
                f"{self.later_slip.text} It will then need approval, and hold that night."
            )
        if not self.products:
            holds = " A stop-sale that covers none holds the next night." * bool(self.terms.closed)
            remarks.append(f"No product that is still to start fits all of its scope.{holds}")
        return remarks


@contextmanager
def open_register(
    workspace: Workspace, day: date | None = None, expired_by: date | None = None
) -> Iterator[Database]:
    """The overrides as they are now, or as a replay sees that `day`."""
    ensure_register(workspace)
    today = latest_day(workspace)
    with connect(workspace.settings.runtime, spill=workspace.runs) as db:
        commands = register.attach_copy(db, workspace).commands
        known_by = day if day and day < today else date.max
        day = day or today
        sure_day = surely_over(workspace, day)
        register.define(db, commands, expired_by or day, day, known_by, sure_day)
        versions = pa.array(list(waiting_overrides(workspace)), pa.string())
        db.attach("not_approved", pa.table({"version": versions}))
        yield db


@contextmanager
def open_list(workspace: Workspace, day: date | None = None) -> Iterator[Database]:
    """The same, where `open_overrides` also has the versions that stand in for waiting ones."""
    with open_register(workspace, day) as db:
        if waiting := list(waiting_overrides(workspace)):
            db.run("CREATE TEMP TABLE latest_versions AS FROM open_overrides")
            register.rank(db, waiting)
            db.run(
                "DELETE FROM open_overrides WHERE version IN (SELECT version FROM latest_versions);"
                "INSERT INTO open_overrides FROM latest_versions"
            )
        yield db


def standing(workspace: Workspace) -> list[Record]:
    """The overrides in force and to come, the stop-sales first."""
    if not register.copied(workspace) and not workspace.warehouse.exists():
        return []
    with open_list(workspace) as db:
        return db.records(
            "SELECT * REPLACE (stated_from AS valid_from) FROM open_overrides "
            "ORDER BY closed IS NOT TRUE, turn DESC, override_id"
        )


def reach(workspace: Workspace) -> pa.Table:
    """Each region, hotel and week of departure in which an override in force has products."""
    with open_list(workspace) as db:
        overrides = db.arrow(
            "FROM open_overrides WHERE begun AND (closed OR version NOT IN (FROM not_approved)) "
            "ORDER BY override_id, load_id"
        )
        as_of = db.value("SELECT getvariable('as_of')")
    return reaching.find(overrides, register.names_file(workspace), as_of)


def terms_of(workspace: Workspace, override_id: str) -> Terms:
    with open_register(workspace) as db:
        return _terms(_row(db, override_id))


def preview(workspace: Workspace, terms: Terms, edits: str | None = None) -> Preview:
    """What an override would cover. A slip in it is an error, and nothing is recorded."""
    ensure_register(workspace)
    if not register.read(workspace).copied.products:
        ingest(workspace, workspace.day_before())
    with open_register(workspace) as db:
        old = _row(db, edits) if edits else None
        # A file may say no more than that its products stay on sale.
        if not (old and terms.closed is False):
            check_values(terms)
        terms = as_spelt(db, terms)
        if old and terms == _terms(old):
            raise UsageError(f"That would leave {edits} as it is.")
        entry = _entry(db, workspace, terms, edits, by="")
        db.attach("new_entry", journal.as_table([entry]))
        db.run(
            "CREATE TEMP VIEW proposed AS SELECT *, true AS follows_renames, "
            f"{old['first_load'] if old else entry.load_id} AS first_load FROM new_entry"
        )
        for condition, fault in OVERRIDES.faults:
            if db.value(f"SELECT {condition} FROM proposed"):
                raise UsageError(f"{fault}.")
        selling_day = db.value("SELECT getvariable('selling_day')")
        today = db.value("SELECT getvariable('surely_over') + 1") if terms.closed else selling_day
        if terms.expires_on and terms.expires_on < today and ledger.current(workspace):
            raise UsageError(f"--expires-on {terms.expires_on} is past; it is {today} now.")
        db.views("overrides/its_products")
        products = db.value("SELECT count(*) FROM its_products")
        exceptions = _exceptions(db, workspace, entry) if terms.closed else {}
    begun, slips = (terms.valid_from or selling_day) <= selling_day, list[Finding]()
    if not begun and terms.given.keys() & PRICES.keys():
        with if_recorded(workspace, replace(entry, valid_from=None)) as (_, found):
            slips = found
    return Preview(terms, products, begun, exceptions, next(iter(slips), None), edits)


def as_entry(workspace: Workspace, previewed: Preview) -> Entry:
    """As it would be saved."""
    with open_register(workspace) as db:
        return _entry(db, workspace, previewed.terms, previewed.edits, by="")


def as_ending(workspace: Workspace, override_id: str) -> Entry:
    with open_register(workspace) as db:
        return _ending(db, override_id, by="")


@contextmanager
def if_recorded(workspace: Workspace, entry: Entry) -> Iterator[tuple[Draft | None, list[Finding]]]:
    """The list that would be on sale, if any is, and why the entry would first need approval."""
    if not (plan := plans.on_sale_now(workspace)):
        yield None, []
        return
    request = Request(plan, latest_day(workspace), proposed=entry)
    with drafting(workspace, request) as draft:
        slips = [each for each in draft.waiting.values() if each.override_id == entry.override_id]
        if not slips:
            yield draft, []
            return
    with drafting(workspace, replace(request, approved=[slips[0].fingerprint])) as draft:
        yield draft, slips[:1]


def add(
    workspace: Workspace, previewed: Preview, by: str, once: bool = False
) -> tuple[str, Refreshed]:
    """Save a new or edited override, and publish it. Gives its id, and what came of it.

    With `once`, it is not saved again if it is the same as the last, as after a double click.
    """
    with _editing(workspace) as db:
        entries = journal.read(workspace)
        for last in entries[-1:] if once else ():
            if last.action == "add" and last.given == previewed.terms.given:
                raise UsageError(f"It has been saved already, as {last.override_id}.")
        entry = _entry(db, workspace, previewed.terms, previewed.edits, by)
        journal.write(workspace, [*entries, entry])
    detail = f"{entry.override_id}: {previewed.terms}; covers {previewed.products} products"
    return entry.override_id, _publish(workspace, entry, detail)


def end(workspace: Workspace, override_id: str, by: str) -> tuple[Entry, Refreshed]:
    """End an override from a command or a file, and publish that."""
    with _editing(workspace) as db:
        ending = _ending(db, override_id, by)
        journal.write(workspace, [*journal.read(workspace), ending])
    return ending, _publish(workspace, ending, f"{override_id} from {ending.source}")


def approve(workspace: Workspace, slips: list[Finding], by: str) -> Refreshed:
    """Publish overrides that wait for approval, just as those findings saw them."""
    with workspace.lock(publication.LOCK, "approving an override"):
        for slip in slips:
            workspace.record("override approve", by, latest_day(workspace), slip.text)
        return publication.refresh(workspace, by, approved=[slip.fingerprint for slip in slips])


def awaiting(workspace: Workspace, override_id: str | None = None) -> list[Finding]:
    """The overrides that wait for approval, each in its latest version."""
    latest: dict[str, Finding] = {}
    for slip in waiting_overrides(workspace).values():
        latest.setdefault(slip.override_id, slip)
    if override_id and override_id not in latest:
        raise UsageError(f"No override {override_id} waits for approval.")
    return [slip for slip in latest.values() if override_id in (None, slip.override_id)]


def why_it_waits(slip: Finding) -> str:
    return (
        f"{slip.text} This version is NOT on sale, and any earlier one stays in force. Approve it "
        f"under Overrides, or with `drdp override approve {slip.override_id}`."
    )


def effect(workspace: Workspace, override_id: str, done: Refreshed) -> str:
    """What has come of an override that was just saved, ended or approved."""
    if slip := done.waits(override_id):
        closed = done.publication and done.publication.manifest["kind"] == "stop-sales"
        return why_it_waits(slip) + " Its stop-sale has gone out." * bool(closed)
    if not ledger.current(workspace):
        return "Nothing is published yet. The first night will go by it."
    if not done.publication:
        return "No price or status on sale changes, so there is nothing to publish."
    manifest = done.publication.manifest
    clipped = _where_clipped(done.publication, override_id)
    if not (changes := manifest["changes"]["rows"]):
        return f"Published. Only reasons have changed.{clipped}"
    what = "went off sale" if manifest["kind"] == "stop-sales" else "changed"
    told = f"Published: {changes:,} product{'s' * (changes != 1)} {what}.{clipped}"
    if delivery.is_withheld(done.publication):
        told += " It is NOT delivered, since all regions are in shadow. Tell your own system too."
    return told


def _where_clipped(published: Publication, override_id: str) -> str:
    with connect(published.workspace.settings.runtime) as db:
        db.attach("controls", published.folder / CONTROLS)
        if not db.run("FROM controls WHERE override_id = $id AND promotes", id=override_id):
            return ""
        ledger.attach_prices(db, "prices", published)
        by_limit = db.records(sql("report/clipped"), id=override_id, day=published.night)
    return "".join(
        f" On {row['products']:,}, such as {row['product_id']}, it is clipped by "
        f"{limit_in_words(row['clipped by'])}."
        for row in by_limit
        if row["clipped by"]
    )


@contextmanager
def _editing(workspace: Workspace) -> Iterator[Database]:
    """The register, with the journal as it stays until the end."""
    with open_register(workspace) as db, workspace.lock(journal.LOCK, "saving an override"):
        db.attach("commands", journal.as_table(journal.read(workspace)))
        register.rank(db)
        yield db


def _publish(workspace: Workspace, entry: Entry, detail: str) -> Refreshed:
    try:
        with telling_disk_troubles():
            day = latest_day(workspace) + timedelta(1)
            workspace.record(f"override {entry.action}", entry.added_by, day, detail)
            # A night that takes the lock first has already seen the entry, or gets it here.
            with workspace.lock(publication.LOCK, "an override"):
                return publication.refresh(workspace, entry.added_by)
    except DrdpError as error:
        raise DrdpError(
            f"The change to {entry.override_id} is saved, but may NOT be on sale yet. {error}"
        ) from error


def _row(db: Database, override_id: str) -> Record:
    rows = db.records(
        "SELECT * REPLACE (stated_from AS valid_from) FROM open_overrides WHERE override_id = $id "
        "ORDER BY by_command DESC, load_id DESC, turn DESC, begun DESC",
        id=override_id,
    )
    if not rows:
        raise UsageError(
            f"No override {override_id} is in force or to come. `drdp show overrides` lists "
            "those that are."
        )
    return rows[0]


def _terms(row: Record) -> Terms:
    return Terms(**{name: row[name] for name in TERMS})


def _entry(db: Database, workspace: Workspace, terms: Terms, edits: str | None, by: str) -> Entry:
    if edits:
        return replace(_ending(db, edits, by), action="edit", **terms.given)
    taken = {name for (name,) in db.run("SELECT DISTINCT override_id FROM override_versions")}
    return Entry(
        **terms.given,
        action="add",
        override_id=next(name for n in count(1) if (name := f"command-{n}") not in taken),
        by_command=True,
        load_id=register.read(workspace).copied.last_load,
        added_by=by,
        added_at=timestamp(),
        saved_on=db.value("SELECT getvariable('selling_day')"),
    )


def _ending(db: Database, override_id: str, by: str) -> Entry:
    row = _row(db, override_id)
    versions = "SELECT max(load_id) FROM override_versions WHERE override_id = $id"
    return Entry(
        action="end",
        override_id=override_id,
        by_command=row["by_command"],
        source=row["source"],
        load_id=db.value(versions, id=override_id),
        added_by=by,
        added_at=timestamp(),
        saved_on=db.value("SELECT getvariable('selling_day')"),
    )


def _exceptions(db: Database, workspace: Workspace, entry: Entry) -> dict[str, int]:
    """Found by adding the entry for a moment, in this database alone."""
    if not db.value("SELECT EXISTS (FROM standing_overrides WHERE NOT closed)"):
        return {}
    at_once = replace(entry, valid_from=None)
    db.attach("commands", journal.as_table([*journal.read(workspace), at_once]))
    register.rank(db)
    db.views("overrides/kept_on_sale")
    return dict(db.run(sql("overrides/exceptions")))
