"""Products on sale as a `Network`, and as both steps price it."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from drdp_tasks.nightly import price_tables
from drdp_tasks.nightly.choices import policy_of
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.pricing import suspects
from drdp_tasks.pricing.appraisal import appraise, region_figures
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.price_tests import PriceTests
from drdp_tasks.pricing.products import LONG_AGO, NO_OVERRIDE, ListedProducts, Overrides, Products
from drdp_tasks.pricing.resources import Resources
from drdp_tasks.pricing.solution import Solution, solve_network
from drdp_tasks.weekly.lessons import Lessons
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.settings_file import load_settings
from tests.builders.catalogue import Catalogue, as_columns, require
from tests.support import day, product, weekly_trips

PARTY = 2  # everyone travels as a couple, in one room
# What a product has unless its row says otherwise.
USUAL = {
    "demand": 12.0, "min_price": 0.0, "max_price": np.inf, "on_sale": True, "occupancy": 2.0,
    "late_share": 0.5, "in_peak": False, "arm": 0, "own_price": np.nan, "board_key": 0,
}  # fmt: skip
CONTRACTED = ("outbound_flight", "inbound_flight", "accommodation")
CONTRACT_TERMS = ("size", "guaranteed", "unit_cost")
OVERRIDE_TERMS = {
    "closed_by": "closed", "fixed_by": "price", "floor_by": "min_price", "ceiling_by": "max_price",
    "promoted_by": "percent",
}  # fmt: skip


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
        self.products = weekly_trips(range(16)) if products is None else products
        self.seats, self.rooms, self.estimate = seats, rooms, estimate
        self.contracts, self.overrides, self.last = {}, {}, None

    def contract(self, name, **terms):
        """The `size`, `guaranteed` and `unit_cost` of a flight, or of each night of a hotel."""
        require([name], {p[column] for p in self.products for column in CONTRACTED})
        require(terms, CONTRACT_TERMS)
        self.contracts[name] = self.contracts.get(name, {}) | terms
        return self

    def edit(self, product_id, **values):
        require([product_id], {p["product_id"] for p in self.products})
        self.products = [p | values if p["product_id"] == product_id else p for p in self.products]
        return self

    def override(self, product_id, **terms):
        require([product_id], {p["product_id"] for p in self.products})
        require(terms, OVERRIDE_TERMS.values())
        self.overrides[product_id] = self.overrides.get(product_id, {}) | terms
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
        figures = region_figures(appraisals, names, response, settings)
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
        require({name for p in self.products for name in p}, [*product(""), *USUAL])
        require(settings.regions, [*catalogue.regions, "Greece", "Spain"])  # `pinned` names both
        if self.estimate and any(own.elasticity for own in settings.regions.values()):
            raise ValueError("An estimate would hide the pinned elasticity. Give only one.")
        rows = self._with_overrides(self._with_last_night(self._with_usual(catalogue.rows), on))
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
        response = estimate.response(catalogue.regions, assumptions)
        network = Network.of(
            products,
            as_columns(Resources, resources),
            self._standing_overrides(),
            response,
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
        return rows.astype(
            {"on_sale": bool, "in_peak": bool, "arm": np.int8, "board_key": np.int32}
        )

    def _with_last_night(self, rows, on):
        kept = ["price", "status", "price_test", "trusted_base_price", "trusted_cost"]
        kept += ["reason_code"]
        kept += ["promotion_effect", "priced_on", "changed_on", "set_at_cost", "set_at_worth"]
        last = pd.DataFrame(columns=kept, dtype=float) if self.last is None else self.last[kept]
        last = last.reindex(rows["product_id"]).reset_index(drop=True)

        def days_since(name):
            days = pd.Timestamp(day(on)) - pd.to_datetime(last[name])
            return days.dt.days.fillna(LONG_AGO).clip(1).astype(np.int32)

        return rows.assign(
            days_listed=days_since("priced_on"),
            days_stood=days_since("changed_on"),
            was_unavailable=last["reason_code"].isin(["sold_out", "outbid"]),
            set_at_cost=last["set_at_cost"].astype(float),
            set_at_worth=last["set_at_worth"].astype(float).fillna(0),
            previous_price=(last["price"] - last["promotion_effect"]).fillna(rows["base_price"]),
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
        schema = dict.fromkeys(("price", "min_price", "max_price", "percent"), pa.float64())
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
