"""Making a publication of a draft. Its files are whole and on disk before the manifest names them.

A night, a rollback and a refresh differ only in the plan that they ask for.
"""

import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import pyarrow as pa

from drdp_tasks.common.columns import is_one_of, with_columns
from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, sha256, sync, write_json
from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.overrides.slips import Finding
from drdp_tasks.publishing import ledger, nights, plans, quote_files
from drdp_tasks.publishing.draft import Draft, Request, drafting
from drdp_tasks.publishing.expected_sales import ExpectedSales
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.moment import Sale, latest_day
from drdp_tasks.publishing.plans import Plan
from drdp_tasks.publishing.price_list import attach_list, attach_with_was_prices
from drdp_tasks.publishing.public_list import (
    PUBLIC,
    join_parts,
    public_columns,
    reusable,
    write_rows,
)
from drdp_tasks.warehouse import availability
from drdp_tasks.warehouse.copies import update_availability
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace, timestamp
from drdp_tasks.workspace.folder import PUBLICATION_LOCK
from drdp_tasks.workspace.runs import Run

LOCK = PUBLICATION_LOCK
OF_A_PLAN = ", ".join(name for name in PUBLIC.names if name != "was_price")
Kind = Literal["night", "stop-sales", "overrides", "rollback"]
ACTIONS = {
    "night": "publish",
    "stop-sales": "publish stop-sales",
    "overrides": "publish overrides",
    "rollback": "rollback",
}


@dataclass(frozen=True)
class Refreshed:
    publication: Publication | None  # if there was anything to publish
    waiting: list[Finding]  # the overrides that look like slips, and were left out

    def waits(self, override_id: str) -> Finding | None:
        return next((slip for slip in self.waiting if slip.override_id == override_id), None)


def publish_night(run: Run, by: str) -> Publication:
    """Needs the LOCK."""
    workspace, plan = run.workspace, Plan.of_night(run)
    day = max(run.as_of, latest_day(workspace, ending=run))
    update_availability(workspace, day, run)
    with _drafting(workspace, Request(plan, day)) as draft:
        if standing := _on_sale_already(draft):
            _take_its_place(draft, standing, by)
        else:
            loads = Snapshot.read(run).loads
            standing = _issue(draft, "night", by, last_load=max(load.load_id for load in loads))
    if (found := availability.found(workspace)) and found.revision == Snapshot.read(run).revision:
        availability.forget_earlier(workspace)
    return standing


def refresh(
    workspace: Workspace,
    by: str,
    day: date | None = None,
    approved: Collection[str] = (),
    in_any_case: bool = False,
) -> Refreshed:
    """Lay this moment over the plan on sale, and publish that if it differs. Needs the LOCK."""
    if not (standing := ledger.current(workspace)):
        return Refreshed(None, [])
    request = Request(Plan.under(standing), day or latest_day(workspace), approved=approved)
    with _drafting(workspace, request) as draft:
        waiting = list(draft.waiting.values())
        is_news = in_any_case or len(draft.changes) or quote_files.has_fewer_seats(draft)
        if not (is_news or _has_other_reasons(draft, standing)):
            _keep_records_again(draft, standing, by)
            return Refreshed(None, waiting)
        kind: Kind = "stop-sales" if _only_closes(draft.changes) else "overrides"
        return Refreshed(_issue(draft, kind, by), waiting)


def roll_back(
    workspace: Workspace, by: str, to: str | None = None, seen: str | None = None
) -> Publication:
    """Put an earlier plan on sale. `seen` is the publication that the user was looking at."""
    with workspace.lock(LOCK, "a rollback"):
        standing = ledger.current(workspace)
        # Else a second click, or a second person, would go back twice.
        if seen is not None and (not standing or str(standing.number) != seen):
            raise UsageError("There has been another publication since. Look, and choose again.")
        request = rollback_request(workspace, to)
        with _drafting(workspace, request) as draft:
            restored = _issue(draft, "rollback", by, restores=request.plan.number)
        nights.follow_the_ledger(workspace, by)
        return restored


