"""Where the overrides bear, by region, hotel and week. It is slow to find, and so is kept."""

from datetime import date
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from drdp_tasks.overrides.register import define_coverage
from drdp_tasks.workspace.database import connect, sql

NO_ID, NO_FLIGHTS = (
    "NULL::TEXT AS product_id",
    "NULL::TEXT AS outbound_flight, NULL::TEXT AS inbound_flight",
)
FLIGHTS = "outbound_flight, inbound_flight"
# By the narrowest name in a scope: the finer names that it needs, and the products in question.
SCOPES = {
    "product_id": (f"product_id, {FLIGHTS}", "product_id IN (SELECT product_id FROM chosen)"),
    "flight_id": (
        f"{NO_ID}, {FLIGHTS}",
        "(outbound_flight IN (SELECT flight_id FROM chosen) "
        "OR inbound_flight IN (SELECT flight_id FROM chosen))",
    ),
    "accommodation": (
        f"{NO_ID}, {NO_FLIGHTS}",
        "accommodation IN (SELECT accommodation FROM chosen)",
    ),
    "region": (f"{NO_ID}, {NO_FLIGHTS}", "region IN (SELECT region FROM chosen)"),
    None: (f"{NO_ID}, {NO_FLIGHTS}", "true"),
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


@lru_cache(maxsize=32)
def _of_scope(
    scope: str | None, chosen: bytes, names: Path, _changed: float, as_of: date
) -> pa.Table:
    finer_names, narrowest = SCOPES[scope]
    with connect() as db:
        db.set(as_of=as_of)
        db.attach("all_names", names)
        db.attach("chosen", pa.ipc.open_stream(chosen).read_all())
        db.attach("no_reach", REACH.empty_table())
        db.run("CREATE TABLE reach AS FROM no_reach")
        define_coverage(db)
        db.run(sql("overrides/reach").format(finer_names=finer_names, narrowest=narrowest))
        return db.arrow("FROM reach").cast(REACH)
