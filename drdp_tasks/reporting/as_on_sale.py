"""A night's products as customers see them now, after the overrides and closings since."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drdp_tasks.common.columns import with_columns
from drdp_tasks.files import is_same_file
from drdp_tasks.publishing import ledger, plans
from drdp_tasks.workspace.runs import Run, results

STOPPED = pa.schema({"product_id": pa.string(), "reason": pa.string()})


@dataclass(frozen=True)
class AsOnSale:
    run: Run

    @cached_property
    def is_up(self) -> bool:
        plan = plans.on_sale_now(self.run.workspace)
        return bool(plan and plan.origin.run == self.run.name)

    @cached_property
    def prices(self) -> Path:
        """The list on sale, if that is of this night. It has the same files and rows."""
        standing = ledger.current(self.run.workspace)
        return standing.prices if standing and self.is_up else self.run.path("prices")

    @cached_property
    def stopped(self) -> pa.Table:
        """For the latest night, if it is not on sale: the stop-sales over the plan that is."""
        workspace, found = self.run.workspace, [STOPPED.empty_table()]
        standing, latest = ledger.current(workspace), results(workspace, "nightly")[:1]
        if not standing or self.is_up or self.run.name not in [each.name for each in latest]:
            return found[0]
        plan = plans.Plan.under(standing)
        for file in sorted(standing.prices.glob("*.parquet")):
            if not is_same_file(file, plan.prices / file.name):
                closed = [("stop_sale", "=", True), ("status", "=", "closed")]
                rows = pq.read_table(file, columns=STOPPED.names, filters=closed, partitioning=None)
                found.append(rows.cast(STOPPED))
        return pa.concat_tables(found).combine_chunks()

    def with_stop_sales(self, products: pa.Table) -> pa.Table:
        # The smaller of the two is made the set to look in.
        stopped = self.stopped.filter(pc.is_in(self.stopped["product_id"], products["product_id"]))
        reason = stopped["reason"].take(pc.index_in(products["product_id"], stopped["product_id"]))
        status = pc.if_else(reason.is_valid(), "closed", products["status"].cast("string"))
        reason = pc.coalesce(reason, products["reason"].cast("string"))
        return with_columns(products, {"status": status, "reason": reason})