def rollback_request(workspace: Workspace, to: str | None) -> Request:
    plan, day = plans.to_go_back_to(workspace, to), latest_day(workspace)
    update_availability(workspace, day)
    return Request(plan, max(day, plan.as_of))


def complete_the_audit(workspace: Workspace) -> None:
    """A process may have been killed between its manifest and its line in the audit trail."""
    standing = ledger.current(workspace)
    if standing and (sale := Sale.of(standing)) and not is_in_the_audit(standing):
        _record(standing, sale.by)


def is_in_the_audit(publication: Publication) -> bool:
    lines = reversed(publication.workspace.audit_trail())
    return any(each["detail"].startswith(f"publication {publication.number},") for each in lines)


@contextmanager
def _drafting(workspace: Workspace, request: Request) -> Iterator[Draft]:
    with drafting(workspace, request) as draft:
        draft.add_was_prices()
        yield draft


def _on_sale_already(draft: Draft) -> Publication | None:
    """The publication, where a night that is run again gives the very same plan and list."""
    standing, form = draft.standing, draft.workspace.settings.publishing.format
    if not standing or standing.as_of != draft.plan.as_of or not plans.is_kept_apart(standing):
        return None
    if not standing.manifest["prices"]["path"].endswith(form) or standing.damaged_files():
        return None
    if (
        standing.manifest.get("with_reasons", True)
        != draft.workspace.settings.publishing.with_reasons
    ):
        return None
    ours, theirs = draft.plan, Plan.under(standing)
    if [file.name for file in ours.files] != [file.name for file in theirs.files]:
        return None
    # File by file, since the next list takes whole networks from the public one.
    pairs = [(file, standing.prices / file.name) for file in draft.prices.glob("*.parquet")]
    pairs.append((ours.prices, theirs.prices))
    if not all(_are_alike(draft, *pair) for pair in pairs):
        return None
    for_quotes = quote_files.write(draft)
    return standing if all(standing.manifest.get(t) == f for t, f in for_quotes.items()) else None


def _take_its_place(draft: Draft, standing: Publication, by: str) -> None:
    """Customers see no difference, but the forecast and the costs in the ledger may be new."""
    draft.plan.keep_in(entry := next(standing.nights()).folder)
    if draft.plan.night:
        _keep_evidence(draft.plan.night, entry)
    for file in draft.prices.glob("*.parquet"):  # with the same rows, so its was-prices stay
        sync(file)
        file.replace(standing.prices / file.name)
    _keep_records_again(draft, standing, by)


def _has_other_reasons(draft: Draft, standing: Publication) -> bool:
    """As after an edit of a reason alone. For the lists of earlier versions, that is no news."""
    if not Sale.of(standing) or not (names := draft.other_files):
        return False
    ours, theirs = ([folder / name for name in names] for folder in (draft.prices, standing.prices))
    return not _are_alike(draft, ours, theirs)


def _are_alike(draft: Draft, *lists: Path | list[Path]) -> bool:
    digests = []
    for each in lists:
        attach_list(draft.db, "compared", each)
        digests.append(draft.db.run(f"SELECT count(*), sum(hash({OF_A_PLAN})) FROM compared"))
    return digests[0] == digests[1]


def _only_closes(changes: pa.Table) -> bool:
    return not is_one_of(changes["status"], "open").any()


def _keep_records_again(draft: Draft, standing: Publication, by: str) -> None:
    """The list of an earlier version lacks columns, so no later draft can build on its files."""
    if sale := Sale.of(standing):
        draft.keep_records_in(standing.folder, sale.by)


