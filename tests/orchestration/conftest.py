"""One `drdp up`, behind a dead proxy, for all tests that need a scheduler."""

import json
import shutil

import pytest

from tests.orchestration.api import NIGHTLY, REPLAY, WATCH, WEEKLY
from tests.orchestration.running import preload_tasks, running
from tests.support import Shop


@pytest.fixture(scope="session")
def airflow(tmp_path_factory, lasting_webhook):
    shop = Shop(tmp_path_factory.mktemp("airflow"))
    shop.settings("schedule.retry_seconds = 1")  # the DAGs read it when they are parsed
    preload_tasks(shop.root / ".airflow")
    stock = {"conn_type": "sqlite", "host": f"{shop.root}/stock.db", "password": "s3cr3t"}
    environment = {
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin,nobody:,vera:viewer",
        "AIRFLOW__SCHEDULER__CREATE_CRON_DATA_INTERVALS": "true",  # as Airflow 2 had it
        "AIRFLOW_CONN_SITE": json.dumps({"conn_type": "generic", "password": "s3cr3t"}),
        "AIRFLOW_CONN_STOCK": json.dumps(stock),
        "DRDP_ALERT_URL": lasting_webhook.url,
    }
    with running(shop, **environment) as up:
        for dag in (WEEKLY, NIGHTLY, REPLAY, WATCH):
            up.api.unpause(dag)
        up.alerts = lasting_webhook.received
        yield up


@pytest.fixture(scope="module")
def airflow_on_an_empty_workspace(airflow):
    """Airflow keeps the runs of other modules, but drdp knows nothing of them."""
    shop = airflow.shop
    kept = {shop.inbox, shop.root / ".airflow"}
    for path in {*shop.root.iterdir(), *shop.inbox.iterdir()} - kept:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    airflow.alerts.clear()
    return airflow
