"""
### Watch

Every quarter of an hour it compares the list that should be on sale with the one that is, here and
at the website, and mends it. It alerts on a night that is late or never started, and shows
`drdp status` that the scheduler is alive.

| When | Do |
|---|---|
| It fails | Its error names the setting. Mend that; the next run needs no clearing. |
| An alert says that a night never started | Switch `drdp_nightly` on, or see its import error. |
| Airflow itself may die | Have a monitor outside it call `drdp status --alert`. |
"""

from datetime import timedelta

from airflow.sdk import DAG, task

from drdp_tasks.orchestration import dag_support as support

options = support.dag_options(support.workspace_or_defaults().settings, alerts=False)
del options["params"]
options["default_args"] |= {"retries": 0, "execution_timeout": timedelta(minutes=30)}

with DAG(
    "drdp_watch", schedule="*/15 * * * *", doc_md=__doc__, max_active_runs=1, **options
) as dag:

    @task(priority_weight=100)
    @support.stage
    def watch() -> None:
        support.watch_and_deliver()

    watch()
