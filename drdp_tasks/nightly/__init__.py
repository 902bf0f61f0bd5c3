"""A night. `night.py` has its stages in order, and `tasks.py` the same for Airflow."""

from drdp_tasks.nightly.approval import approve, may_approve, reject
from drdp_tasks.nightly.night import price_night, run_night
from drdp_tasks.nightly.publish_stage import publish, tidy_up
from drdp_tasks.nightly.snapshot_stage import take_snapshot
from drdp_tasks.nightly.tasks import (
    adopt_elasticities,
    check_and_store,
    choose_product_prices,
    choose_region_prices,
    forecast_demand,
    value_capacity,
)

__all__ = [
    "adopt_elasticities",
    "approve",
    "check_and_store",
    "choose_product_prices",
    "choose_region_prices",
    "forecast_demand",
    "may_approve",
    "price_night",
    "publish",
    "reject",
    "run_night",
    "take_snapshot",
    "tidy_up",
    "value_capacity",
]
