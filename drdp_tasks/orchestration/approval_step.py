"""Airflow's question on a held night, which also ends when the night is decided elsewhere."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.providers.standard.operators.hitl import ApprovalOperator
from airflow.sdk.exceptions import AirflowRuntimeError, AirflowSkipException, TaskAwaitingInput
from airflow.sdk.execution_time.hitl import update_hitl_detail_response

from drdp_tasks.errors import Replaced
from drdp_tasks.orchestration import dag_support as support

LOOK_EVERY = timedelta(seconds=30)


class NightApproval(ApprovalOperator):
    """Nothing outside Airflow can wake a task that waits, so it wakes by itself to look.

    It holds no slot in between.
    """

    template_fields = (*ApprovalOperator.template_fields, "run")

    def __init__(self, *, run: str, patience: timedelta, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.run, self.patience = run, patience

    def execute(self, context: Any) -> Any:
        with suppress(TaskAwaitingInput):  # it has put the question by then
            super().execute(context)
        return self.look(context, (datetime.now(UTC) + self.patience).isoformat())

    def look(self, context: Any, until: str, event: dict[str, Any] | None = None) -> Any:
        if event and "error" not in event:
            return self._answered(context, event)
        state, by = self._state()
        if state == "held" and datetime.now(UTC) < datetime.fromisoformat(until):
            raise TaskAwaitingInput(method_name="look", kwargs={"until": until}, timeout=LOOK_EVERY)

        is_approved = state in ("published", "rolled back")
        with suppress(AirflowRuntimeError):  # somebody has answered here at this very moment
            answer = self.APPROVE if is_approved else self.REJECT
            update_hitl_detail_response(context["task_instance"].id, [answer], {})
        if is_approved:
            return self._approval(by)
        if state == "held":
            raise AirflowSkipException("Nobody has answered in time. The night stays held.")
        raise AirflowSkipException(f"The night was {state}{f' by {by}' * (state == 'rejected')}.")

    def _answered(self, context: Any, event: dict[str, Any]) -> Any:
        if event["chosen_options"] == [self.REJECT]:
            support.reject(self.run, by=event["responded_by_user"]["name"])
            state, by = self._state()
            if state == "published":
                return self._approval(by)
        return self.execute_complete(context, event)

    def _state(self) -> tuple[str, str]:
        try:
            night = support.resume(self.run)
        except Replaced:
            return "replaced", ""
        if night.replaced or not night.has("outcome"):
            return "replaced", ""
        return night.outcome, night.settled_by

    def _approval(self, by: str) -> dict[str, Any]:
        return {"chosen_options": [self.APPROVE], "responded_by_user": {"id": by, "name": by}}
