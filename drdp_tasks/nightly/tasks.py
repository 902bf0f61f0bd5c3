"""The lines of `night.py` as Airflow's tasks: each reads what the earlier ones wrote to the run.

Users' copies of the DAG file call these, so their names and arguments stay as they are.
"""

from drdp_tasks.files import Record
from drdp_tasks.nightly import check_stage, forecast_stage, product_stage, region_stage
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.region_stage import RegionPlan
from drdp_tasks.nightly.response_stage import adopt_response, read_response
from drdp_tasks.publishing.price_list import PriceList, Solve
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.runs import Run


def adopt_elasticities(run: Run) -> None:
    if (known := Snapshot.read(run)).products:
        adopt_response(known)


def forecast_demand(run: Run) -> list[Record]:
    """Gives the networks, for Airflow to map the next tasks over."""
    if (known := Snapshot.read(run)).products:
        forecast_stage.forecast(known, read_response(known))
    return [{"number": part.number, "label": part.label} for part in known.parts]


def value_capacity(network: NetworkPart) -> None:
    run = network.run
    region_stage.appraise_network(Networks.read(run), network, run.workspace.threads)


def choose_region_prices(run: Run) -> None:
    if Snapshot.read(run).products:
        region_stage.choose_targets(Networks.read(run), region_stage.Appraisals.read_parts(run))


def choose_product_prices(network: NetworkPart) -> None:
    run = network.run
    networks, region_plan = Networks.read(run), RegionPlan.read(run)
    product_stage.price_network(networks, region_plan, network, run.workspace.threads)


def check_and_store(run: Run) -> Record:
    known = Snapshot.read(run)
    region_failure = RegionPlan.read(run).failure if known.products else None
    return check_stage.check(PriceList(known, Solve.read_parts(run), region_failure)).model_dump()
