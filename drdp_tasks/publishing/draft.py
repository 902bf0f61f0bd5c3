"""The list that should be on sale, made in a scratch folder. Publishing and previews share it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from drdp_tasks.files import is_same_file, replacing
from drdp_tasks.overrides import register, slips
from drdp_tasks.overrides.journal import Entry
from drdp_tasks.overrides.slips import Finding
from drdp_tasks.overrides.terms import IN_SQL
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.changes import changes_between
from drdp_tasks.publishing.moment import Moment, Sale, surely_over
from drdp_tasks.publishing.overlay import Laid, Overlay, Template
from drdp_tasks.publishing.plans import Plan
from drdp_tasks.publishing.price_list import attach_list, has_todays_columns
from drdp_tasks.publishing.was_prices import WasPrices
from drdp_tasks.warehouse import availability
from drdp_tasks.warehouse.copies import ensure_register
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace, parquet
from drdp_tasks.workspace.database import Database, connect

CONTROLS = "controls.parquet"  # in a ledger's entry: the overrides that its list obeys


@dataclass(frozen=True)
class Request:
    plan: Plan
    day: date  # the last that is over
    proposed: Entry | None = None  # an override that is not saved
    approved: Collection[str] = ()  # the fingerprints of overrides that may look like slips


@contextmanager
def drafting(workspace: Workspace, request: Request) -> Iterator["Draft"]:
    ensure_register(workspace)
    with connect(workspace.settings.runtime, spill=workspace.runs) as db:
        yield Draft(db, workspace, request)


class Draft:
    def __init__(self, db: Database, workspace: Workspace, request: Request) -> None:
        self.db, self.workspace, self.request = db, workspace, request
        self.plan, self.day = request.plan, request.day
        self.surely_over = surely_over(workspace, self.day, self.plan.as_of)
        self.standing = ledger.current(workspace)
        self.prices = db.scratch / "prices"
        self.waiting: dict[str, Finding] = {}  # by `version`

        self.overrides = register.attach_copy(db, workspace)
        commands = [*self.overrides.commands, *filter(None, [request.proposed])]
        register.define(db, commands, self.day, self.day, surely_over=self.surely_over)
        self.moment = self._attach_availability()
        self._attach_trust()
        self._lay_over_without_slips()

    def add_was_prices(self) -> None:
        """Before it is compared or published. A preview needs none."""
        reducing = self.db.run(
            "SELECT override_id FROM standing_overrides WHERE percent < 0 OR amount < 0"
        )
        was_prices = WasPrices(self.db, self.standing, self.day, self.workspace.threads)
        was_prices.write(self.prices, [override_id for (override_id,) in reducing])

    @cached_property
    def changes(self) -> pa.Table:
        """Against the list on sale."""
        before = self.standing.prices if self.standing else None
        return changes_between(before, self.prices, self.workspace.threads)

    @property
    def other_files(self) -> list[str]:
        """The names of the files in which it may differ from the list on sale."""
        folders = [self.prices, *([self.standing.prices] if self.standing else [])]
        names = sorted({file.name for folder in folders for file in folder.glob("*.parquet")})
        return [
            name
            for name in names
            if not (self.standing and is_same_file(self.prices / name, self.standing.prices / name))
        ]

    def keep_records_in(self, entry: Path, by: str) -> None:
        """The moment comes last, since it says that the others are of that moment."""
        trusted = pa.table({"fingerprint": pa.array(sorted(self._trusted), pa.string())})
        for name, rows in (
            (f"{ledger.TRUSTED_OVERRIDES}.parquet", trusted),
            (CONTROLS, self.controls),
        ):
            with replacing(entry / name) as file:
                parquet.write(rows, file)
        Sale(moment=self.moment, by=by, waiting=self.waiting).write(entry)

    def _attach_availability(self) -> Moment | None:
        night = self.plan.night
        full = availability.read(self.workspace, night and Snapshot.read(night).revision)
        if full is None:
            # What the list on sale has closed then stays closed.
            if self.standing and self._is_of_the_standing_plan:
                self.plan = replace(self.plan, prices=self.standing.prices)
            self.db.attach("full_resources", availability.FULL.empty_table())
            return None
        self.db.attach("full_resources", full.rows)
        scarce_seats = availability.scarce_seats_digest(self.workspace)
        return Moment.of(self.day, self.surely_over, self.overrides, full.digest, scarce_seats)

    def _attach_trust(self) -> None:
        db, night = self.db, self.plan.night
        ledger.attach_trusted_overrides(db, self.standing, name="trusted_before")
        approved = list(self.request.approved)
        if night and night.path(ledger.TRUSTED_OVERRIDES).exists():  # one of format 1 has none
            approved += night.read(ledger.TRUSTED_OVERRIDES)["fingerprint"].to_pylist()
        db.attach("approved", pa.table({"fingerprint": pa.array(approved, pa.string())}))
        db.run("CREATE TEMP VIEW trusted_overrides AS FROM trusted_before UNION FROM approved")
        # Only a night looks for stop-sales that miss their mark.
        for view in ("idle", "astray"):
            db.attach(view, pa.table({"override_id": pa.array([], pa.string())}))

    def _lay_over_without_slips(self) -> None:
        """Where a version looks like a slip, the one before it stays in force."""
        self._trusted: set[str] = set()
        while True:
            self.controls = self.db.arrow("FROM standing_overrides ORDER BY number")
            overlay = Overlay(self.db, self.plan, self.day, self.controls, self.overrides.copied)
            found = self._slips(
                overlay.write(self.prices, self._template(), self.workspace.threads)
            )
            if not found:
                return
            self.waiting |= {self.controls["version"][f.number].as_py(): f for f in found}
            register.rank(self.db, list(self.waiting))

    def _slips(self, laid: Laid) -> list[Finding]:
        db = self.db
        if not len(self.controls):
            return []
        db.tables("overrides/override_trust", fill=IN_SQL)
        trust = db.records("FROM override_trust JOIN standing_overrides USING (number)")
        self._trusted |= {row["fingerprint"] for row in trust if not row["is_new"]}
        # A stop-sale that has closed something is no slip, also once those trips have left.
        self._trusted |= {
            row["fingerprint"]
            for row in trust
            if row["number"] in laid.closing and not slips.has_prices(row)
        }
        if not laid.changed_files or not any(
            row["is_new"] and slips.has_prices(row) for row in trust
        ):
            return []
        attach_list(db, "prices", laid.changed_files)
        slips.measure(db, self.day, self.plan.origin.settings.checks)
        return slips.find(db, slips.WRONG_PRICES)

    def _template(self) -> Template | None:
        night, sale = self.plan.night, Sale.of(self.standing)
        if not self.moment:
            return None
        if (
            night
            and has_todays_columns(self.plan.files[0])
            and self._is_up_to_date(Snapshot.read(night))
        ):
            return Template(self.plan.prices, night.read("standing_overrides"))
        is_alike = sale and sale.moment and sale.moment.differs_only_in_overrides(self.moment)
        if not (self.standing and is_alike and self._is_of_the_standing_plan):
            return None
        prices, controls = self.standing.prices, self.standing.folder / CONTROLS
        is_whole = all(f.exists() for f in [controls, *(prices / f.name for f in self.plan.files)])
        return Template(prices, parquet.read(controls)) if is_whole else None

    @property
    def _is_of_the_standing_plan(self) -> bool:
        return bool(
            self.standing and self.plan.first == next(self.standing.nights(), self.standing)
        )

    def _is_up_to_date(self, known: Snapshot) -> bool:
        """Whether the night has seen the products and the availability of this moment."""
        found = availability.Found(revision=self.overrides.copied.revision, day=self.day)
        return (
            (known.revision, known.run.as_of) == (found.revision, found.day)
            and availability.found(self.workspace) == found
            and all(load.as_of <= self.day for load in known.loads)
        )
