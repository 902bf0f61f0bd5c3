"""
### Watch

Every quarter of an hour it compares the list that should be on sale with the one that is, here and
at the website, and mends it. It alerts on a night that is late or never started, and shows
`drdp status` that the scheduler is alive. It announces a night that was approved after its own run
had stopped asking.

| When | Do |
|---|---|
| It fails | Its error names the setting. Mend that; the next run needs no clearing. |
| An alert says that a night never started | Switch `drdp_nightly` on, or see its import error. |
| Airflow itself may die | Have a monitor outside it call `drdp status --alert`. |
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, chain, task

from drdp_tasks.orchestration import dag_support as support

settings = support.workspace_or_defaults().settings
options = support.dag_options(settings, alerts=False)
del options["params"]
options["default_args"] |= {"retries": 0, "execution_timeout": timedelta(minutes=30)}

with DAG(
    "drdp_watch",
    schedule=support.timetable("*/15 * * * *", settings),
    doc_md=__doc__,
    max_active_runs=1,
    **options,
) as dag:

    @task.short_circuit(priority_weight=100)
    @support.stage
    def watch() -> bool:
        support.watch_and_deliver()
        return bool(support.approved_too_late())

    @task(outlets=[support.PRICES])
    def announce(outlet_events: Any = None) -> None:
        support.announce(outlet_events)

    chain(watch(), announce())
