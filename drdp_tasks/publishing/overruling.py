"""Adding and ending overrides by command. A stop-sale goes out at once."""

import difflib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import count

import pyarrow as pa

from drdp_tasks.common.names import fold
from drdp_tasks.errors import UsageError
from drdp_tasks.feeds.schema import OVERRIDES
from drdp_tasks.files import Record
from drdp_tasks.overrides import journal, register
from drdp_tasks.overrides import reach as reaching
from drdp_tasks.overrides.journal import Entry, Terms
from drdp_tasks.publishing import ledger, publication
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.warehouse.ingest import ensure_register, ingest
from drdp_tasks.workspace import Workspace, timestamp
from drdp_tasks.workspace.database import Database, connect
from drdp_tasks.workspace.runs import latest_night

# Each name in a scope, and the columns of a product that may have it.
NAMES = {
    "region": ("region",),
    "accommodation": ("accommodation",),
    "room_type": ("room_type",),
    "flight_id": ("outbound_flight", "inbound_flight"),
}


@dataclass(frozen=True)
class Preview:
    terms: Terms  # with names as the catalogue spells them
    products: int  # still to start
    begun: bool  # false if valid_from is still to come
    exceptions: dict[str, int]  # narrower overrides that keep some of those on sale


@contextmanager
def open_register(workspace: Workspace, day: date | None = None) -> Iterator[Database]:
    """The overrides as they are now, or as a replay sees that day. They are locked meanwhile."""
    if latest := ledger.current(workspace):
        as_of, night = latest.as_of, latest.night
    else:
        yesterday = workspace.day_before()
        as_of = night = latest_night(workspace, yesterday) or yesterday
    with (
        connect(workspace.settings.runtime) as db,
        publication.overrides_now(db, workspace, as_of, night),
    ):
        if day:
            register.define(db, workspace, day, day, known_by=day if day < night else date.max)
        yield db


def preview(workspace: Workspace, terms: Terms) -> Preview:
    """What an override would cover. A slip in it is an error, and nothing is recorded."""
    _check_values(terms)
    ensure_register(workspace)
    if not register.copied(workspace)["products"]:
        ingest(workspace, workspace.day_before())
    with open_register(workspace) as db:
        terms = terms.model_copy(update=_as_spelt(db, terms))
        entry = _entry(workspace, terms, "", "")
        db.attach("new_entry", journal.as_table([entry]))
        db.run("CREATE VIEW proposed AS SELECT *, load_id AS first_load FROM new_entry")
        for condition, fault in OVERRIDES.faults:
            if db.value(f"SELECT {condition} FROM proposed"):
                raise UsageError(f"{fault}.")
        selling_day = db.value("SELECT getvariable('selling_day')")
        expired = db.value("SELECT expires_on <= getvariable('as_of') FROM proposed")
        if expired and ledger.current(workspace):
            raise UsageError(f"--expires-on {terms.expires_on} is past; it is {selling_day} now.")
        db.run(
            "CREATE TABLE its_products AS SELECT DISTINCT product_id "
            "FROM reached('product_names', 'proposed') "
            "WHERE named.start_date > getvariable('as_of')"
        )
        return Preview(
            terms,
            db.value("SELECT count(*) FROM its_products"),
            begun=(terms.valid_from or selling_day) <= selling_day,
            exceptions=_exceptions(db, workspace, entry) if terms.closed else {},
        )


def standing(workspace: Workspace) -> list[Record]:
    """The overrides in force and to come, the stop-sales first."""
    if not register.copied(workspace) and not workspace.warehouse.exists():
        return []
    with open_register(workspace) as db:
        return db.records(
            "SELECT *, stated_from AS valid_from FROM (SELECT COLUMNS(lambda c: c != 'valid_from') "
            "FROM open_overrides) ORDER BY closed IS NOT TRUE, turn DESC, override_id"
        )


def reach(workspace: Workspace) -> pa.Table:
    """Each region, hotel and week of departure in which an override in force has products."""
    with open_register(workspace) as db:
        overrides = db.arrow("FROM open_overrides WHERE begun ORDER BY override_id, load_id")
        as_of = db.value("SELECT getvariable('as_of')")
    # Outside the lock, for which a stop-sale may be waiting.
    return reaching.find(overrides, register.names_file(workspace), as_of)


def add(
    workspace: Workspace, previewed: Preview, by: str, once: bool = False
) -> tuple[str, Publication | None]:
    """Record an override, and publish it if it is a stop-sale. Gives its id and the publication.

    With `once`, it is not recorded again if it is the same as the last, as after a double click.
    """
    with open_register(workspace) as db:
        for last in journal.read(workspace)[-1:] if once else ():
            if last.action == "add" and str(last) == str(previewed.terms):
                raise UsageError(f"It has been saved already, as {last.override_id}.")
        taken = {name for (name,) in db.run("SELECT DISTINCT override_id FROM override_versions")}
        override_id = next(name for n in count(1) if (name := f"command-{n}") not in taken)
        entry = _entry(workspace, previewed.terms, override_id, by)
        journal.write(workspace, [*journal.read(workspace), entry])
        day = db.value("SELECT getvariable('selling_day')")
    detail = f"{override_id}: {previewed.terms}; covers {previewed.products} products"
    workspace.record("override add", by, day, detail)
    if not previewed.terms.closed:
        return override_id, None
    # A night that takes the lock first has already seen the entry, or is closed over here.
    with workspace.lock("publication", "a stop-sale"):
        return override_id, publication.publish_stop_sales(workspace, by)


