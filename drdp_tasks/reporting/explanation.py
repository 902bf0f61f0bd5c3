"""Why a product has its price, for a revenue manager."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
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
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.region_stage import RegionPlan
from drdp_tasks.pricing.calm import GENTLE_STEP
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.expectation import from_other_regions
from drdp_tasks.pricing.guardrails import Limit
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.reasons import LIMITS
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.price_list import Solve, attach_with_was_prices
from drdp_tasks.reporting.as_on_sale import AsOnSale
from drdp_tasks.reporting.blocks import Block, cell
from drdp_tasks.reporting.contract_blocks import built_from
from drdp_tasks.reporting.demand_in_words import demand_in_words
from drdp_tasks.reporting.price_steps import has_a_plan, price_steps
from drdp_tasks.reporting.tables import require_table
from drdp_tasks.warehouse.snapshot import NetworkPart, Snapshot
from drdp_tasks.workspace.database import connect
from drdp_tasks.workspace.runs import Run

NET = "less recapture"
LEAST_DIFFERENCE = 2  # % of base price, for a price to be worth comparing with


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
    found = _rows_of(run, now.prices, product_id)
    return now.with_stop_sales(found).to_pylist()[0] if len(found) else None


def _rows_of(run: Run, prices: Path, product_id: str) -> pa.Table:
    with connect(run.settings.runtime) as db:
        attach_with_was_prices(db, "prices", prices)
        return db.arrow("FROM prices WHERE product_id = $id", id=product_id)


@dataclass(frozen=True)
class Explanation:
    known: Snapshot
    price: Record
    candidates: Candidates
    response: PriceResponse
    resources: pd.DataFrame
    steps: pd.DataFrame
    compared: pd.DataFrame  # what each price would bring
    cross_factor: float  # on its demand, from the other regions' prices
    gap: float  # of its network's plan

    @classmethod
    def of(cls, run: Run, price: Record) -> Self:
        networks = Networks.read(run)
        region = networks.known.regions.index(price["region"])
        part = next(each for each in networks.known.parts if region in each.regions)
        network = networks.load(part).as_if_live()
        row = pc.index(network.products.product_id, price["product_id"]).as_py()
        candidates = network.candidates.take(np.array([row]))
        bid_prices = worth_of_resources(part)
        resources = _resources(part, candidates, bid_prices)

        prices = np.unique([*candidates.price[0], price["planned_price"]])
        targets = RegionPlan.read(run).targets
        outcome = _at_planned_prices(part, network, targets)
        passengers, recapture = outcome.alone(row, prices, bid_prices)
        cost, worth = candidates.products.cost[0], resources["for a passenger"].sum()
        compared = _compare(price, prices, passengers, recapture, float(cost), float(worth))
        cross = from_other_regions(network, targets, outcome)[row]
        gap = {each.network: each.gap for each in Solve.read_parts(run)}.get(part.label) or 0
        known, response = networks.known, network.response
        steps = price_steps(network, row, bid_prices, price)
        return cls(known, price, candidates, response, resources, steps, compared, cross, gap)

    def blocks(self) -> list[Block]:
        run, price, candidates = self.known.run, self.price, self.candidates
        product_id, resources, compared = price["product_id"], self.resources, self.compared
        opportunity_cost = float(resources["for a passenger"].sum())
        start = price["start_date"]
        end = start + timedelta(int(candidates.products.nights[0]))
        stay = resources["needs"][~resources["needs"].str.startswith("Flight ")].head(1).tolist()
        trip = f"{', '.join([price['region'], *stay])}, {start} to {end}"
        night = f"Priced in the night of {run.as_of} ({run.outcome})."
        if self.gap > run.settings.checks.max_gap:
            night += " Its plan had not converged, so another price may earn more."
        night += _instead(run, product_id)
        demand = demand_in_words(self.known, candidates, self.response, price, self.cross_factor)
        return [
            Block(
                f"{product_id}: {_price_and_status(price)}",
                f"{trip}. {night}\nWhat decided: {price['reason']}.",
                facts={
                    "Base price": cell(price["base_price"]),
                    "Cost": cell(float(candidates.products.cost[0])),
                    "Previous price": cell(price["previous_price"]),
                },
            ),
            *built_from(run, product_id, price["base_price"], float(candidates.products.cost[0])),
            Block("From base price to published price", _about_the_steps(price), table=self.steps),
            Block("Demand", demand),
            Block(
                "Seats and rooms",
                "A bid price is what one more seat or room would earn. It is 0 where there is "
                "plenty, and rises with the chance of selling out. "
                + (
                    "One that has nothing left has none."
                    if price["status"] == "sold_out"
                    else f"A passenger on this trip takes capacity worth {opportunity_cost:,.2f}."
                )
                + _contract_terms(resources, candidates),
                table=resources,
            ),
            Block(
                "Candidate prices",
                "\n".join([_limits(candidates, price), *_why_this_price(compared, price)]),
                table=compared,
            ),
        ]


def price_history(run: Run, product_id: str) -> pd.DataFrame:
    with connect(run.settings.runtime) as db:
        ledger.attach_history(db, run.workspace)
        query = "SELECT night, price, status, reason FROM price_history WHERE product_id = $id"
        return db.arrow(f"{query} ORDER BY publication", id=product_id).to_pandas()


def _instead(run: Run, product_id: str) -> str:
    """What customers pay, where that is not this night's price."""
    standing = ledger.current(run.workspace)
    if not standing or run.mode == "replay" or AsOnSale(run).is_up:
        return ""
    rows = _rows_of(run, standing.prices, product_id).to_pylist()
    now = _price_and_status(rows[0]) if rows else "no such product"
    return f" That plan is not on sale. The list on sale has {now}."


