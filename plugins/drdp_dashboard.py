"""The dashboard inside the Airflow UI. Airflow leaves a plugin's routes open; this locks them."""

from contextlib import suppress
from typing import Any
from urllib.parse import urlencode, urlsplit

from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin

PREFIX = "/drdp"
ROOT = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/") + PREFIX
# Users' text is escaped; should that ever fail, it can still run nothing and fetch nothing.
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:"
HEADERS = {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}


def make_app() -> Any:
    from airflow.api_fastapi.core_api.security import requires_access_dag
    from fastapi import Depends, FastAPI, HTTPException
    from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse

    from drdp_tasks.errors import UsageError
    from drdp_tasks.reporting import dashboard, html

    may_read = [
        Depends(requires_access_dag("GET", param_dag_id=dag_id))
        for dag_id in ("drdp_nightly", "drdp_weekly")
    ]
    app = FastAPI(openapi_url=None, dependencies=may_read)

    # A route, since the dependencies above would not cover a mounted folder.
    @app.get("/static/{name}")
    def static(name: str) -> FileResponse:
        if name not in html.assets():
            raise HTTPException(404)
        return FileResponse(html.assets()[name], headers={"Cache-Control": "private, max-age=3600"})

    @app.get("/run/{dag}/{run_id:path}", response_model=None)
    def of_run(dag: str, run_id: str) -> RedirectResponse | HTMLResponse:
        with suppress(UsageError):
            if found := dashboard.run_of(dag, run_id):
                return RedirectResponse(f"{ROOT}/{found[0]}?{urlencode({'run': found[1]})}")
        return HTMLResponse(dashboard.no_such_run(ROOT), headers=HEADERS)

    @app.get("/")
    @app.get("/{page}")
    def show(page: str = "tonight", run: str = "", region: str = "", q: str = "") -> HTMLResponse:
        if page not in dashboard.PAGES:
            raise HTTPException(404)
        return HTMLResponse(
            dashboard.render_page(ROOT, page, run, region, q.strip()), headers=HEADERS
        )

    return app


class OnFirstRequest:
    """Every Airflow process loads the plugins, but only the API server needs the app."""

    app: Any = None

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        self.app = self.app or make_app()
        await self.app(scope, receive, send)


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
