"""The DAGs under the scheduler that `drdp up` starts, and the dashboard in its UI."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from drdp_tasks.reporting.dashboard import PAGES
from drdp_tasks.reporting.desk.web import ACTIONS
from drdp_tasks.workspace.folder import PUBLICATION_LOCK
from drdp_tasks.workspace.runs import results
from tests.orchestration.api import NIGHTLY, WATCH, WEEKLY, Api
from tests.support import (
    TODAY,
    WITH_AIRFLOW,
    Shop,
    day,
    into_database,
    pinned,
    program,
    wait_for,
)

pytestmark = [pytest.mark.slow, pytest.mark.in_earnest, WITH_AIRFLOW]
MARKUP = "<img src=x onerror=document.title='run'>"


@pytest.fixture(scope="module")
def up(airflow_on_an_empty_workspace):
    """With a first night that is late at once, and pulls and delivers with connections."""
    up = airflow_on_an_empty_workspace
    shop = up.shop.stock()
    shop.write("products_2.csv", [shop.products[-1] | {"product_id": MARKUP}])
    into_database(shop, "flights", f"sqlite:///{shop.root}/stock.db")
    shop.settings(
        'schedule.late_after_minutes = 0.01\npublishing.connection = "site"\n'
        'publishing.deliver_to = "site"\nestimation.draws = 0\n'
        'sources.flights = { connection = "stock", query = "SELECT * FROM flights" }\n'
    )
    # Else the night could begin and end between two looks of the watcher.
    with shop.workspace().lock(PUBLICATION_LOCK, "a test that makes the night late"):
        up.runs = {dag: up.api.trigger(dag, 0) for dag in (WEEKLY, NIGHTLY)}
        wait_for(lambda: len(alerts(shop, "late")))
    assert [up.api.end_of(*run) for run in up.runs.items()] == ["success"] * 2
    return up


def alerts(shop, event):
    return shop.table("audit").query(f"action == 'alert: {event}'")


def announced(up):
    return [e["extra"]["as_of"] for e in up.api.call("GET", "/assets/events")["asset_events"]]


def answer_in_airflow(up, run, option):
    """Airflow fails a step that is answered before its scheduler has noted that the asking ended.

    https://github.com/apache/airflow/issues/72716
    """
    noted = f"TaskInstance Finished: dag_id={NIGHTLY}, task_id=wait_for_approval, run_id={run},"
    wait_for(lambda: noted in (up.shop.root / ".airflow" / "scheduler.log").read_text())
    step = f"/dags/{NIGHTLY}/dagRuns/{run}/taskInstances/wait_for_approval/-1/hitlDetails"
    up.api.call("PATCH", step, chosen_options=[option], params_input={})


def test_both_dags_run_by_region_and_publish(up):
    assert up.shop.published(folder=up.shop.root / "site").equals(up.shop.published())
    for dag, mapped in ((WEEKLY, "estimate_region"), (NIGHTLY, "product_prices")):
        tasks = [task for task in up.api.tasks(dag, up.runs[dag]) if task["task_id"] == mapped]
        assert {task["rendered_map_index"] for task in tasks} == {"Greece", "Spain"}
    assert "sources.flights" in set(up.shop.table("loads")["file"])
    events = up.api.call("GET", "/assets/events")["asset_events"]
    assert {(e["name"], e["extra"]["as_of"]) for e in events} >= {
        (asset, str(TODAY)) for asset in ("drdp_prices", "drdp_elasticities")
    }
    assert str(TODAY) in set(alerts(up.shop, "late")["as_of"])
    logs = "".join(path.read_text() for path in up.shop.root.glob(".airflow/**/*.log"))
    assert "s3cr3t" not in logs


@pytest.mark.parametrize("dag", [NIGHTLY, WEEKLY, WATCH])
def test_a_run_is_dated_when_it_is_due_although_airflow_has_data_intervals(up, dag):
    found = up.api.call("GET", f"/dags/{dag}")
    assert found["next_dagrun_logical_date"] == found["next_dagrun_run_after"] is not None


def test_check_finds_the_connections_in_airflows_database(up, drdp):
    stock = {"conn_type": "sqlite", "host": f"{up.shop.root}/stock.db"}
    up.api.call("POST", "/connections", connection_id="stock", **stock)
    done = drdp("check", "-w", up.shop.root)
    assert "sources.flights: ok" in done.out and "connection site, which does not exist" in done.out


def test_writes_at_the_same_moment_do_not_lock_each_other_out(up):
    """As when someone clicks Approve while a task reports."""

    def write(number):
        variable = {"key": f"at_once_{number}", "value": "x"}
        return up.api.client.post("/variables", json=variable).status_code

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(write, range(36))) == {201}


def test_only_loopback_listens(up):
    ours = psutil.Process(up.process.pid).children(recursive=True)
    sockets = psutil.net_connections()
    listening = [s for s in sockets if s.status == "LISTEN" and s.pid in {p.pid for p in ours}]
    assert {s.laddr.ip for s in listening} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "path", ["", *PAGES, "products.csv", "static/page.js", "run/drdp_nightly/x"]
)
def test_every_route_needs_a_login_with_read_access(up, path):
    address = f"{up.api.address}/drdp/{path}"
    passwords = json.loads((up.shop.root / ".airflow" / "passwords.json").read_text())
    nobody = Api(up.api.address, passwords["nobody"], "nobody")
    statuses = [client.get(address).status_code for client in (httpx, nobody.client, up.api.client)]
    assert statuses == [401, 403, 200]


@pytest.mark.parametrize("path", ACTIONS)
def test_every_action_needs_edit_access(up, path):
    address, fields = f"{up.api.address}/drdp/{path}", {"region": "Spain", "closed": "on"}
    statuses = [
        client.post(address, data=fields).status_code for client in (httpx, as_viewer(up).client)
    ]
    assert statuses == [401, 403] and not up.shop.not_open()


def test_a_browser_that_is_logged_out_goes_to_the_login_and_back(up):
    address = f"{up.api.address}/drdp/products?region=Spain"
    passwords = json.loads((up.shop.root / ".airflow" / "passwords.json").read_text())
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program("chromium")).new_page()
        page.goto(address)
        page.locator("[name=username]").fill("vera")
        page.locator("[name=password]").fill(passwords["vera"])
        page.locator("[type=submit]").click()
        page.wait_for_url(address)
        assert "Spain Inn" in page.content()


def as_viewer(up):
    passwords = json.loads((up.shop.root / ".airflow" / "passwords.json").read_text())
    return Api(up.api.address, passwords["vera"], "vera")


def open_desk(playwright, api):
    page = playwright.chromium.launch(executable_path=program("chromium")).new_page()
    page.context.add_cookies([{"name": "_token", "value": api.token, "url": api.address}])
    page.goto(f"{api.address}/plugin/drdp")
    expect.set_options(timeout=60_000)
    return page, page.frame_locator("iframe")


def test_the_dashboard_in_a_browser(up):
    with sync_playwright() as playwright, up.shop.workspace().lock("warehouse", "a long job"):
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        page, requests, errors = browser.new_page(color_scheme="dark"), [], []
        page.context.add_cookies([{"name": "_token", "value": up.api.token, "url": up.api.address}])
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{up.api.address}/dags/{NIGHTLY}/runs/{up.runs[NIGHTLY]}/plugin/drdp_dag_run")
        frame = page.frame_locator("iframe")
        expect.set_options(timeout=60_000)
        expect(frame.get_by_text(f"The night of {TODAY}: published")).to_be_visible()
        expect(frame.locator("html.dark .chart svg").first).to_be_visible()
        page.evaluate("document.documentElement.classList.replace('dark', 'light')")
        expect(frame.locator("html.dark")).to_have_count(0)
        for tab, heading in (
            ("Elasticities", "Greece: diagnostics"),
            ("Capacity", "Bid prices of flights"),
            ("Evaluation", "backtest"),
            ("Calendar", "All regions"),
            ("Products", "Products"),
        ):
            frame.get_by_role("link", name=tab, exact=True).click()
            expect(frame.get_by_role("heading", name=heading)).to_be_visible()
        frame.get_by_role("searchbox").fill("<img")
        frame.get_by_role("button", name="Search").click()
        # The page before has that link too, and a click on it would lose to the search.
        expect(frame.get_by_role("heading", name="Products: 1", exact=True)).to_be_visible()
        frame.get_by_role("link", name=MARKUP).click()
        expect(frame.get_by_role("heading", name=f"{MARKUP}: 500.00")).to_be_visible()
        expect(frame.locator("img")).to_have_count(0)
    assert not errors
    assert all(url.startswith((up.api.address, "data:", "blob:")) for url in requests)


def test_a_held_night_waits_for_approval_while_a_backfill_goes_by(up):
    shop, api = up.shop, up.api
    site = ['publishing.connection = "site"', 'publishing.deliver_to = "site"']
    shop.settings("\n".join(["publishing.always_approve = true", *site, *pinned(-2.2)]))
    held = api.trigger(NIGHTLY, 1)
    wait_for(lambda: api.states(NIGHTLY, held)["wait_for_approval"] == "awaiting_input")
    assert "always_approve" in alerts(shop, "held")["detail"].item()

    before = shop.manifest(), len(shop.table("audit"))
    api.backfill(NIGHTLY, day(-21), day(-20))
    [replay] = wait_for(lambda: api.runs(NIGHTLY, "backfill"))
    assert api.end_of(NIGHTLY, replay["dag_run_id"]) == "success"
    [night] = results(shop.workspace(), "nightly", "replay")
    assert night.as_of == day(-22) and night.has("scores")
    assert (shop.manifest(), len(shop.table("audit"))) == before

    answer_in_airflow(up, held, "Approve")
    assert api.end_of(NIGHTLY, held) == "success"
    assert set(shop.published()["price"]) == {522.5}
    assert shop.table("audit").query("action == 'approve'")["by"].item() == "admin"


def test_a_manager_closes_a_hotel_for_a_week_and_approves_a_night(up):
    shop, api = up.shop, up.api
    held = api.trigger(NIGHTLY, 2)
    wait_for(lambda: api.states(NIGHTLY, held)["wait_for_approval"] == "awaiting_input")
    with sync_playwright() as playwright:
        _, desk = open_desk(playwright, as_viewer(up))
        for tab, heading in (
            ("Tonight", "The largest changes"),
            ("Overrides", "Overrides in force"),
        ):
            desk.get_by_role("link", name=tab, exact=True).click()
            expect(desk.get_by_role("heading", name=heading)).to_be_visible()
            expect(desk.locator("form[method=post]")).to_have_count(0)

        page, desk = open_desk(playwright, api)
        desk.get_by_role("link", name="Products", exact=True).click()
        desk.get_by_role("searchbox").fill("spain INN")
        desk.get_by_role("button", name="Search").click()
        expect(desk.get_by_role("heading", name="Products: 17")).to_be_visible()

        desk.get_by_role("link", name="Calendar").click()
        desk.get_by_role("link", name="Greece").focus()
        for key in ("ArrowDown", "ArrowRight", "ArrowRight", "Enter"):
            page.keyboard.press(key)
        expect(desk.get_by_role("heading", name="Spain, week of 9 March")).to_be_visible()
        desk.get_by_role("link", name="Spain Inn").click()
        desk.get_by_role("link", name="Overrule these").click()
        desk.get_by_label("Take off sale").check()
        desk.get_by_role("button", name="Preview").click()
        expect(desk.get_by_role("heading", name="would cover 1 product")).to_be_visible()
        desk.get_by_label("Reason").fill("Leak")
        expect(desk.get_by_role("button", name="preview it again")).to_be_disabled()
        desk.get_by_role("button", name="Preview", exact=True).click()
        assert not shop.not_open()
        desk.get_by_role("button", name="Save").click()
        expect(desk.get_by_role("heading", name="Saved as command-1")).to_be_visible()
        assert (shop.manifest()["kind"], shop.not_open()) == ("stop-sales", {"S1"})
        assert shop.published(folder=shop.root / "site").equals(shop.published())

        desk.get_by_role("button", name="End command-1").click()
        expect(desk.get_by_role("heading", name="Ended command-1")).to_be_visible()
        desk.get_by_role("link", name="Tonight").click()
        desk.get_by_role("button", name="Approve").click()
        expect(
            desk.get_by_role("heading", name=f"The prices of {day(2)} are published")
        ).to_be_visible()
    assert shop.manifest()["as_of"] == str(day(2)) and not shop.not_open()
    assert api.end_of(NIGHTLY, held) == "success"
    assert api.states(NIGHTLY, held)["announce_approved"] == "success"
    assert shop.table("audit").query("by == 'admin'")["action"].tolist()[-6:] == [
        "override add", "publish stop-sales", "override end", "publish overrides", "approve",
        "publish",
    ]  # fmt: skip


def test_an_answer_anywhere_ends_the_step_and_shows_everywhere(up, drdp):
    """Approving in Airflow and at the desk is above."""
    shop, api = up.shop, up.api

    def held_night(on):
        run = api.trigger(NIGHTLY, on)
        wait_for(lambda: api.states(NIGHTLY, run)["wait_for_approval"] == "awaiting_input")
        return run

    def shown(on, state):
        return (
            f"{day(on)}, {state.split()[0]}" in drdp("status", "-w", shop.root).out
            and f"{day(on)}: {state}" in api.client.get(f"{api.address}/drdp/tonight").text
        )

    answer_in_airflow(up, run := held_night(3), "Reject")
    wait_for(lambda: shown(3, "rejected by admin"), 60)

    # Each run ends while the next goes on. The first of these is replaced by the second.
    runs = [held_night(on) for on in (4, 5)]
    night = results(shop.workspace(), "nightly")[0]
    assert api.client.post(f"{api.address}/drdp/reject", data={"run": night.name}).is_success
    assert shown(5, "rejected by admin")
    for on, command, state in ((6, "reject", "rejected"), (7, "approve", "published")):
        runs.append(held_night(on))
        assert drdp(command, "-w", shop.root).status == 0 and shown(on, state)

    for each in (run, *runs):
        assert api.end_of(NIGHTLY, each) == "success"
    assert {api.states(NIGHTLY, each)["wait_for_approval"] for each in runs} == {"skipped"}
    assert set(announced(up)) & {str(day(on)) for on in range(3, 8)} == {str(day(7))}
    assert len(shop.table("audit").query("action == 'reject'")) == 3


def test_a_night_that_is_approved_after_its_run_has_stopped_asking_is_announced_once(up, drdp):
    shop, api = up.shop, up.api
    shop.settings("schedule.approval_hours = 0.002\n" + (shop.root / "drdp.toml").read_text())
    assert api.end_of(NIGHTLY, api.trigger(NIGHTLY, 8)) == "success"
    assert str(day(8)) not in announced(up)
    assert drdp("approve", "-w", shop.root).status == 0
    for _ in range(2):
        assert api.end_of(WATCH, api.trigger(WATCH)) == "success"
        assert announced(up).count(str(day(8))) == 1


def test_bad_settings_fail_at_once_with_an_alert(up):
    up.shop.settings("guardrails.max_stap = 1")
    run = up.api.trigger(NIGHTLY, 9)
    assert up.api.end_of(NIGHTLY, run) == "failed"
    up.shop.settings("")
    assert max(task["try_number"] for task in up.api.tasks(NIGHTLY, run)) == 1
    assert "max_stap" in alerts(up.shop, "failed")["detail"].item()


@pytest.mark.parametrize("first", ["2026-03-27", "2026-10-23"])
def test_each_day_has_one_night_when_the_clocks_change(up, first):
    start = datetime.fromisoformat(first).replace(tzinfo=UTC)
    span = {"from_date": start.isoformat(), "to_date": start.replace(day=start.day + 4).isoformat()}
    runs = up.api.call("POST", "/backfills/dry_run", dag_id=NIGHTLY, **span)["backfills"]
    workspace = Shop(up.shop.root).workspace()
    days = [workspace.day_before(datetime.fromisoformat(run["logical_date"])) for run in runs]
    assert [(each - start.date()).days for each in days] == [-1, 0, 1, 2]