def _price_and_status(row: Record) -> str:
    return f"{row['price']:,.2f}, {row['status'].replace('_', ' ')}"


def worth_of_resources(part: NetworkPart) -> Floats:
    """Their bid prices. That of one with nothing left only turns everyone away, and is no worth."""
    rows = part.read("bid_prices", ["bid_price", "available", "remaining"])
    has_room = (np.array(rows["available"]) > 0) & (np.array(rows["remaining"].fill_null(0)) > 0)
    return np.where(has_room, rows["bid_price"], 0)


def _resources(part: NetworkPart, candidates: Candidates, bid_prices: Floats) -> pd.DataFrame:
    usage = candidates.products.usage
    flights = [int(leg[0]) for leg in (usage.outbound, usage.inbound) if leg[0] >= 0]
    numbers = pa.array([*flights, *range(usage.first_night[0], usage.end_night[0])], pa.int64())
    rows = part.read("bid_prices").take(numbers).to_pandas()
    rows["bid_price"] = np.where(rows["remaining"] > 0, bid_prices[numbers], np.nan)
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


def _limits(candidates: Candidates, price: Record) -> str:
    if price["arm"] != "drdp":
        return "It keeps its own price, so the plan's is only a recommendation."
    if not has_a_plan(price):
        return "It keeps its last price until it is on sale again."
    allowed = candidates.limits.tonight
    low, high = (
        f"{end[0]:,.2f} ({LIMITS.get(Limit(by[0]), 'no limit')})"
        for end, by in ((allowed.low, allowed.low_by), (allowed.high, allowed.high_by))
    )
    which = "regular price" if price["promotion"] else "price"
    limits = f"Tonight the {which} may lie between {low} and {high}."
    if price["held_by"] == "gentle_step":
        limits += f" It moves gently, by only {GENTLE_STEP:.1%} at a time."
    return limits


def _at_planned_prices(part: NetworkPart, network: Network, targets: Targets) -> Outcome:
    rows = part.read("prices", ["planned_price", "status"])
    planned, closed = np.array(rows["planned_price"]), is_one_of(rows["status"], "closed")
    return evaluate(network, planned, targets, closed)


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
        "passengers": passengers.round(6),
        "profit": profit.round(2),
        "profit less bid prices": less_bid_prices.round(2),
        NET: (less_bid_prices - recapture).round(2),
        "plan": np.where((prices == price["planned_price"]) & has_a_plan(price), "chosen", ""),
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
    # The bid prices of a held-out week are those at its own prices, and not the recommended ones.
    if price["arm"] == "holdout" or not has_a_plan(price):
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
            + ("more, were it not for its limits and rounding." if more > 0 else "less.")
        )
    return lines


def _about_the_steps(price: Record) -> str:
    lines = []
    if price["price_test"]:
        lines.append(
            f"To learn what price does, each week of departure in {price['region']} goes a little "
            "up or down by lot, for three weeks at a time. `drdp show price_tests` tells what the "
            "tests have taught and cost."
        )
    if price["promotion"]:
        regular = price["price"] - price["promotion_effect"]
        lines.append(
            f"The override {price['promotion']} starts from the regular price of {regular:,.2f}."
        )
    if price["was_price"]:
        lines.append(f"Its was-price is {price['was_price']:,.2f}.")
    return "\n".join(lines)
