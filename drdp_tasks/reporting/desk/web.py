"""The dashboard's routes. Whoever serves them says who may read and who may act."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Annotated, Any, Protocol
from urllib.parse import parse_qsl, urlsplit

from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.responses import (
    FileResponse,
    HTMLResponse,
    RedirectResponse,
    Response,
    StreamingResponse,
)

from drdp_tasks.errors import DrdpError, UsageError, telling_disk_troubles
from drdp_tasks.reporting import dashboard, html
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.reporting.desk import overrides, products
from drdp_tasks.reporting.desk.actions import Actions
from drdp_tasks.reporting.desk.product_list import Filter
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.records import AirflowRun
from drdp_tasks.workspace.runs import Run, results

# Users' text is escaped; should that ever fail, it can still run nothing and fetch nothing.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "form-action 'self'; frame-ancestors 'self'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# By path: the action, and the page that tells what came of it.
ACTIONS: dict[str, tuple[Callable[[Actions], list[Block]], str]] = {
    "preview": (Actions.preview, "overrides"),
    "add": (Actions.add, "overrides"),
    "preview-end": (Actions.preview_end, "overrides"),
    "end": (Actions.end, "overrides"),
    "approve-override": (Actions.approve_override, "overrides"),
    "approve": (Actions.approve, "tonight"),
    "reject": (Actions.reject, "tonight"),
    "preview-rollback": (Actions.preview_rollback, "tonight"),
    "rollback": (Actions.rollback, "tonight"),
}


class User(Protocol):
    """Somebody who is logged in and may read."""

    name: str
    may_act: bool

    def rejected_by(self, night: AirflowRun) -> str | None:
        """Who has rejected that night at Airflow's approval step."""

    def answer_approval(self, night: AirflowRun) -> None:
        """Tell Airflow's approval step, if it waits."""


def make_app(
    root: str, reader: Callable[..., Any], deliver: Callable[[Workspace], None]
) -> FastAPI:
    """`reader` is a dependency that gives the `User`, or refuses."""
    app = FastAPI(openapi_url=None, dependencies=[Depends(reader)])

    # A route, since the dependency above would not cover a mounted folder.
    @app.get("/static/{name}")
    def static(name: str) -> FileResponse:
        if name not in html.assets():
            raise HTTPException(404)
        return FileResponse(html.assets()[name], headers={"Cache-Control": "private, no-cache"})

    @app.get("/run/{dag}/{run_id:path}")
    def of_run(dag: str, run_id: str) -> Response:
        with suppress(UsageError):
            if found := dashboard.run_of(dag, run_id):
                return RedirectResponse(Visit(root, "").link(found[0], run=found[1]))
        return HTMLResponse(dashboard.no_such_run(root), headers=HEADERS)

    @app.get("/products.csv")
    def download(request: Request) -> Response:
        try:
            name, chunks = _download(Visit(root, "products", request.query_params))
            first = next(chunks, b"")
        except UsageError as error:
            raise HTTPException(400, str(error)) from None
        headers = HEADERS | {"Content-Disposition": f'attachment; filename="{name}"'}
        return StreamingResponse(chain([first], chunks), headers=headers, media_type="text/csv")

    @app.get("/")
    @app.get("/{page}")
    def show(
        request: Request, user: Annotated[User, Depends(reader)], page: str = "calendar"
    ) -> Response:
        if page not in dashboard.PAGES:
            raise HTTPException(404)
        visit = Visit(root, page, request.query_params, user.may_act)
        notices = _rejection(user) if page == "tonight" else []
        return HTMLResponse(dashboard.render(visit, notices), headers=HEADERS)

    @app.post("/{path}", dependencies=[Depends(_refuse_other_sites)])
    def act(
        path: str,
        user: Annotated[User, Depends(reader)],
        form: Annotated[dict[str, str], Depends(_form)],
    ) -> Response:
        if not user.may_act:
            raise HTTPException(403, "This needs edit access to the DAG drdp_nightly.")
        if path not in ACTIONS:
            raise HTTPException(404)
        action, page = ACTIONS[path]
        visit, status = Visit(root, page, form, may_act=True), 200
        try:
            actions = Actions(Workspace.open_anyway(), visit, user.name, deliver)
            with telling_disk_troubles():
                notices = action(actions)
            if path == "approve" and AirflowRun.is_in(night := actions.night()):
                user.answer_approval(AirflowRun.read(night))
            visit = visit if path == "preview" else replace(visit, given={})
        except DrdpError as error:
            cause = overrides.in_labels(str(error))
            notices, status = [Block("That did not work", cause, tone="bad")], 409
        return HTMLResponse(dashboard.render(visit, notices), status, HEADERS)

    return app


async def _form(request: Request) -> dict[str, str]:
    return dict(parse_qsl((await request.body()).decode(errors="replace")))


def _refuse_other_sites(request: Request) -> None:
    """A browser sends the login cookie along with a form of a neighbouring site, too."""
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        is_ours = site == "same-origin"
    elif origin := headers.get("origin") or headers.get("referer"):
        is_ours = urlsplit(origin).netloc == headers.get("host")
    else:  # a program, which has a token of its own
        is_ours = headers.get("authorization", "").lower().startswith("bearer ")
    if not is_ours:
        raise HTTPException(403, "Requests from other sites are refused.")


def _download(visit: Visit) -> tuple[str, Iterator[bytes]]:
    if not (run := dashboard.choose_run(Workspace.open_anyway(), visit, {})):
        raise UsageError("No night has priced any product yet.")
    name = f"products_{run.as_of}_{run.outcome.replace(' ', '_')}.csv"
    return name, products.download(run, Filter.of(visit))


def _rejection(user: User) -> list[Block]:
    """A copy of a released DAG file does not record one, and nor does the step's time limit."""
    night: Run | None = None
    with suppress(UsageError):
        night = next(iter(results(Workspace.open_anyway(), "nightly")), None)
    is_asked = night and night.outcome == "held" and AirflowRun.is_in(night)
    if night and is_asked and (name := user.rejected_by(AirflowRun.read(night))):
        text = f"The night of {night.as_of} was rejected at Airflow's approval step, by {name}."
        return [
            Block(text=f"{text} It stays held, unless you approve it all the same.", tone="bad")
        ]
    return []
