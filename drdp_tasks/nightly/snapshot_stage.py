"""The first stage: copy out what was known on the day, so that no later one needs the warehouse."""

from datetime import date

from drdp_tasks.forecasting.history import Traits
from drdp_tasks.pricing.products import ListedProducts
from drdp_tasks.publishing import ledger, standing
from drdp_tasks.warehouse import rollout_export
from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.warehouse.export import export_night
from drdp_tasks.warehouse.ingest import require_products
from drdp_tasks.warehouse.loader import IngestReport
from drdp_tasks.warehouse.product_export import ProductExport
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.runs import Run

# What the later stages read of each product.
PRODUCT_COLUMNS = list(dict.fromkeys(ListedProducts.names() + Traits.names()))


def take_snapshot(run: Run) -> Snapshot:
    workspace = run.workspace
    before = ledger.last_seen(workspace, run.as_of)
    # The night whose files count as seen, and the list whose overrides do. An approval earlier
    # today holds no rerun.
    accepted, trusted = ledger.last_accepted(workspace), ledger.current(workspace)
    if run.mode == "replay":
        accepted, trusted = ledger.last_accepted(workspace, before=run.as_of), before
    until = run.as_of if run.mode == "replay" else date.max
    recent_rollouts = standing.recent_rollouts(workspace, run.as_of, until)
    nights = standing.nights_by_day(workspace, run.as_of)
    loaded = IngestReport.read(run)
    with run.stage("snapshot") as warnings:
        with open_warehouse(workspace, f"the night of {run.as_of}", loaded.trial) as db:
            require_products(db, run)
            ledger.attach_prices(db, "before", before)
            ledger.attach_history(db, workspace)
            ledger.attach_trusted_overrides(db, trusted)
            standing.attach_days(db, nights)
            accepted_load = ledger.accepted_load(accepted)
            known = export_night(db, run, accepted_load, warnings)
            rollout_export.export_rollout(db, known, recent_rollouts, warnings)
            if run.mode == "live" and standing.attach_cells(db, nights):
                run.write(rollout_export.TRIAL_CELLS, rollout_export.trial_cells(db, run.settings))
            price_list = before.prices if before and before.prices.is_dir() else None
            was_seen = not (before and before.rollout.is_all_shadow)
            ProductExport(db, known, PRODUCT_COLUMNS, price_list, was_seen).write()
        if not known.products:
            warnings.append(f"No product starts after {run.as_of}, so there is nothing to price")
        return known.write(run)
