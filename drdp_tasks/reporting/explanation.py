"""Why a product has its price, for a revenue manager."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Floats
from drdp_tasks.common.columns import is_one_of
from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record
from drdp_tasks.model.outcome import Outcome
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.region_stage import RegionPlan
from drdp_tasks.nightly.response_stage import steps_back_of
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.reasons import LIMITS
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.reporting.as_on_sale import AsOnSale
from drdp_tasks.reporting.blocks import Block, cell
from drdp_tasks.reporting.tables import require_table
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.database import connect
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import FORECASTERS

NET = "less recapture"
LEAST_DIFFERENCE = 2  # % of base price, for a price to be worth comparing with
LEAST_CAUTION = 0.005  # that is worth a sentence
SOURCES = {
    "estimated": "estimated from past weeks",
    "pinned": "pinned in the settings",
    "margin": "taken from its margin, for lack of an estimate",
}


def explain(run: Run, product_id: str) -> list[Block]:
    if not (price := find(run, product_id)):
        raise UsageError(
            f"The night of {run.as_of} has no product {product_id}: it is unknown, or has started. "
            "`drdp show prices` lists the products."
        )
    return Explanation.of(run, price).blocks()


def find(run: Run, product_id: str) -> Record | None:
    """A product's row in the night's prices, as it is on sale now."""
    require_table(run, "prices")
    now = AsOnSale(run)
    with connect(run.settings.runtime) as db:
        attach_list(db, "prices", now.prices)
        found = db.arrow("FROM prices WHERE product_id = $id", id=product_id)
    return now.with_stop_sales(found).to_pylist()[0] if len(found) else None


@dataclass(frozen=True)
class Explanation:
    known: Snapshot
    price: Record
    candidates: Candidates
    response: PriceResponse
    resources: pd.DataFrame
    compared: pd.DataFrame  # what each price would bring

    @classmethod
    def of(cls, run: Run, price: Record) -> Self:
        networks = Networks.read(run)
        region = networks.known.regions.index(price["region"])
        part = next(each for each in networks.known.parts if region in each.regions)
        network = networks.load(part)
        row = pc.index(network.products.product_id, price["product_id"]).as_py()
        candidates = network.candidates.take(np.array([row]))
        resources = _resources(part, candidates)

        prices = np.unique([*candidates.price[0], price["planned_price"]])
        bid_prices = np.array(part.read("bid_prices", ["bid_price"])["bid_price"])
        passengers, recapture = _at_planned_prices(part, network).alone(row, prices, bid_prices)
        cost, worth = candidates.products.cost[0], resources["for a passenger"].sum()
        compared = _compare(price, prices, passengers, recapture, float(cost), float(worth))
        return cls(networks.known, price, candidates, network.response, resources, compared)

    def blocks(self) -> list[Block]:
        run, price, candidates = self.known.run, self.price, self.candidates
        product_id, resources, compared = price["product_id"], self.resources, self.compared
        opportunity_cost = float(resources["for a passenger"].sum())
        start = price["start_date"]
        end = start + timedelta(int(candidates.products.nights[0]))
        stay = resources["needs"][~resources["needs"].str.startswith("Flight ")].head(1).tolist()
        trip = f"{', '.join([price['region'], *stay])}, {start} to {end}"
        night = f"Priced in the night of {run.as_of} ({run.outcome})."
        return [
            Block(
                f"{product_id}: {price['price']:,.2f}, {price['status'].replace('_', ' ')}",
                f"{trip}. {night}\nWhat decided: {price['reason']}.",
                facts={
                    "Base price": cell(price["base_price"]),
                    "Cost": cell(float(candidates.products.cost[0])),
                    "Previous price": cell(price["previous_price"]),
                    "Planned price": cell(price["planned_price"]),
                },
            ),
            Block("Demand", _demand(self.known, candidates, self.response, price)),
            Block(
                "Seats and rooms",
                "A bid price is what one more seat or room would earn. It is 0 where there is "
                "plenty, and rises with the chance of selling out. "
                f"A passenger on this trip takes capacity worth {opportunity_cost:,.2f}."
                + _contract_terms(resources, candidates),
                table=resources,
            ),
            Block(
                "Candidate prices",
                "\n".join([_limits(candidates), *_why_this_price(compared, price)]),
                table=compared,
            ),
            *_price_test(price),
        ]


def price_history(run: Run, product_id: str) -> pd.DataFrame:
    with connect(run.settings.runtime) as db:
        ledger.attach_history(db, run.workspace)
        query = "SELECT night, price, status, reason FROM price_history WHERE product_id = $id"
        return db.arrow(f"{query} ORDER BY publication", id=product_id).to_pandas()


def _demand(known: Snapshot, candidates: Candidates, response: PriceResponse, price: Record) -> str:
    run, region = known.run, int(candidates.products.region[0])
    source = Estimate.read(run).sources(known.regions)[region]
    elasticity = float(candidates.curves.elasticity[0])
    lines = [
        f"Forecast: {price['demand']:,.2f} more passengers at base price, net of cancellations. "
        + _whose_figure(run, candidates, price["product_id"]),
        f"Elasticity: {elasticity:.2f}, {SOURCES[source]}. "
        f"A price 1% higher sells {-elasticity + 0.0:.1f}% less.",
    ]
    if candidates.curves.curved[0] and not response.base_is_best[region]:
        season = "in the peak" if candidates.products.in_peak[0] else "outside the peak"
        lead = "late" if candidates.products.late_share[0] == 1 else "early"
        alone = elasticity * response.alone_over_region[region]
        when = f"for a booking {lead} and {season}, if the whole region gets dearer"
        if response.on_margins[region]:
            when = "if all prices rise"
        lines.append(
            f"That is {when}. For one product among many it is taken to be {alone:.2f}, "
            "since its customers can also take another room or week."
        )
    lines += _steeper(known, response, region) + _first_cost(candidates, response, region)
    if response.on_margins[region] and not response.base_is_best[region]:
        lines.append(
            "Past prices followed the load, so the margin that counts is the smaller one that "
            "weeks with room to spare had."
        )
    levels = run.read("region_prices").to_pylist()
    level = next(row for row in levels if row["region"] == price["region"])
    if level["target"]:
        cross = RegionPlan.read(run).targets.cross_factor[region, 0]
        lines.append(
            f"The region's target is an average price of {level['target']:,.2f}, "
            f"{level['target'] / level['base'] - 1:+.1%} against base prices. "
            f"The other regions' prices change its demand by {cross - 1:+.1%}."
        )
    else:
        lines.append("The region has no target for its average price.")
    return "\n".join(lines)


def _steeper(known: Snapshot, response: PriceResponse, region: int) -> list[str]:
    lines = []
    if (more := response.steeper[region] - 1) >= LEAST_CAUTION:
        lines.append(f"It is taken {more:.0%} steeper than estimated, since the estimate may err.")
    if step := steps_back_of(known.run).of.get(known.regions[region]):
        lines.append(
            f"Since {step.day}, when sales had stayed far below what was expected, the elasticity "
            f"of all regions together is taken to be at least {step.elasticity:.2f}."
        )
    return lines


def _first_cost(candidates: Candidates, response: PriceResponse, region: int) -> list[str]:
    first, now = candidates.products.first_cost[0], candidates.products.cost[0]
    if not response.on_margins[region] or np.isnan(first) or first == now:
        return []
    return [
        f"That margin is of the day on which its base price was set, when it cost {first:,.2f}. "
        "So the change in cost since then is passed on."
    ]


def _whose_figure(run: Run, candidates: Candidates, product_id: str) -> str:
    if candidates.products.has_own_demand[0]:
        figures = run.read("own_demand")
        [row] = figures.filter(pc.field("product_id") == product_id).to_pylist()
        return f"That is your own figure, from {row['file']} of the demand feed."
    forecaster = run.settings.forecast.forecaster
    whose = "drdp's figure" if forecaster in FORECASTERS else f"the figure of {forecaster}"
    corrected = ", times any of forecast.corrections" if run.settings.forecast.corrections else ""
    return f"That is {whose}{corrected}."


def _resources(part: NetworkPart, candidates: Candidates) -> pd.DataFrame:
    usage = candidates.products.usage
    flights = [int(leg[0]) for leg in (usage.outbound, usage.inbound) if leg[0] >= 0]
    numbers = pa.array([*flights, *range(usage.first_night[0], usage.end_night[0])], pa.int64())
    rows = part.read("bid_prices").take(numbers).to_pandas()
    room = rows["accommodation"] + ", " + rows["room_type"]
    units = np.where(rows["flight_id"].isna(), usage.rooms, 1)
    table = pd.DataFrame({
        "needs": ("Flight " + rows["flight_id"]).fillna(room),
        "day": rows["day"],
        "contracted": rows["capacity"],
        "remaining": rows["remaining"],
        "demand to come": rows["demand"].round(1),
        "bid price": rows["bid_price"].round(2),
        "for a passenger": (rows["bid_price"] * units).round(2),
    })  # fmt: skip
    if "guaranteed" in rows and rows["guaranteed"].fillna(0).any():
        table.insert(3, "guaranteed", rows["guaranteed"])
        table.insert(4, "sold", rows["booked"])
    if "release_day" in rows and rows["release_day"].notna().any():
        days = pd.to_timedelta(rows["release_day"], unit="D")
        table.insert(2, "released on", (pd.Timestamp(part.run.as_of) + days).dt.date)
    return table


def _contract_terms(resources: pd.DataFrame, candidates: Candidates) -> str:
    lines = [""]
    if saved := -resources["for a passenger"].clip(upper=0).sum():
        lines.append(
            "A bid price below 0 is of a guaranteed seat or room, which is paid for and may stay "
            f"empty. That takes {saved:,.2f} off the cost of a passenger, and so lowers the price."
        )
    elif "guaranteed" in resources and (resources["guaranteed"] > resources["sold"]).any():
        lines.append(
            "Its guarantees do not lower the price: they are expected to fill, or the night has "
            "warned that their unit costs exceed a product's cost."
        )
    if too_late := float(candidates.products.too_late[0]):
        lines.append(
            f"Of the forecast, {too_late:,.2f} passengers would book after a release date, so the "
            "plan does not count on them."
        )
    return "\n".join(lines)


def _limits(candidates: Candidates) -> str:
    allowed = candidates.limits.tonight
    low, high = (
        f"{end[0]:,.2f} ({LIMITS.get(Limit(by[0]), 'no limit')})"
        for end, by in ((allowed.low, allowed.low_by), (allowed.high, allowed.high_by))
    )
    return f"Tonight the price may lie between {low} and {high}."


def _at_planned_prices(part: NetworkPart, network: Network) -> Outcome:
    rows = part.read("prices", ["planned_price", "status"])
    planned, closed = np.array(rows["planned_price"]), is_one_of(rows["status"], "closed")
    return evaluate(network, planned, RegionPlan.read(part.run).targets, closed)


def _compare(
    price: Record,
    prices: Floats,
    passengers: Floats,
    recapture: Floats,
    cost: float,
    opportunity_cost: float,
) -> pd.DataFrame:
    """What each price would bring, if all other products kept their planned ones."""
    profit = (prices - cost) * passengers
    less_bid_prices = profit - opportunity_cost * passengers
    return pd.DataFrame({
        "price": prices,
        "against base %": (100 * (prices / price["base_price"] - 1)).round(1),
        "passengers": passengers,
        "profit": profit.round(2),
        "profit less bid prices": less_bid_prices.round(2),
        NET: (less_bid_prices - recapture).round(2),
        "plan": np.where(prices == price["planned_price"], "chosen", ""),
    })  # fmt: skip


def _why_this_price(compared: pd.DataFrame, price: Record) -> list[str]:
    lines = [
        f"The plan seeks the highest `{NET}`. The table's passengers are with all other products "
        "at their planned prices, so they may differ from the forecast."
    ]
    if recapture := price.get("recapture"):
        lines.append(
            f"A customer who turns it down still earns us {recapture:,.2f} on average, on another "
            "room, week or region. That recapture counts as a cost of this sale."
        )
    if price["status"] == "sold_out":
        state = "released" if price["reason_code"] == "released" else "sold out"
        lines.append(f"It is {state}. The table has what it would sell if there were room.")
    if price["status"] != "open":
        return lines
    chosen = compared[compared["plan"] == "chosen"].iloc[0]
    apart = compared["against base %"] - chosen["against base %"]
    nearest = {
        "lower": compared[apart <= -LEAST_DIFFERENCE].tail(1),
        "higher": compared[apart >= LEAST_DIFFERENCE].head(1),
    }
    for side, rows in nearest.items():
        if rows.empty:
            lines.append(f"The limits leave the plan no {side} price to speak of.")
            continue
        other = rows.iloc[0]
        more = other[NET] - chosen[NET]
        lines.append(
            f"Against the planned {chosen['price']:,.2f}, a {side} price of {other['price']:,.2f} "
            f"would sell {other['passengers']:,.2f} "
            f"passengers instead of {chosen['passengers']:,.2f}, and net {abs(more):,.2f} "
            + (f"more, were it not for what decided: {price['reason']}." if more > 0 else "less.")
        )
    return lines


def _price_test(price: Record) -> list[Block]:
    if not (added := price["price_test"]):
        return []
    text = (
        f"To learn what price does, each week of departure in {price['region']} goes a little up "
        f"or down by lot, drawn anew each Monday. That moves this price by {added:+,.2f}, from "
        f"{price['price'] - added:,.2f}. "
        "`drdp show price_tests` tells what the tests have taught and cost."
    )
    return [Block("Price test", text)]