def _issue(draft: Draft, kind: Kind, by: str, **particulars: int) -> Publication:
    workspace, standing, plan = draft.workspace, draft.standing, draft.plan
    complete_the_audit(workspace)
    workspace.remember_settings()
    number = standing.number + 1 if standing else 1
    entry = ledger.entry(workspace, number)
    public = workspace.published / entry.name
    for leftover in (entry, public):
        shutil.rmtree(leftover, ignore_errors=True)

    files = {
        "prices": _write_prices(draft, public),
        "changes": _write_changes(draft, entry, public),
        **quote_files.write(draft),
    }
    for file in draft.prices.rglob("*.parquet"):
        sync(file)
    draft.prices.rename(entry / "prices")
    draft.keep_records_in(entry, by)
    if plan.night:
        plan.keep_in(entry)
        _keep_evidence(plan.night, entry)
    manifest = {
        "format_version": ledger.FORMAT_VERSION,
        # Numbers come round again after a backup is restored.
        "id": str(uuid.uuid4()),
        "previous_id": standing.manifest.get("id") if standing else None,
        "publication": number,
        "as_of": str(plan.as_of),
        "previous": standing.number if standing else None,
        "previous_as_of": str(standing.as_of) if standing else None,
        "kind": kind,
        "night": str(draft.day),
        "restores": None,
        "last_load": ledger.accepted_load(standing),
        **particulars,
        "published_at": timestamp(),
        "synthetic": workspace.settings.synthetic,
        "with_reasons": workspace.settings.publishing.with_reasons,
        **files,
    }
    write_json(entry / "manifest.json", manifest)
    write_json(workspace.published / "manifest.json", manifest)
    _record(publication := Publication(workspace, manifest), by)
    return publication


def _record(publication: Publication, by: str) -> None:
    manifest = publication.manifest
    detail = f"publication {publication.number}, {manifest['changes']['rows']} changes"
    publication.workspace.record(ACTIONS[manifest["kind"]], by, publication.as_of, detail)


def _keep_evidence(run: Run, entry: Path) -> None:
    """What later runs hold the bookings against."""
    if Rollout.of(run).trial:
        cells = run.read(ledger.CELLS)
        number = pa.repeat(pa.scalar(int(entry.name), pa.int32()), len(cells))
        write_rows(cells.append_column("publication", number), entry / f"{ledger.CELLS}.parquet")
    for record in (ExpectedSales, Rollout):
        if record.is_in(run):
            write_json(entry / f"{record.FILE}.json", run.load(record.FILE))
    if run.path(ledger.TESTED_CELLS).exists():
        write_rows(run.read(ledger.TESTED_CELLS), entry / f"{ledger.TESTED_CELLS}.parquet")


def _write_changes(draft: Draft, entry: Path, public: Path) -> Record:
    """For the website, and for the ledger with the publication's number and night."""
    changes = draft.changes
    number = pa.repeat(pa.scalar(int(entry.name), pa.int32()), len(changes))
    marks = {"publication": number, "night": pa.repeat(draft.day, len(changes))}
    write_rows(with_columns(changes, marks), kept := entry / "changes.parquet")
    columns = public_columns(draft.workspace.settings.publishing)
    if (path := _public_path(draft, public, "changes")).suffix == ".csv":
        draft.db.attach("changes", kept)
        draft.db.write(f"SELECT {', '.join(columns)} FROM changes", path)
    else:
        write_rows(changes.select(columns), path)
    return _described(path, len(changes))


def _write_prices(draft: Draft, public: Path) -> Record:
    columns = public_columns(draft.workspace.settings.publishing)
    if (path := _public_path(draft, public, "prices")).suffix == ".csv":
        attach_with_was_prices(draft.db, "prices", draft.prices)
        rows = draft.db.write(f"SELECT {', '.join(columns)} FROM prices", path)
    else:
        files = sorted(draft.prices.glob("*.parquet"))
        reused = reusable(draft.standing, files, columns)
        rows = join_parts(files, columns, path, draft.workspace.threads, reused)
    return _described(path, rows)


def _public_path(draft: Draft, public: Path, table: str) -> Path:
    return public / f"{table}.{draft.workspace.settings.publishing.format}"


def _described(path: Path, rows: int) -> Record:
    return {"path": f"{path.parent.name}/{path.name}", "rows": rows, "sha256": sha256(path)}