def effect(workspace: Workspace, previewed: Preview, closed_now: int) -> str:
    """What has become of an override that was just added."""
    if not previewed.begun:
        return f"It applies from {previewed.terms.valid_from}, by the night before."
    if not previewed.terms.closed:
        return "It applies from the next night, or now with `drdp nightly`."
    if not ledger.current(workspace):
        return "Nothing is published yet. The first night will have them closed."
    if closed_now:
        return f"Published: {closed_now:,} product{'s' * (closed_now != 1)} went off sale."
    return "None of them was on sale, so there is nothing to publish."


def end(workspace: Workspace, override_id: str, by: str) -> Record:
    """End an override from a command or a file, and give its row. The next night acts on it."""
    with open_register(workspace) as db:
        rows = db.records(
            "FROM open_overrides WHERE override_id = $id ORDER BY by_command DESC, load_id DESC",
            id=override_id,
        )
        if not rows:
            raise UsageError(
                f"No override {override_id} is in force or to come. `drdp show overrides` lists "
                "those that are."
            )
        last_load = db.value(
            "SELECT max(load_id) FROM override_versions WHERE override_id = $id", id=override_id
        )
        ending = Entry(
            action="end",
            override_id=override_id,
            by_command=rows[0]["by_command"],
            load_id=last_load,
            added_by=by,
            added_at=timestamp(),
        )
        journal.write(workspace, [*journal.read(workspace), ending])
        day = db.value("SELECT getvariable('selling_day')")
    workspace.record("override end", by, day, f"{override_id} from {rows[0]['source']}")
    return rows[0]


def _entry(workspace: Workspace, terms: Terms, override_id: str, by: str) -> Entry:
    return Entry(
        **terms.model_dump(),
        action="add",
        override_id=override_id,
        by_command=True,
        load_id=register.copied(workspace)["last_load"],
        added_by=by,
        added_at=timestamp(),
    )


def _check_values(terms: Terms) -> None:
    limits = {"price": terms.price, "min-price": terms.min_price, "max-price": terms.max_price}
    given = {flag: value for flag, value in limits.items() if value is not None}
    if not given and not terms.closed:
        raise UsageError("Say what it does: --closed, --price, --min-price or --max-price.")
    for flag, value in given.items():
        if not math.isfinite(value) or value < 0:
            raise UsageError(f"--{flag} {value} is not a price.")
    if (terms.min_price or 0) > (terms.max_price or math.inf):
        raise UsageError("--min-price is above --max-price.")
    if terms.valid_from and terms.expires_on and terms.expires_on < terms.valid_from:
        raise UsageError("--expires-on is before --valid-from.")


def _as_spelt(db: Database, terms: Terms) -> dict[str, str]:
    """An empty name is unknown too: a script's unset variable must not widen the scope."""
    spelt = {}
    for scope, columns in NAMES.items():
        if (name := getattr(terms, scope)) is not None:
            query = " UNION ".join(f"SELECT DISTINCT {column} FROM all_names" for column in columns)
            known = {fold(each): each for (each,) in db.run(query) if each}
            if fold(name) not in known:
                nearest = [known[n] for n in difflib.get_close_matches(fold(name), known, 3)]
                raise _unknown(scope, name, nearest)
            spelt[scope] = known[fold(name)]
    if terms.product_id is not None:
        spelt["product_id"] = terms.product_id.strip()
        alike = "SELECT DISTINCT product_id FROM all_names WHERE lower(product_id) = lower($id)"
        ids = [each for (each,) in db.run(alike, id=spelt["product_id"])]
        if spelt["product_id"] not in ids:
            raise _unknown("product_id", terms.product_id, ids)
    return spelt


def _unknown(scope: str, name: str, nearest: list[str]) -> UsageError:
    advice = "If it is in a file that is not loaded yet, run `drdp ingest` first."
    if nearest:
        advice = f"Did you mean {' or '.join(nearest)}?"
    return UsageError(
        f'No product has the {scope} "{name}", so this would cover 0 products and is not added. '
        f"{advice}"
    )


def _exceptions(db: Database, workspace: Workspace, entry: Entry) -> dict[str, int]:
    """Found by adding the entry for a moment, in this database alone."""
    if not db.value("SELECT EXISTS (FROM standing_overrides WHERE NOT closed)"):
        return {}
    register.rank(db, [*journal.read(workspace), entry.model_copy(update={"valid_from": None})])
    return dict(
        db.run(
            "SELECT override_id, count(*) FROM its_products JOIN overridden USING (product_id) "
            "JOIN standing_overrides ON number = closed_by WHERE NOT closed "
            "GROUP BY ALL ORDER BY ALL"
        )
    )
