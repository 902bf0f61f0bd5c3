"""Last night's bid prices and loads, from which the solver gets to tonight's sooner."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Floats, seven_digits
from drdp_tasks.pricing.optimum import Shift
from drdp_tasks.warehouse.snapshot import NetworkPart
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.runs import Run, results

RESOURCE_KEY = ["flight_id", "accommodation", "room_type", "night"]
SHIFT_COLUMNS = [f"promotions_{name}" for name in Shift._fields]


class Guesses(NamedTuple):
    """By tonight's resources, with 0 where there is none."""

    before_step_1: Floats
    of_step_2: Floats
    log_load: Floats  # NaN where there is none
    shift: Shift | None = None


def last_nights_bid_prices(part: NetworkPart) -> Guesses:
    """From the network of the same number. A replay starts cold, whatever else has run."""
    resources = part.read("available", RESOURCE_KEY)
    final, rough = part.name("bid_prices"), part.name("first_bid_prices")
    last = _last_night(part.run)
    if not last or not last.path(final).exists():
        nothing = np.zeros(len(resources))
        return Guesses(nothing, nothing, nothing + np.nan)

    of_shift = [name for name in parquet.column_names(last.path(final)) if name in SHIFT_COLUMNS]
    old = last.read(final, [*RESOURCE_KEY, "bid_price", "available", *of_shift])
    old_rough = last.read(rough) if last.path(rough).exists() else old
    rows = np.array(pc.index_in(_names(resources), _names(old)).fill_null(len(old)))
    # An empty resource's bid price only turns everyone away; it is no guess of its worth.
    is_a_guess = np.array(old["available"]) > 0
    bid_prices = [
        np.append(np.array(each["bid_price"]) * is_a_guess, 0) for each in (old_rough, old)
    ]
    log_load = np.append(np.where(is_a_guess, load_guess(old_rough), np.nan), np.nan)
    before_step_1, of_step_2 = (each[rows] for each in bid_prices)
    if not (shift := shift_in(old)):
        return Guesses(before_step_1, of_step_2, log_load[rows])
    # The plan is first made as if there were no promotions.
    shift = Shift._make(np.append(each * is_a_guess, 0)[rows] for each in shift)
    return Guesses(before_step_1, of_step_2 - shift.bid_prices, log_load[rows], shift)


def load_guess(guesses: pa.Table) -> Floats:
    """From a table `first_bid_prices`, of whichever version."""
    if "log_load" not in guesses.column_names:
        return np.full(len(guesses), np.nan)
    return np.array(guesses["log_load"])


def shift_as_columns(shift: Shift | None) -> dict[str, Floats]:
    return dict(zip(SHIFT_COLUMNS, map(seven_digits, shift), strict=True)) if shift else {}


def shift_in(table: pa.Table) -> Shift | None:
    if SHIFT_COLUMNS[0] not in table.column_names:
        return None
    return Shift._make(np.array(table[name], float) for name in SHIFT_COLUMNS)


def _last_night(run: Run) -> Run | None:
    nights = [] if run.mode == "replay" else results(run.workspace, "nightly")
    return next((night for night in nights if night.as_of < run.as_of), None)


def _names(resources: pa.Table) -> pa.Array:
    parts = [resources[name].cast(pa.string()) for name in RESOURCE_KEY]
    return pc.binary_join_element_wise(*parts, "/", null_handling="replace").combine_chunks()
