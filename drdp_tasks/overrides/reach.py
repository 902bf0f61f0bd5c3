"""Where the overrides bear, by region, hotel and week. It is slow to find, and so is kept."""

from datetime import date
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from drdp_tasks.errors import UsageError
from drdp_tasks.overrides import journal
from drdp_tasks.overrides.register import define_coverage
from drdp_tasks.overrides.spelling import as_spelt
from drdp_tasks.overrides.terms import RENAMABLE, SCOPE, Terms
from drdp_tasks.workspace.database import connect, literal, sql

# By the narrowest name in a scope: the products in question.
SCOPES = {
    "product_id": "product_id IN (SELECT product_id FROM chosen)",
    "flight_id": "(outbound_flight IN (SELECT flight_id FROM chosen) "
    "OR inbound_flight IN (SELECT flight_id FROM chosen))",
    "accommodation": "accommodation IN (SELECT accommodation FROM chosen)",
    "region": "region IN (SELECT region FROM chosen)",
    None: "true",
}
REACH = pa.schema({
    "override_id": pa.string(), "closed": pa.bool_(), "region": pa.string(),
    "accommodation": pa.string(), "week": pa.date32(),
})  # fmt: skip


def find(overrides: pa.Table, names: Path, as_of: date) -> pa.Table:
    """`overrides` are rows of `open_overrides`, and `names` is the register's file of all names."""
    rows, found = overrides.to_pylist(), [REACH.empty_table()]
    for scope in SCOPES:
        own = [row for row in rows if next((n for n in SCOPES if n and row[n]), None) == scope]
        if own:
            stream = pa.BufferOutputStream()
            with pa.ipc.new_stream(stream, overrides.schema) as writer:
                writer.write(pa.Table.from_pylist(own, overrides.schema))
            chosen = stream.getvalue().to_pybytes()
            found.append(_of_scope(scope, chosen, names, names.stat().st_mtime, as_of))
    return pa.concat_tables(found)


def products_within(scope: Terms, names: Path, regions: list[str]) -> pa.ChunkedArray:
    """The ids of those regions' products that an override of that scope would cover."""
    with connect() as db:
        db.attach("names_file", names)
        db.run(
            "CREATE VIEW all_names AS FROM names_file "
            f"WHERE dropped_in IS NULL AND region IN ({', '.join(map(literal, regions))})"
        )
        try:
            scope = as_spelt(db, scope)
        except UsageError:  # none has such a name
            return pa.chunked_array([], pa.string())
        db.attach("chosen", pa.Table.from_pylist([scope.given], journal.SCHEMA))
        define_coverage(db)
        return db.arrow("SELECT product_id FROM covered('all_names', 'chosen')")["product_id"]


@lru_cache(maxsize=32)
def _of_scope(
    scope: str | None, chosen: bytes, names: Path, _changed: float, as_of: date
) -> pa.Table:
    overrides = pa.ipc.open_stream(chosen).read_all()
    with connect() as db:
        db.set(as_of=as_of)
        db.attach("all_names", names)
        db.attach("chosen", overrides)
        db.attach("no_reach", REACH.empty_table())
        db.run("CREATE TABLE reach AS FROM no_reach")
        define_coverage(db)
        db.run(sql("overrides/reach").format(columns=_columns(overrides), narrowest=SCOPES[scope]))
        return db.arrow("FROM reach").cast(REACH)


def _columns(overrides: pa.Table) -> str:
    """Those of a product, with the ones left empty that none of these overrides looks at."""
    used = [term for name, term in SCOPE.items() if overrides[name].null_count < len(overrides)]
    needed = {"region", "accommodation", *(column for term in used for column in term.names)}
    names = [n if n in needed else f"NULL::TEXT AS {n}" for n in ("product_id", *RENAMABLE)]
    stay = [
        day if any(day in term.condition for term in used) else f"NULL::DATE AS {day}"
        for day in ("check_in", "end_date")
    ]
    return ", ".join([*names, *stay])
