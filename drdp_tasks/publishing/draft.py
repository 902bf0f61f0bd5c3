"""The list that should be on sale, made in a scratch folder. Publishing and previews share it.

It gathers what `on_sale` needs, one network at a time. A network that no change reaches keeps the
file that it has, so an override goes out in a fraction of the time that a whole list takes.
"""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from drdp_tasks.common.sorted_ids import spread_out
from drdp_tasks.files import is_same_file, link, replacing
from drdp_tasks.overrides import register, slips
from drdp_tasks.overrides.journal import Entry
from drdp_tasks.overrides.on_sale import Availability, Controls, on_sale
from drdp_tasks.overrides.slips import Finding
from drdp_tasks.pricing.products import NO_OVERRIDE, Overrides
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.changes import changes_between
from drdp_tasks.publishing.moment import Moment, Sale
from drdp_tasks.publishing.plans import Plan
from drdp_tasks.publishing.price_list import attach_list, has_todays_columns, read_part
from drdp_tasks.warehouse import availability
from drdp_tasks.warehouse.ingest import ensure_register
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace, parquet
from drdp_tasks.workspace.database import Database, connect, literal, sql

CONTROLS = "controls.parquet"  # in a ledger's entry: the overrides that its list obeys
NO_CONTROLS = dict.fromkeys(Controls.names(), np.int32(NO_OVERRIDE))
AVAILABLE = dict.fromkeys(("sold_out", "released", "off_sale"), False)


@dataclass(frozen=True)
class Request:
    plan: Plan
    day: date  # the last that is over
    proposed: Entry | None = None  # an override that is not saved
    approved: Collection[str] = ()  # the fingerprints of overrides that may look like slips


@dataclass(frozen=True)
class _Model:
    """A list of the same plan, day and availability, and the overrides that it obeys."""

    prices: Path
    controls: pa.Table


@contextmanager
def drafting(workspace: Workspace, request: Request) -> Iterator["Draft"]:
    ensure_register(workspace)
    with connect(workspace.settings.runtime, spill=workspace.runs) as db:
        yield Draft(db, workspace, request)


class Draft:
    def __init__(self, db: Database, workspace: Workspace, request: Request) -> None:
        self.db, self.workspace, self.request = db, workspace, request
        self.plan, self.day = request.plan, request.day
        self.standing = ledger.current(workspace)
        self.prices = db.scratch / "prices"
        self.waiting: dict[str, Finding] = {}  # by `version`

        self.overrides = register.attach_copy(db, workspace)
        commands = [*self.overrides.commands, *filter(None, [request.proposed])]
        register.define(db, commands, self.day, self.day)
        self.moment = self._attach_availability()
        self._attach_trust()
        self._lay_over_without_slips()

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
            (CONTROLS, self._controls),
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
        return Moment.of(self.day, self.overrides, full.digest)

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
            self._controls = self.db.arrow("FROM standing_overrides ORDER BY number")
            found = self._slips(self._lay_over())
            if not found:
                return
            self.waiting |= {self._controls["version"][f.number].as_py(): f for f in found}
            register.rank(self.db, list(self.waiting))

    def _slips(self, changed: list[Path]) -> list[Finding]:
        db = self.db
        if not len(self._controls):
            return []
        db.tables("overrides/override_trust")
        trust = db.records("FROM override_trust JOIN standing_overrides USING (number)")
        self._trusted |= {row["fingerprint"] for row in trust if not row["is_new"]}
        # A stop-sale that has closed something is no slip, also once those trips have left.
        self._trusted |= {
            row["fingerprint"]
            for row in trust
            if row["number"] in self._closing and not slips.has_prices(row)
        }
        if not changed or not any(row["is_new"] and slips.has_prices(row) for row in trust):
            return []
        attach_list(db, "prices", changed)
        slips.measure(db, self.day, self.plan.origin.settings.checks)
        return slips.find(db, slips.WRONG_PRICES)

    def _lay_over(self) -> list[Path]:
        """Fill the folder `prices`. Gives the files that `on_sale` has changed."""
        self.prices.mkdir(exist_ok=True)
        for leftover in self.prices.iterdir():
            leftover.unlink()
        model = self._model()
        to_do = self._reached_by_changes(model) if model else self.plan.files
        for file in set(self.plan.files) - set(to_do):
            assert model
            link(model.prices / file.name, self.prices / file.name)
        self._closing: set[int] = set()
        if not to_do:
            return []

        covered, unavailable = self._look_up(to_do)
        self._closing = set(covered["closed_by"].unique().to_pylist())
        overrides = Overrides.from_table(self._controls)

        def lay_over(file: Path) -> None:
            planned = read_part(file)
            ids = planned["product_id"]
            departed = planned["start_date"].to_numpy() <= np.datetime64(self.day)
            rows = on_sale(
                planned,
                overrides,
                Controls(**spread_out(covered, ids, NO_CONTROLS)),
                Availability(departed=departed, **spread_out(unavailable, ids, AVAILABLE)),
                self.plan.origin.settings.guardrails_of,
            )
            if rows is planned and has_todays_columns(file):
                link(file, self.prices / file.name)
            else:
                parquet.write(rows, self.prices / file.name)

        with ThreadPoolExecutor(self.workspace.threads) as pool:
            list(pool.map(lay_over, to_do))
        made = {self.prices / file.name: file for file in to_do}
        return [new for new, planned in made.items() if not is_same_file(new, planned)]

    def _look_up(self, files: list[Path]) -> tuple[pa.Table, pa.Table]:
        """The products of those files that overrides cover, and those that cannot be sold."""
        db, condition = self.db, "true"
        if len(files) < len(self.plan.files):
            regions = self.overrides.copied.with_related(set().union(*map(_regions_in, files)))
            condition = f"region IN ({', '.join(map(literal, sorted(regions)))})"
        db.run(f"CREATE OR REPLACE TEMP VIEW names AS FROM product_names WHERE {condition}")
        overridden = sql("overrides/overridden").format(products="names")
        return db.arrow(f"{overridden} ORDER BY product_id"), db.arrow(sql("publish/unavailable"))

    def _model(self) -> _Model | None:
        night, sale = self.plan.night, Sale.of(self.standing)
        if not self.moment:
            return None
        if (
            night
            and has_todays_columns(self.plan.files[0])
            and self._is_up_to_date(Snapshot.read(night))
        ):
            return _Model(self.plan.prices, night.read("standing_overrides"))
        is_alike = sale and sale.moment and sale.moment.differs_only_in_overrides(self.moment)
        if not (self.standing and is_alike and self._is_of_the_standing_plan):
            return None
        prices, controls = self.standing.prices, self.standing.folder / CONTROLS
        is_whole = all(f.exists() for f in [controls, *(prices / f.name for f in self.plan.files)])
        return _Model(prices, parquet.read(controls)) if is_whole else None

    def _reached_by_changes(self, model: _Model) -> list[Path]:
        """The plan's files with a region in which the overrides are not those of the model."""
        db = self.db
        if model.controls.equals(self._controls):
            return []
        db.attach("model_controls", model.controls)
        db.tables("publish/changed_overrides")
        if not db.has_rows("changed_overrides"):
            return []
        found = db.run(
            "SELECT DISTINCT named.region FROM reached('product_names', 'changed_overrides')"
        )
        regions = self.overrides.copied.with_related({region for (region,) in found})
        return [file for file in self.plan.files if regions & _regions_in(file)]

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


def _regions_in(file: Path) -> set[str]:
    return set(parquet.read(file, ["region"])["region"].unique().to_pylist())
