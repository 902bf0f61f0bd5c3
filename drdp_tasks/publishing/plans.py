"""A plan is a night's prices, before the overrides and the availability of a later moment."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from drdp_tasks.errors import UsageError
from drdp_tasks.files import link, replacing, write_json
from drdp_tasks.overrides import register
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.warehouse import quote_export
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import connect, sql
from drdp_tasks.workspace.runs import Run, results
from drdp_tasks.workspace.settings import Settings

RECORD = "plan.json"


class Origin(BaseModel, frozen=True):
    """What the ledger keeps of a night, whose own folder goes when it is run again."""

    run: str | None
    settings: Settings
    product_loads: list[int] = []

    @classmethod
    def of(cls, run: Run) -> Self:
        loads = [
            load.load_id for load in Snapshot.read(run).loads if load.feed in register.PRICING_FEEDS
        ]
        return cls(run=run.name, settings=run.settings, product_loads=loads)


@dataclass(frozen=True)
class Plan:
    as_of: date
    prices: Path  # a folder with a file for each network
    origin: Origin
    # Either the publication that first put it on sale, or the night that is yet to be published.
    first: Publication | None = None
    night: Run | None = None

    @classmethod
    def of_night(cls, run: Run) -> Self:
        return cls(run.as_of, run.path("prices"), Origin.of(run), night=run)

    @classmethod
    def under(cls, publication: Publication) -> Self:
        """Where it is not kept, the publication's own list stands in for it."""
        first = next(publication.nights(), publication)
        prices = kept_prices(first) or publication.prices
        return cls(publication.as_of, prices, origin_of(first), first=first)

    @property
    def files(self) -> list[Path]:
        return sorted(self.prices.glob("*.parquet"))

    @property
    def for_quotes(self) -> Path:
        """A folder. The plan of an earlier version has none."""
        return (self.night or self._publication).folder / quote_export.FOLDER

    @property
    def _publication(self) -> Publication:
        assert self.first, "it has not been published"
        return self.first

    @property
    def number(self) -> int:
        return self._publication.number

    @property
    def id(self) -> str:
        """Format 1 had none."""
        return str(self._publication.manifest.get("id", self.number))

    @property
    def published(self) -> str:
        """The local time at which it first went on sale."""
        moment = datetime.fromisoformat(self._publication.manifest["published_at"])
        zone = ZoneInfo(self._publication.workspace.settings.timezone)
        return f"{moment.astimezone(zone):%F %T %Z}"

    @property
    def label(self) -> str:
        return f"{self.as_of}, published {self.published}"

    @property
    def fault(self) -> str | None:
        """Why it must not go on sale again: its costs and base prices were wrong."""
        withdrawn = register.read(self._publication.workspace).copied.withdrawn_products
        files = {withdrawn[load] for load in self.origin.product_loads if load in withdrawn}
        return (
            f"It has prices from {', '.join(sorted(files))}, which was withdrawn."
            if files
            else None
        )

    @property
    def obstacle(self) -> str | None:
        """Why it cannot go on sale again."""
        first = self._publication
        return self.fault or first.rollout.now_in_shadow(first.workspace.settings)

    def keep_in(self, entry: Path) -> None:
        copies = dict.fromkeys(self.files, entry / "plan")
        copies |= dict.fromkeys(self.for_quotes.glob("*.parquet"), entry / quote_export.FOLDER)
        for file, folder in copies.items():
            with replacing(folder / file.name) as own:
                link(file, own)
        write_json(entry / RECORD, self.origin.model_dump(mode="json"))


def kept_prices(night: Publication) -> Path | None:
    """Earlier versions kept only the list that went out."""
    folder = night.folder / "plan" if (night.folder / RECORD).exists() else night.prices
    return folder if folder.is_dir() else None


def is_kept_apart(publication: Publication) -> bool:
    """Whether its plan is in the ledger beside its list."""
    return Plan.under(publication).prices.name == "plan"


def on_sale_now(workspace: Workspace) -> Plan | None:
    standing = ledger.current(workspace)
    return Plan.under(standing) if standing else None


def others(workspace: Workspace) -> list[Plan]:
    """Those that a rollback can put on sale, the latest first."""
    up = on_sale_now(workspace)
    nights = (each for each in ledger.newest_first(workspace) if each.is_night)
    return [Plan.under(each) for each in nights if up and each != up.first and kept_prices(each)]


def to_go_back_to(workspace: Workspace, to: str | None) -> Plan:
    """`to` is a day, or a publication's id or number. By default it is the plan before."""
    if not (standing := ledger.current(workspace)):
        raise UsageError("Nothing is published yet, so there is no earlier publication.")
    target = _named(workspace, to) if to else _before(standing)
    plan = Plan.under(target)
    if plan.first == Plan.under(standing).first:
        raise UsageError(f"The plan of {plan.label} is on sale already.")
    if not plan.prices.is_dir():
        raise UsageError(
            f"The prices of publication {target.number} ({target.as_of}) are no longer kept. "
            "Raise retention.publications to be able to go back further."
        )
    if plan.obstacle:
        raise UsageError(
            f"The plan of {plan.label} cannot go on sale again. {plan.obstacle} "
            "`drdp show plans` lists the others."
        )
    return plan


def outrun_by_costs(plan: Plan, newer: Plan) -> str | None:
    """A warning, where a plan that is put back sells below the costs of a newer one."""
    if not newer.files:  # it is no longer kept
        return None
    with connect() as db:
        attach_list(db, "plan", plan.prices)
        attach_list(db, "newer", newer.prices)
        [(count, example)] = db.run(sql("publish/outrun_by_costs"))
    if not count:
        return None
    return (
        f"That plan has {count:,} products below the cost that they had on {newer.as_of}, such as "
        f"{example}. If those costs are right, give the products a floor or a stop-sale."
    )


def _before(standing: Publication) -> Publication:
    if not (earlier := list(standing.nights())[1:]):
        raise UsageError(
            "There is no earlier publication to go back to. A rollback lifts no override and "
            "reopens no full trip: `drdp override end` and `drdp withdraw` do."
        )
    return next((each for each in earlier if not Plan.under(each).obstacle), earlier[0])


def _named(workspace: Workspace, name: str) -> Publication:
    for each in ledger.newest_first(workspace):
        is_of_that_day = each.is_night and str(each.as_of) == name
        if is_of_that_day or name in (each.manifest.get("id"), str(each.number)):
            return each
    raise UsageError(
        f"No plan was published for {name}. Give a day such as 2026-12-31, or the id of a "
        "publication. `drdp show plans` lists them."
    )


def origin_of(first: Publication) -> Origin:
    with suppress(OSError, ValueError):
        return Origin.model_validate_json((first.folder / RECORD).read_bytes())
    # An earlier version published it. That day's night is the likeliest to have made it.
    workspace = first.workspace
    for run in results(workspace, "nightly"):
        if run.as_of == first.as_of and run.outcome in ("published", "rolled back"):
            return Origin(run=run.name, settings=Run.named(workspace, run.name).settings)
    return Origin(run=None, settings=workspace.settings)
