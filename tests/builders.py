"""A `Network` and a `History` in memory, from the rows that `support.py` writes into files.

    network = Programme(seats=14).network(*pinned(-4))
    prices = Programme().contract("Greece out 9", size=8).price().prices
    demand = forecast(history(products, bookings)).demand

They take milliseconds, where a night takes a second. `test_builders.py` holds them to a real night.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from drdp_tasks.forecasting.history import (
    Bookings,
    Departures,
    Events,
    History,
    Spells,
    Traits,
)
from drdp_tasks.forecasting.learnt import Learnt
from drdp_tasks.forecasting.seasonal import SeasonalForecaster
from drdp_tasks.nightly import price_tables
from drdp_tasks.nightly.choices import policy_of
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.optimisation.usage import NO_FLIGHT, RESOURCE_COLUMNS, Usage
from drdp_tasks.pricing import suspects
from drdp_tasks.pricing.appraisal import appraise, region_figures
from drdp_tasks.pricing.network import Network, Resources
from drdp_tasks.pricing.price_tests import PriceTests
from drdp_tasks.pricing.products import NO_OVERRIDE, ListedProducts, Overrides, Products
from drdp_tasks.pricing.solution import Solution, solve_network
from drdp_tasks.weekly.lessons import Lessons
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.settings_file import load_settings
from tests.support import TODAY, day, weekly_trips

PARTY = 2  # everyone travels as a couple, in one room
# What a product has unless its row says otherwise.
USUAL = {
    "demand": 12.0, "min_price": 0.0, "max_price": np.inf, "on_sale": True, "occupancy": 2.0,
    "late_share": 0.5, "in_peak": False,
}  # fmt: skip
OVERRIDE_TERMS = {
    "closed_by": "closed", "fixed_by": "price", "floor_by": "min_price", "ceiling_by": "max_price",
}  # fmt: skip


class Catalogue:
    """Rows of products as the columns that the warehouse gives, with numbered resources."""

    def __init__(self, products, on=0):
        rows = pd.DataFrame(products).sort_values("product_id", ignore_index=True)
        start, end = (days_from(day(on), rows[name]) for name in ("start_date", "end_date"))
        region, self.regions = numbers(rows["region"])
        legs, flights = numbers(pd.concat([rows["outbound_flight"], rows["inbound_flight"]]))
        outbound, inbound = legs.reshape(2, -1)
        room, room_types = numbers(rows["accommodation"] + "/" + rows["room_type"])

        # After the flights come the nights of each room type, in a row.
        nights = range(start.min(), end.max())
        night_0 = len(flights) + room * len(nights) - nights.start
        self.resources = pd.DataFrame(
            [(flight, None) for flight in flights]
            + [(kind.split("/")[0], day(on + night)) for kind in room_types for night in nights],
            columns=["name", "night"],
        )
        route, _ = numbers(rows["outbound_flight"].astype("str").str.rstrip("0123456789"))
        columns = {
            "region": region,
            "lead": start,
            "week": (start + day(on).weekday()) // 7,
            "nights": end - start,
            "outbound": outbound,
            "inbound": inbound,
            "first_night": (night_0 + start) * (room >= 0),
            "end_night": (night_0 + end) * (room >= 0),
            "route": (route + 1) * (outbound != NO_FLIGHT),
            "hotel": numbers(rows["accommodation"])[0] + 1,
            "room": room + 1,
        }
        self.rows = rows.assign(**{name: each.astype(np.int32) for name, each in columns.items()})


def numbers(names):
    """In the order of the alphabet, and −1 for none."""
    codes, distinct = pd.factorize(names, sort=True)
    return codes.astype(np.int32), list(distinct)


def days_from(today, dates):
    return np.array([(each - today).days for each in dates], np.int32)


def as_columns(kind, rows, **given):
    """One of the classes that hold a table as arrays."""
    present = [name for name in kind.names() if name in rows and name not in given]
    return kind.from_table(pa.table({name: rows[name].to_numpy() for name in present}), **given)


def estimated(elasticity, regions=("Greece", "Spain"), **lessons):
    """An estimate, which unlike a pinned elasticity gives curved demand."""
    plain = Estimate.of_matrix(list(regions), elasticity * np.eye(len(regions)))
    return Estimate(plain.price_elasticities, plain.responses, Lessons(**lessons))


@dataclass
class Priced:
    """A night's tables. `prices` is by product, `regions` by region, `resources` by name."""

    solution: Solution
    prices: pd.DataFrame
    resources: pd.DataFrame
    regions: pd.DataFrame

    @property
    def price(self):
        return self.prices["price"]

    def not_open(self):
        return set(self.prices.query("status != 'open'").index)


