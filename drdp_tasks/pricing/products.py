"""A network's products as columns. There is no Python object for a single product."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.common.columns import Columns, Texts, for_old_runs
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.pricing.cells import Cells

NO_OVERRIDE = -1
LONG_AGO = 10_000  # days


class Arm(IntEnum):
    """Whose price a product has. All but the first keep the operator's own."""

    DRDP = 0
    SHADOW = 1
    HOLDOUT = 2


@dataclass(frozen=True, kw_only=True)
class ProductTerms(Columns):
    """What the limits on a price are worked out from."""

    region: Ints
    base_price: Floats
    cost: Floats
    min_price: Floats
    max_price: Floats
    on_sale: Flags
    lead: Ints  # days until it starts
    # The numbers of the overrides that apply
    closed_by: Ints
    fixed_by: Ints
    floor_by: Ints
    ceiling_by: Ints
    promoted_by: Ints = for_old_runs(NO_OVERRIDE)
    arm: Ints = for_old_runs(Arm.DRDP)
    own_price: Floats = for_old_runs(np.nan)  # by the feed of that name, if it has a row

    def __len__(self) -> int:
        return len(self.region)

    @cached_property
    def keeps_own_price(self) -> Flags:
        keeps: Flags = self.arm != Arm.DRDP
        return keeps

    @cached_property
    def has_an_override(self) -> Flags:
        """Other than a promotion."""
        overrides = (self.closed_by, self.fixed_by, self.floor_by, self.ceiling_by)
        has_one: Flags = np.logical_or.reduce([each != NO_OVERRIDE for each in overrides])
        return has_one

    @cached_property
    def own_price_or_base(self) -> Floats:
        return np.where(np.isnan(self.own_price), self.base_price, self.own_price)


@dataclass(frozen=True, kw_only=True)
class LimitedProducts(ProductTerms):
    suspicion: Ints  # a `Suspicion`


@dataclass(frozen=True, kw_only=True)
class ListedProducts(ProductTerms):
    """The snapshot fills each field from the column of its name, in warehouse/product_export.py.

    It knows every column of the products feed, so a new one only needs its field here, such as
    `stars: Floats = for_old_runs(np.nan)`.
    """

    product_id: Texts
    nights: Ints
    # The numbers of its resources, as in `Usage`
    outbound: Ints
    inbound: Ints
    first_night: Ints
    end_night: Ints
    occupancy: Floats
    board_key: Ints = for_old_runs(0)  # equal for products of one board
    line_key: Ints = for_old_runs(0)  # and for those of one brand and airport
    # From the last published night
    previous_price: Floats
    was_open: Flags
    trusted_base_price: Floats  # the last that raised no doubt, or NaN
    trusted_cost: Floats
    previous_test: Floats = for_old_runs(0.0)  # what a price test added to that price
    days_listed: Ints = for_old_runs(1)  # since that night
    days_stood: Ints = for_old_runs(LONG_AGO)  # since its price last changed
    was_forced: Flags = for_old_runs(False)  # to that price, by an override, a floor or a ceiling
    was_pushed: Ints = for_old_runs(0)  # 1 if it lay at a floor, and −1 at a ceiling
    was_unavailable: Flags = for_old_runs(False)  # sold out, or outbid
    is_let_go: Flags = for_old_runs(False)  # by an override that has ended tonight
    base_price_change: Floats = for_old_runs(0.0)
    was_own: Flags = for_old_runs(False)  # in shadow, or held out
    set_at_cost: Floats = for_old_runs(np.nan)  # its `Footing`
    set_at_worth: Floats = for_old_runs(0.0)
    own_demand: Floats = for_old_runs(np.nan)  # the figure of the demand feed, if any
    first_cost: Floats = for_old_runs(np.nan)  # when its base price was set, if it has changed

    @property
    def base_margin(self) -> Floats:
        """On the day that the base price was set. A later cost tells nothing of customers."""
        return self.base_price - np.where(np.isnan(self.first_cost), self.cost, self.first_cost)

    @property
    def starts_afresh(self) -> Flags:
        """Whether the operator has overtaken its last price."""
        afresh: Flags = self.is_let_go | self.was_own | (self.base_price_change != 0)
        return afresh

    @property
    def has_own_demand(self) -> Flags:
        return ~np.isnan(self.own_demand)

    @cached_property
    def untested_price(self) -> Floats:
        """Last night's price without its test, which no plan should follow."""
        untested = (self.previous_price - self.previous_test).round(6)
        return np.where(self.previous_test == 0, self.previous_price, untested)

    @cached_property
    def usage(self) -> Usage:
        return Usage(
            outbound=self.outbound,
            inbound=self.inbound,
            first_night=self.first_night,
            end_night=self.end_night,
            rooms=1 / self.occupancy,
        )


@dataclass(frozen=True, kw_only=True)
class Products(ListedProducts, LimitedProducts):
    """With what tonight's forecast adds."""

    sold_out: Flags
    demand: Floats  # passengers still to book at base price, by product and period
    released: Flags = for_old_runs(False)  # sold out, since what was left has gone back
    too_late: Floats = for_old_runs(0.0)  # passengers who come after a release; not in `demand`
    hotel: Ints = for_old_runs(0)  # a number, with 0 for none
    room: Ints = for_old_runs(0)  # the same for its room type
    week: Ints = for_old_runs(0)  # of departure, from Monday; the as-of day's is 0
    in_peak: Flags = for_old_runs(False)
    late_share: Floats = for_old_runs(0.0)  # of that demand; 1 once a booking counts as late
    promoted_share: Floats = for_old_runs(1.0)  # of that demand: who books while a promotion lasts
    next_week: Floats = for_old_runs(0.0)  # passengers who book within seven days, over that demand

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.region, self.week)

    @property
    def periods(self) -> int:
        return int(self.demand.shape[1])


@dataclass(frozen=True)
class Overrides:
    """By number, with a last entry that sets nothing, for NO_OVERRIDE."""

    price: Floats
    min_price: Floats
    max_price: Floats
    closed: Flags
    percent: Floats  # of a promotion, or 0
    amount: Floats
    ids: list[str]
    labels: list[str]

    @property
    def moves_a_price(self) -> Flags:
        moves: Flags = (self.percent != 0) | (self.amount != 0)
        return moves

    @classmethod
    def from_table(cls, table: pa.Table) -> Self:
        def column(name: str, nothing: float) -> Floats:
            if name not in table.column_names:  # an earlier version stored it
                return np.full(len(table) + 1, nothing)
            return np.append(table[name].fill_null(nothing), nothing)

        labels = [
            f"override {row['override_id']}" + (f" ({row['reason']})" if row["reason"] else "")
            for row in table.select(["override_id", "reason"]).to_pylist()
        ]
        return cls(
            column("price", np.nan),
            column("min_price", 0.0),
            column("max_price", np.inf),
            column("closed", False).astype(bool),
            column("percent", 0.0),
            column("amount", 0.0),
            table["override_id"].to_pylist(),
            labels,
        )
