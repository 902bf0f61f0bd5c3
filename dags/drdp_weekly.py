"""
### Weekly elasticities

Estimates how each region's price moves its own demand and that of the others, from margins,
past weeks and the price tests. Nightly runs use the estimate for a week, and make their own if
there is none.

**As-of day:** the day before the run's date in the workspace's time zone, or the `as_of` parameter.

| When | Do |
|---|---|
| A task fails at once | Its error names the file or setting. Mend that, and clear the run. |
| A region is priced on its margins | `drdp show price_elasticities` says why. |
| An elasticity jumps | See `drdp show diagnostics`. To overrule it, pin it in `drdp.toml`. |

A backfill estimates past weeks apart from the live ones, and emits no asset event.
"""

from typing import Any

from airflow.sdk import DAG, task
from airflow.sdk.exceptions import AirflowSkipException

from drdp_tasks.orchestration import dag_support as support
from drdp_tasks.orchestration.dag_support import resume, stage

settings = support.workspace_or_defaults().settings

with DAG(
    "drdp_weekly",
    schedule=support.timetable(settings.schedule.weekly, settings),
    doc_md=__doc__,
    max_active_runs=1,
    **support.dag_options(settings),
) as dag:

    @task
    @stage
    def ingest() -> str:
        return support.start_run("weekly")

    @task
    @stage
    def gather_series(run: str) -> list[str]:
        from drdp_tasks import weekly

        return weekly.gather_series(resume(run))

    @task(map_index_template="{{ label }}")
    @stage
    def estimate_region(run: str, region: str) -> None:
        from drdp_tasks import weekly

        weekly.estimate_region(resume(run, label=region), region)

    @task
    @stage
    def conclude(run: str) -> dict[str, Any]:
        from drdp_tasks import weekly

        return weekly.conclude(resume(run))

    @task(outlets=[support.ELASTICITIES])
    def announce(run: str, summary: dict[str, Any], outlet_events: Any = None) -> None:
        if (week := resume(run)).mode != "live":
            raise AirflowSkipException("A backfill changes nothing that live nights read.")
        outlet_events[support.ELASTICITIES].extra = {"as_of": str(week.as_of), **summary}

    run: Any = ingest()
    summary: Any = conclude(run)
    estimate_region.partial(run=run).expand(region=gather_series(run)) >> summary
    announce(run, summary)