class Programme:
    """Products on sale, each with its `demand`, and what remains of their flights and hotels.

    By default Greece and Spain leave weekly, and twelve passengers would book each trip.
    """

    def __init__(self, products=None, seats=100, rooms=100, estimate=None):
        self.products = products or weekly_trips(range(16))
        self.seats, self.rooms, self.estimate = seats, rooms, estimate
        self.contracts, self.overrides, self.last = {}, {}, None

    def contract(self, name, **terms):
        """The `size`, `guaranteed` and `unit_cost` of a flight, or of each night of a hotel."""
        self.contracts[name] = terms
        return self

    def edit(self, product_id, **values):
        self.products = [p | values if p["product_id"] == product_id else p for p in self.products]
        return self

    def override(self, product_id, **terms):
        self.overrides[product_id] = terms
        return self

    def network(self, *changes, on=0):
        """All regions together. `changes` are to the settings."""
        return self._assemble(in_memory(changes), on)[0]

    def price(self, *changes, on=0):
        """Both steps. The next call starts from these prices, as the next night does."""
        workspace = in_memory(changes)
        network, response, resources = self._assemble(workspace, on)
        policy, settings, names = policy_of(workspace), workspace.settings, network.region_names
        regions, no_guess = list(range(len(names))), np.zeros(len(network.resources))

        appraisals = appraise(network, regions, policy.value_capacity(network, no_guess))
        figures = region_figures(appraisals, names, response.between_regions, settings)
        sizes = [Lessons().test_size(settings, name) for name in names]
        tests = PriceTests(day(on), settings.price_tests.seed, names, sizes)
        targets = policy.plan_regions(figures).targets
        solution = solve_network(network, policy, targets, tests, no_guess)
        assert not solution.failure

        prices = price_tables.prices(solution, day(on), pa.table({})).to_pandas()
        texts = dict.fromkeys(("status", "reason", "reason_code"), str)
        self.last = prices.astype(texts).set_index("product_id")
        return Priced(
            solution,
            self.last,
            resources.assign(**price_tables.bid_prices(solution)).set_index("name"),
            price_tables.region_prices(solution, regions).to_pandas().set_index("region"),
        )

    def _assemble(self, workspace, on):
        settings = workspace.settings
        catalogue = Catalogue([p for p in self.products if p["start_date"] > day(on)], on)
        rows = self._with_overrides(self._with_last_night(self._with_usual(catalogue.rows)))
        listed = as_columns(ListedProducts, rows)
        resources = self._resources(catalogue, listed.usage, rows["demand"].to_numpy(float))
        products = as_columns(
            Products,
            rows,
            demand=rows[["demand"]].to_numpy(float, copy=True),
            sold_out=listed.usage.least(resources["available"].to_numpy(), 1.0) <= 0,
            suspicion=suspects.find(
                listed, rows["room"].to_numpy(), settings.checks.suspect_factor
            ),
        )
        assumptions = policy_of(workspace).assumptions(settings.pricing)
        estimate = self.estimate or pinned_or_on_margins(catalogue.regions, settings)
        response = estimate.response(catalogue.regions, assumptions.curved_demand)
        network = Network.of(
            products,
            as_columns(Resources, resources),
            self._standing_overrides(),
            response.of_products(products),
            assumptions,
            catalogue.regions,
            settings,
        )
        return network, response, resources

    @staticmethod
    def _with_usual(rows):
        rows = rows.reindex(columns=list(dict.fromkeys([*rows.columns, *USUAL])))
        figures = dict.fromkeys(("base_price", "cost", *USUAL), float)
        rows = rows.astype(figures).fillna({name: float(each) for name, each in USUAL.items()})
        return rows.astype({"on_sale": bool, "in_peak": bool})

    def _with_last_night(self, rows):
        kept = ["price", "status", "price_test", "trusted_base_price", "trusted_cost"]
        last = pd.DataFrame(columns=kept, dtype=float) if self.last is None else self.last[kept]
        last = last.reindex(rows["product_id"]).reset_index(drop=True)
        return rows.assign(
            previous_price=last["price"].fillna(rows["base_price"]),
            previous_test=last["price_test"].fillna(0),
            was_open=last["status"] == "open",
            trusted_base_price=last["trusted_base_price"],
            trusted_cost=last["trusted_cost"],
        )

    def _with_overrides(self, rows):
        def numbers_of(term):
            has_it = {
                name: number
                for number, (name, terms) in enumerate(self.overrides.items())
                if terms.get(term) is not None
            }
            return np.array(
                [has_it.get(name, NO_OVERRIDE) for name in rows["product_id"]], np.int32
            )

        return rows.assign(**{column: numbers_of(term) for column, term in OVERRIDE_TERMS.items()})

    def _standing_overrides(self):
        schema = dict.fromkeys(("price", "min_price", "max_price"), pa.float64())
        schema |= {"closed": pa.bool_(), "override_id": pa.string(), "reason": pa.string()}
        rows = [{"override_id": name} | terms for name, terms in self.overrides.items()]
        return Overrides.from_table(pa.Table.from_pylist(rows, pa.schema(schema)))

    def _resources(self, catalogue, usage, demand):
        resources = catalogue.resources
        is_flight = resources["night"].isna().to_numpy()

        def term(name, otherwise):
            given = [self.contracts.get(each, {}).get(name) for each in resources["name"]]
            return np.where(pd.isna(given), otherwise, given).astype(float)

        load = usage.load(demand, len(resources))
        overdispersion = np.where(is_flight, PARTY, 1.0)
        return resources.assign(
            available=term("size", np.where(is_flight, self.seats, self.rooms)),
            demand=load,
            spread=np.sqrt(overdispersion * load),
            passengers_a_unit=np.where(is_flight, 1, PARTY / catalogue.rows["nights"].mean()),
            overdispersion=overdispersion,
            guaranteed_left=term("guaranteed", 0),
            credit_a_unit=term("unit_cost", 0),
        )


