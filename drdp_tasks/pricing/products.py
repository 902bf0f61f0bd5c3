"""A network's products as columns. There is no Python object for a single product."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pyarrow as pa

from drdp_tasks.arrays import Flags, Floats, Ints, array_of
from drdp_tasks.optimisation.usage import Usage

NO_OVERRIDE = -1


@dataclass(frozen=True)
class Products:
    region: Ints
    lead: Ints  # days until it starts
    outbound: Ints
    inbound: Ints
    first_night: Ints
    end_night: Ints
    occupancy: Floats
    base_price: Floats
    cost: Floats
    min_price: Floats
    max_price: Floats
    on_sale: Flags
    # The numbers of the overrides that apply
    closed_by: Ints
    fixed_by: Ints
    floor_by: Ints
    ceiling_by: Ints
    # From the publication before
    previous_price: Floats
    was_open: Flags
    # From tonight's forecast
    sold_out: Flags
    suspicion: Ints
    demand: Floats  # by product and period

    @classmethod
    def from_table(cls, table: pa.Table) -> Self:
        names = [field.name for field in fields(cls) if field.name != "demand"]
        columns = {name: array_of(table[name]) for name in names}
        periods = [name for name in table.column_names if name.startswith("demand_")]
        return cls(**columns, demand=np.column_stack([table[name] for name in periods]))

    @property
    def usage(self) -> Usage:
        return Usage(
            self.outbound, self.inbound, self.first_night, self.end_night, 1 / self.occupancy
        )


@dataclass(frozen=True)
class Overrides:
    """By number, with a last entry that sets nothing, for NO_OVERRIDE."""

    price: Floats
    min_price: Floats
    max_price: Floats
    closed: Flags
    labels: list[str]

    @classmethod
    def from_table(cls, table: pa.Table) -> Self:
        def column(name: str, nothing: float) -> Floats:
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
            labels,
        )
