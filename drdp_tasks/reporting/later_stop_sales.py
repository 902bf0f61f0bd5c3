"""A night's own list must not say `open` where a stop-sale has gone out since."""

from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drdp_tasks.common.columns import with_columns
from drdp_tasks.publishing import ledger
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run, results

STOPPED = pa.schema({"product_id": pa.string(), "reason": pa.string()})


def stopped_since(run: Run) -> pa.Table:
    """The stop-sales that have gone out since, for the latest night and for the one that is up."""
    standing, nights = ledger.current(run.workspace), results(run.workspace, "nightly")
    found = [STOPPED.empty_table()]
    if not standing or not any(
        run.name == each.name for each in (*nights[:1], night_up(run.workspace)) if each
    ):
        return found[0]
    for each in standing.lineage():
        if datetime.fromisoformat(each.manifest["published_at"]) < run.began.replace(microsecond=0):
            break
        if each.manifest["kind"] == "rollback":  # its changes are against a list that is gone
            return _read(standing.prices, ("stop_sale", "=", True))
        if each.manifest["kind"] == "stop-sales" or each.manifest.get("stopped"):
            found.append(_read(each.folder / "changes.parquet", ("status", "=", "closed")))
    return pa.concat_tables(found).combine_chunks()


def night_up(workspace: Workspace) -> Run | None:
    """The night whose prices the website has, if its tables are still kept."""
    standing = ledger.current(workspace)
    for run in results(workspace, "nightly") if standing else ():
        if standing and run.as_of == standing.as_of and run.outcome == "published":
            return Run.named(workspace, run.name) if run.path("prices").exists() else None
    return None


def _read(path: Path, condition: tuple[str, str, object]) -> pa.Table:
    rows = pq.read_table(path, columns=STOPPED.names, filters=[condition], partitioning=None)
    return rows.cast(STOPPED).combine_chunks()


def with_stop_sales(products: pa.Table, stopped: pa.Table) -> pa.Table:
    # The smaller of the two is made the set to look in.
    stopped = stopped.filter(pc.is_in(stopped["product_id"], products["product_id"]))
    reason = stopped["reason"].take(pc.index_in(products["product_id"], stopped["product_id"]))
    status = pc.if_else(reason.is_valid(), "closed", products["status"].cast("string"))
    reason = pc.coalesce(reason, products["reason"].cast("string"))
    return with_columns(products, {"status": status, "reason": reason})
