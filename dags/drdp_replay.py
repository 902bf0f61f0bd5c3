"""
### Replay of past nights

Prices past nights with what was known then, scores them on what happened next, and ends with the
report in the run's **Prices** tab and on the Evaluation page. Any day can be replayed, also one
that ran live. It never publishes or alerts, and waits while a live night runs.

Trigger it with `from`, `to` and `every`, or with `as_of` for one day.

| When | Do |
|---|---|
| A task fails at once | Its error names the cause. Mend that, and clear the whole run. |
| A task fails after retries | Read its log, then clear it. Days that are done stay done. |
| It stays `up_for_reschedule` | Nothing: a live night is running. |
"""

import os
from datetime import date
from typing import Any

from airflow.sdk import DAG, Param, get_current_context, task

from drdp_tasks.orchestration import dag_support as support
from drdp_tasks.orchestration.dag_support import stage
from drdp_tasks.workspace import Workspace

LOWEST_PRIORITY = 19  # for the processor

options = support.dag_options(support.workspace_or_defaults().settings, alerts=False)
options["params"] |= {
    "from": support.day_param("First day", "The first as-of day."),
    "to": support.day_param("Last day", "Empty: the first day, or else the as-of day."),
    "every": Param(1, type="integer", minimum=1, title="Days between nights"),
}
options["default_args"] |= {"priority_weight": -100, "weight_rule": "absolute"}

# One task at a time, so that the other slots stay free for the live night.
with DAG(
    "drdp_replay", schedule=None, doc_md=__doc__, max_active_runs=1, max_active_tasks=1, **options
) as dag:

    @task
    @stage
    def plan() -> dict[str, Any]:
        from drdp_tasks.orchestration import replays

        context, workspace = get_current_context(), Workspace.open()
        chosen = context["params"]
        last = chosen["to"] or chosen["from"] or str(support.as_of_day(workspace, context))
        first, last = date.fromisoformat(chosen["from"] or last), date.fromisoformat(last)
        return replays.plan(workspace, first, last, chosen["every"])

    @task
    def days(planned: dict[str, Any]) -> list[list[str]]:
        return list(planned["batches"])

    # A sensor, since that can give its slot back while it waits.
    @task.sensor(mode="reschedule", poke_interval=30, map_index_template="{{ label }}")
    @stage
    def replay(planned: dict[str, Any], batch: list[str]) -> Any:
        from drdp_tasks.orchestration import replays

        support.label_task(batch[0])
        os.nice(LOWEST_PRIORITY)
        return replays.replay_batch(support.workspace_or_defaults(), planned, batch)

    @task(trigger_rule="none_failed")
    @stage
    def report(planned: dict[str, Any]) -> str:
        from drdp_tasks.orchestration import replays

        run_id = get_current_context()["dag_run"].run_id
        return replays.conclude(support.workspace_or_defaults(), planned, run_id)

    planned: Any = plan()
    replay.partial(planned=planned).expand(batch=days(planned)) >> report(planned)
