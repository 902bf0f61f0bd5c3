"""Airflow's REST API, as far as the tests use it."""

import httpx

from tests.support import day, wait_for

NIGHTLY, WEEKLY, REPLAY, WATCH = "drdp_nightly", "drdp_weekly", "drdp_replay", "drdp_watch"


class Api:
    def __init__(self, address, password, user="admin"):
        self.address = address
        login = {"username": user, "password": password}
        self.token = httpx.post(f"{address}/auth/token", json=login, timeout=60).json()[
            "access_token"
        ]
        headers = {"Authorization": f"Bearer {self.token}"}
        self.client = httpx.Client(base_url=f"{address}/api/v2", headers=headers, timeout=60)

    def call(self, method, path, **body):
        answer = self.client.request(method, path, json=body or None)
        assert answer.is_success, answer.text
        return answer.json()

    def unpause(self, dag):
        wait_for(lambda: self.client.patch(f"/dags/{dag}", json={"is_paused": False}).is_success)

    def trigger(self, dag, on=None, conf=None):
        body = {
            "logical_date": None,
            "conf": conf or ({} if on is None else {"as_of": str(day(on))}),
        }
        return self.call("POST", f"/dags/{dag}/dagRuns", **body)["dag_run_id"]

    def clear(self, dag, run, only_failed=False):
        path = f"/dags/{dag}/dagRuns/{run}/clear"
        self.call("POST", path, dry_run=False, only_failed=only_failed)

    def backfill(self, dag, first, last):
        """On SQLite this races with the scheduler, and may have to be asked again."""
        body = {"dag_id": dag, "from_date": f"{first}T00:00:00Z", "to_date": f"{last}T00:00:00Z"}
        wait_for(lambda: self.client.post("/backfills", json=body).is_success, 60)

    def runs(self, dag, run_type):
        return self.call("GET", f"/dags/{dag}/dagRuns?run_type={run_type}")["dag_runs"]

    def tasks(self, dag, run):
        return self.call("GET", f"/dags/{dag}/dagRuns/{run}/taskInstances")["task_instances"]

    def states(self, dag, run):
        return {task["task_id"]: task["state"] for task in self.tasks(dag, run)}

    def end_of(self, dag, run):
        def ended():
            state = self.call("GET", f"/dags/{dag}/dagRuns/{run}")["state"]
            return state in ("success", "failed") and state

        return wait_for(ended, 400)