def in_memory(changes):
    return Workspace(Path(os.devnull), load_settings(Path(os.devnull), changes))


def pinned_or_on_margins(regions, settings):
    """What the weekly run finds where no price has ever moved."""
    pins = {name: settings.region(name).elasticity for name in regions}
    own = [
        {"region": name, "elasticity": pin, "source": "pinned" if pin else "margin"}
        for name, pin in pins.items()
    ]
    terms = [row | {"other_region": None} for row in own if row["elasticity"]]
    return Estimate(pa.Table.from_pylist(own), pa.Table.from_pylist(terms), Lessons())


def history(products, bookings, events=None, years=3):
    """As it is known today, of an operator who has never sold out or closed a product."""
    catalogue = Catalogue([p for p in products if p["start_date"] > day(-364 * years)])
    rows = catalogue.rows
    usual = {"rooms": 1, "cancelled_on": day(1)}
    booked = pd.DataFrame([usual | each for each in bookings if each["booked_on"] <= TODAY])
    booked = booked.merge(rows[["product_id", "base_price"]].reset_index(names="product"))
    booked = booked.astype(dict.fromkeys(("passengers", "rooms"), float)).assign(
        booked_day=days_from(TODAY, booked["booked_on"]),
        cancelled_day=np.minimum(days_from(TODAY, booked["cancelled_on"]), 1),
        paid=lambda each: each["passengers"] * each["price"],
        at_base_price=lambda each: each["passengers"] * each["base_price"],
    )
    departures = rows.groupby(["region", "lead"]).size().reset_index(name="products")
    never = Spells(*np.zeros((3, 0), np.int32))
    return History(
        products=as_columns(Traits, rows),
        usage=Usage(*(np.array(rows[name]) for name in RESOURCE_COLUMNS), np.ones(len(rows))),
        sample_weight=np.ones(len(rows)),
        bookings=as_columns(Bookings, booked.astype({"product": np.int32})),
        sell_outs=never,
        closed=never,
        departures=as_columns(Departures, departures),
        market=np.zeros(0),
        region_names=catalogue.regions,
        resources=len(catalogue.resources),
        events=events or Events(),
        as_of=TODAY,
    )


@dataclass
class Forecast:
    demand: pd.Series  # of each product that is still to start
    warnings: str
    holds: str


def forecast(history, elasticity=-4.0):
    learnt = Learnt.of(history, TODAY, SeasonalForecaster(), elasticity * np.eye(history.regions))
    to_start = history.products.take(np.flatnonzero(history.products.lead > 0))
    demand = learnt.forecaster.demand(to_start, []).sum(axis=1)
    return Forecast(
        pd.Series(demand, to_start.product_id.to_pylist()),
        " ".join(learnt.warnings()),
        " ".join(learnt.causes_to_hold()),
    )
