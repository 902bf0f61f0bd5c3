"""The figures behind the calendar: for regions, hotels and flights, by week of departure.

Each table has `name` and `week`, and the measures `price`, `load`, `pace` and `risk` where known.
"""

from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drdp_tasks.common.arrays import totals
from drdp_tasks.publishing import ledger
from drdp_tasks.reporting.desk.product_list import Filter, NetworkList, networks_of
from drdp_tasks.reporting.tables import read_report
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import Settings

FEWEST_FOR_A_PACE = 10  # passengers a year ago
OF_RESOURCES = (
    "flight_id", "accommodation", "day", "outbound", "capacity", "booked", "planned", "coming_back",
    "empty", "unit_cost", "bid_price",
)  # fmt: skip
SUMS = ["products", "on_sale", "asked", "at_base", "capacity", "booked", "planned", "risk"]


def of_regions(run: Run) -> pd.DataFrame:
    keys = ["region", "week"]
    weeks = read_report(run, "weekly_prices").set_index(keys)

    # A region is as full as its flights, or without any as its hotels.
    days = run.frame("daily_load").astype({"region": str}).query("capacity > 0")
    days = days[days["kind"] == days.groupby("region")["kind"].transform("min")]
    load = days.assign(week=_monday(days["day"])).groupby(keys)[["capacity", "booked", "planned"]]

    pace = run.frame("pace").astype({"region": str}).set_index(keys)
    last_year = pace["booked_last_year"].where(pace["booked_last_year"] >= FEWEST_FOR_A_PACE)
    weeks = weeks.join(load.sum()).assign(pace=100 * (pace["booked"] / last_year - 1), risk=0.0)
    if run.path("commitments").exists():
        risk = run.frame("commitments").groupby(keys)["money_at_risk"].sum()
        weeks["risk"] = risk.reindex(weeks.index, fill_value=0.0)
    return _with_measures(weeks.reset_index().rename(columns={"region": "name"}))


def of_hotels_and_flights(run: Run, region: str) -> pd.DataFrame:
    """With `kind`, and for a flight its `day` and whether it is `outbound`."""
    standing = ledger.current(run.workspace)
    version = (run.folder / "summary.json").stat().st_mtime, standing and standing.number
    return _of_hotels_and_flights(run.workspace.root, run.name, region, version)


@lru_cache(maxsize=64)
def _of_hotels_and_flights(root: Path, name: str, region: str, _version: object) -> pd.DataFrame:
    """Kept, since a manager goes through a region week by week."""
    run = Run.named(Workspace(root, Settings()), name)
    network = next(networks_of(run, Filter(region=region)))
    file = run.path(network.part.name("bid_prices"))
    columns = [each for each in pq.read_schema(file).names if each in OF_RESOURCES]
    resources = pq.ParquetFile(file).read(columns).to_pandas(date_as_object=False)
    is_ours = network.numbers("region") == network.part.known.regions.index(region)
    # One more, so that the products that have none, at −1, can be counted and left out.
    starts = [
        each.astype(np.intp) + 1
        for each in (network.room, network.numbers("outbound"), network.numbers("inbound"))
    ]
    for column, values in _product_sums(network).items():
        ours = values * is_ours
        resources[column] = sum(totals(each, ours, len(resources) + 1)[1:] for each in starts)

    is_flight = resources["flight_id"].notna()
    resources = resources.assign(
        kind=np.where(is_flight, "flight", "hotel"),
        name=resources["flight_id"].fillna(resources["accommodation"]),
        week=_monday(resources["day"]),
        planned=resources["planned"] - resources["coming_back"],
        risk=resources.get("empty", 0.0) * resources.get("unit_cost", 0.0),
    )
    weeks = resources.groupby(["kind", "name", "week"], as_index=False).agg(
        dict.fromkeys(SUMS, "sum") | {"day": "min", "outbound": "max", "bid_price": "max"}
    )
    return _with_measures(weeks[weeks["name"].isin(weeks.query("products > 0")["name"])])


def _product_sums(network: NetworkList) -> dict[str, np.ndarray]:
    price, base, demand = (
        network.column("prices", name).to_numpy() for name in ("price", "base_price", "demand")
    )
    on_sale = np.array(pc.equal(network.status, "open"))
    weight = (demand + 1e-6) * on_sale
    return {
        "products": np.ones(len(price)),
        "on_sale": on_sale.astype(float),
        "asked": price * weight,
        "at_base": base * weight,
    }


def _with_measures(weeks: pd.DataFrame) -> pd.DataFrame:
    capacity = weeks["capacity"].where(weeks["capacity"] > 0).astype(float)
    return weeks.assign(
        price=100 * (weeks["asked"] / weeks["at_base"].where(weeks["on_sale"] > 0) - 1),
        sold=100 * weeks["booked"] / capacity,
        load=100 * (weeks["booked"] + weeks["planned"]) / capacity,
        pace=weeks.get("pace", np.nan),
    )


def _monday(days: pd.Series) -> pd.Series:
    return (days - pd.to_timedelta(days.dt.day_of_week, unit="D")).astype(days.dtype)
