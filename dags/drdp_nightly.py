"""
### Nightly prices

Loads the inbox, forecasts demand, chooses a price level for each region and a price for each
product, checks them, and publishes. Whatever fails, the plan from before stays on sale, with
today's overrides and sell-outs.

**As-of day:** the day before the run's date in the workspace's time zone, or the `as_of` parameter.
The run's **Prices** tab shows its outcome.

| When | Do |
|---|---|
| A task fails at once | Its error names the file or setting. Mend that, and clear the whole run. |
| A task fails after retries | Read its log, then clear it with its downstream tasks. |
| The night is held | Mend the cause and clear the run; or answer here or under Prices. |
| `wait_for_approval` fails | Airflow can lose an instant answer. Answer again under Prices. |
| `deliver` fails | The website lacks the prices. Mend its address or login, and clear the task. |
| Wrong prices went out | Roll back under Prices, Tonight; or `drdp rollback`. Overrides stay. |
| Something must go off sale now | Prices, Overrides; or `drdp override add --closed`. |
| The night is late | See which task runs. It alerts again only if it fails. |
| A night was run for a day to come | It blocks all before it. Roll back, and trigger the night. |
| The website has lost its files | `drdp deliver`, or wait for `drdp_watch`. |
| Nights were missed | Nothing: the next night covers them. |

A run keeps the settings that it started with; clear the whole run to take new ones. To judge past
nights, trigger `drdp_replay`. A backfill of this DAG makes the same replays and never publishes,
but it skips the days that ran live, and competes with the live night.
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, chain, task
from airflow.sdk.exceptions import AirflowSkipException

from drdp_tasks.orchestration import dag_support as support
from drdp_tasks.orchestration.dag_support import resume, stage

settings = support.workspace_or_defaults().settings

# No deadline, with which Airflow cannot clear a run: https://github.com/apache/airflow/issues/70368
# The DAG drdp_watch alerts on a late night.
with DAG(
    "drdp_nightly",
    schedule=support.timetable(settings.schedule.nightly, settings),
    doc_md=__doc__,
    # No max_active_runs of 1: a night that waits for approval must not block the next.
    **support.dag_options(settings),
) as dag:

    @task
    @stage
    def ingest() -> str:
        return support.start_run("nightly")

    @task
    @stage
    def snapshot(run: str) -> None:
        from drdp_tasks import nightly

        nightly.take_snapshot(resume(run))

    @task
    @stage
    def forecast(run: str) -> list[dict[str, Any]]:
        from drdp_tasks import nightly

        nightly.adopt_elasticities(resume(run))
        return nightly.forecast_demand(resume(run))

    @task(map_index_template="{{ label }}")
    @stage
    def bid_prices(run: str, network: dict[str, Any]) -> None:
        from drdp_tasks import nightly

        nightly.value_capacity(support.resume_network(run, network))

    # With no product left to start there is nothing to map over, and the night must still end.
    @task(trigger_rule="none_failed")
    @stage
    def region_prices(run: str) -> None:
        from drdp_tasks import nightly

        nightly.choose_region_prices(resume(run))

    @task(map_index_template="{{ label }}")
    @stage
    def product_prices(run: str, network: dict[str, Any]) -> None:
        from drdp_tasks import nightly

        nightly.choose_product_prices(support.resume_network(run, network))

    @task(trigger_rule="none_failed")
    @stage
    def check(run: str) -> list[str]:
        from drdp_tasks import nightly

        return list(nightly.check_and_store(resume(run))["holds"])

    @task
    @stage
    def publish(run: str) -> str:
        from drdp_tasks import nightly

        outcome = nightly.publish(night := resume(run), by="airflow")
        nightly.tidy_up(night)
        return outcome

    @task.branch
    def what_next(run: str, outcome: str, holds: list[str]) -> list[str]:
        outcome = resume(run).outcome if outcome == "held" else outcome  # it may be approved by now
        if outcome == "held":
            support.alert_hold(resume(run), holds)
        return {
            "published": ["deliver", "announce"],
            "held": ["deliver", "wait_for_approval", "decided_elsewhere"],
            "rejected": ["deliver"],
            "nothing to price": ["deliver"],
            "replay": ["score"],
        }.get(outcome, [])

    @task(retries=5, retry_exponential_backoff=2)
    @stage
    def deliver(run: str) -> None:
        support.deliver_for(run)

    @task
    @stage
    def publish_approved(run: str, answer: dict[str, Any] | None) -> None:
        if not answer or answer["chosen_options"] != ["Approve"]:
            raise AirflowSkipException("Not approved.")
        support.approve(run, by=answer["responded_by_user"]["name"])

    # Nothing outside Airflow can end its step, so this looks at the night's record.
    @task.sensor(mode="reschedule", poke_interval=15)
    def decided_elsewhere(run: str) -> Any:
        return support.is_approved_elsewhere(run, "wait_for_approval", "publish_approved")

    @task(outlets=[support.PRICES])
    def announce(run: str, outlet_events: Any = None) -> None:
        support.announce(outlet_events)

    @task
    @stage
    def score(run: str) -> None:
        from drdp_tasks.evaluation import backtest

        backtest.score_night(resume(run))

    run: Any = ingest()
    networks: Any = forecast(run)
    holds: Any = check(run)
    outcome: Any = publish(run)
    chain(
        snapshot(run),
        networks,
        bid_prices.partial(run=run).expand(network=networks),
        region_prices(run),
        product_prices.partial(run=run).expand(network=networks),
        holds,
        outcome,
    )
    approval = support.NightApproval(
        task_id="wait_for_approval",
        subject="These prices are held. Publish them?",
        # As a code block, so that text from users' files is not read as Markdown.
        body="{{ ti.xcom_pull('check') | join('\\n') | indent(4, first=true) }}",
        defaults="Reject",
        response_timeout=timedelta(hours=settings.schedule.approval_hours),
        execution_timeout=None,
        retries=0,
    )
    elsewhere = decided_elsewhere(run)
    what_next(run, outcome, holds) >> [deliver(run), announce(run), approval, elsewhere, score(run)]
    answer: Any = approval.output
    approved = publish_approved(run, answer)
    # Not by the run's name, since its task would then count as the one success.
    by_name = "{{ ti.xcom_pull('ingest') }}"
    for after in (deliver, announce):
        name = f"{after.function.__name__}_approved"
        [approved, elsewhere] >> after.override(task_id=name, trigger_rule="one_success")(by_name)
