"""A night's own list must not say `open` where a stop-sale has gone out since."""

from datetime import datetime

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drdp_tasks.common.columns import with_columns
from drdp_tasks.publishing import ledger
from drdp_tasks.workspace.runs import Run, results


def stopped_since(run: Run) -> pa.Table:
    """The stop-sales that have gone out since the latest night was priced, with their reasons."""
    found = [pa.schema({"product_id": pa.string(), "reason": pa.string()}).empty_table()]
    standing, latest = ledger.current(run.workspace), results(run.workspace, "nightly")[:1]
    is_latest = [each.name for each in latest] == [run.name]
    for each in standing.lineage() if standing and is_latest else ():
        if datetime.fromisoformat(each.manifest["published_at"]) < run.began.replace(microsecond=0):
            break
        if each.manifest["kind"] == "stop-sales" or each.manifest.get("stopped"):
            closed = [("status", "=", "closed")]
            changes = pq.read_table(
                each.folder / "changes.parquet",
                filters=closed,
                partitioning=None,
                columns=["product_id", "reason"],
            )
            found.append(changes.cast(found[0].schema))
    return pa.concat_tables(found).combine_chunks()


def with_stop_sales(products: pa.Table, stopped: pa.Table) -> pa.Table:
    # The smaller of the two is made the set to look in.
    stopped = stopped.filter(pc.is_in(stopped["product_id"], products["product_id"]))
    reason = stopped["reason"].take(pc.index_in(products["product_id"], stopped["product_id"]))
    status = pc.if_else(reason.is_valid(), "closed", products["status"].cast("string"))
    reason = pc.coalesce(reason, products["reason"].cast("string"))
    return with_columns(products, {"status": status, "reason": reason})
