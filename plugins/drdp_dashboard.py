"""The dashboard inside the Airflow UI. Airflow leaves a plugin's routes open; this locks them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote, urlencode, urlsplit

from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin

if TYPE_CHECKING:
    from drdp_tasks.workspace.records import AirflowRun

PREFIX = "/drdp"
BASE = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/")
ROOT = BASE + PREFIX
NIGHTLY, WEEKLY = "drdp_nightly", "drdp_weekly"


@dataclass
class AirflowUser:
    name: str
    may_act: bool
    request: Any

    def rejected_by(self, night: "AirflowRun") -> str | None:
        step = self._approval_step("GET", night)
        if step.get("chosen_options") != ["Reject"]:
            return None
        return str((step.get("responded_by_user") or {}).get("name") or "its time limit")

    def answer_approval(self, night: "AirflowRun") -> None:
        self._approval_step("PATCH", night, {"chosen_options": ["Approve"], "params_input": {}})

    def _approval_step(self, method: str, night: "AirflowRun", body: Any = None) -> dict[str, Any]:
        """Through Airflow's own API in this process, as this user. Empty if there is no step."""
        import anyio
        import httpx

        run = f"dags/{night.dag_id}/dagRuns/{quote(night.run_id, safe='')}"
        path = f"{BASE}/api/v2/{run}/taskInstances/wait_for_approval/-1/hitlDetails"
        login = {k: v for k, v in self.request.headers.items() if k in ("authorization", "cookie")}
        transport = httpx.ASGITransport(self.request.scope["airflow"], raise_app_exceptions=False)

        async def call() -> httpx.Response:
            async with httpx.AsyncClient(transport=transport, base_url="http://airflow") as client:
                return await client.request(method, path, json=body, headers=login)

        answer = anyio.from_thread.run(call)
        return dict(answer.json()) if answer.is_success else {}


def make_app() -> Any:
    from airflow.api_fastapi.core_api.security import get_user, requires_access_dag
    from fastapi import Depends, HTTPException, Request
    from fastapi.exception_handlers import http_exception_handler
    from fastapi.responses import RedirectResponse

    from drdp_tasks.orchestration.dag_support import deliver_with_connections
    from drdp_tasks.reporting.desk import web

    def reader(request: Request, user: Annotated[Any, Depends(get_user)]) -> AirflowUser:
        for dag_id in (NIGHTLY, WEEKLY):
            requires_access_dag("GET", param_dag_id=dag_id)(request, user)
        try:
            requires_access_dag("PUT", param_dag_id=NIGHTLY)(request, user)
        except HTTPException:
            return AirflowUser(user.get_name(), False, request)
        return AirflowUser(user.get_name(), True, request)

    async def to_the_login(request: Request, error: Any) -> Any:
        """A browser goes there and back. Other clients get the error."""
        is_browser = "text/html" in request.headers.get("accept", "")
        # Airflow answers 403 to a token that another secret has signed, as before a new install.
        is_logged_out = error.status_code == 401 or error.detail == "Invalid JWT token"
        if not (is_browser and is_logged_out) or "authorization" in request.headers:
            return await http_exception_handler(request, error)
        # A form's address shows no page, so that goes back to the page that had the form.
        page = urlsplit(
            str(request.url) if request.method == "GET" else request.headers.get("referer", "")
        )
        path = (
            page.path[page.path.find(f"{PREFIX}/") :] if f"{PREFIX}/" in page.path else f"{PREFIX}/"
        )
        back = f"{BASE}{path}?{page.query}".rstrip("?")
        return RedirectResponse(f"{BASE}/api/v2/auth/login?{urlencode({'next': back})}", 303)

    app = web.make_app(ROOT, reader, deliver_with_connections)
    app.add_exception_handler(HTTPException, to_the_login)
    return app


class OnFirstRequest:
    """Every Airflow process loads the plugins, but only the API server needs the app."""

    app: Any = None

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        self.app = self.app or make_app()
        await self.app(scope | {"airflow": scope["app"]}, receive, send)


class DrdpDashboard(AirflowPlugin):
    name = "drdp"
    fastapi_apps = [{"app": OnFirstRequest(), "url_prefix": PREFIX, "name": "drdp"}]  # noqa: RUF012
    external_views = [  # noqa: RUF012
        {"name": "Prices", "href": f"{ROOT}/", "destination": "nav", "url_route": "drdp"},
        *(
            {
                "name": "Prices",
                "href": f"{ROOT}/run/{{DAG_ID}}/{{RUN_ID}}",
                "destination": place,
                "url_route": f"drdp_{place}",
            }
            for place in ("dag_run", "task_instance")
        ),
    ]
