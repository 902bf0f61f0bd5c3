"""Last night's bid prices and loads, from which the solver gets to tonight's sooner."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from drdp_tasks.common.arrays import Floats
from drdp_tasks.warehouse.snapshot import NetworkPart
from drdp_tasks.workspace.runs import Run, results

RESOURCE_KEY = ["flight_id", "accommodation", "room_type", "night"]


class Guesses(NamedTuple):
    """By tonight's resources, with 0 where there is none."""

    before_step_1: Floats
    of_step_2: Floats
    log_load: Floats  # NaN where there is none


def last_nights_bid_prices(part: NetworkPart) -> Guesses:
    """From the network of the same number. A replay starts cold, whatever else has run."""
    resources = part.read("available", RESOURCE_KEY)
    final, rough = part.name("bid_prices"), part.name("first_bid_prices")
    last = _last_night(part.run)
    if not last or not last.path(final).exists():
        nothing = np.zeros(len(resources))
        return Guesses(nothing, nothing, nothing + np.nan)

    old = last.read(final, [*RESOURCE_KEY, "bid_price", "available"])
    old_rough = last.read(rough) if last.path(rough).exists() else old
    rows = np.array(pc.index_in(_names(resources), _names(old)).fill_null(len(old)))
    # An empty resource's bid price only turns everyone away; it is no guess of its worth.
    is_a_guess = np.array(old["available"]) > 0
    bid_prices = [
        np.append(np.array(each["bid_price"]) * is_a_guess, 0) for each in (old_rough, old)
    ]
    log_load = np.append(np.where(is_a_guess, load_guess(old_rough), np.nan), np.nan)
    return Guesses._make(each[rows] for each in (*bid_prices, log_load))


def load_guess(guesses: pa.Table) -> Floats:
    """From a table `first_bid_prices`, of whichever version."""
    if "log_load" not in guesses.column_names:
        return np.full(len(guesses), np.nan)
    return np.array(guesses["log_load"])


def _last_night(run: Run) -> Run | None:
    nights = [] if run.mode == "replay" else results(run.workspace, "nightly")
    return next((night for night in nights if night.as_of < run.as_of), None)


def _names(resources: pa.Table) -> pa.Array:
    parts = [resources[name].cast(pa.string()) for name in RESOURCE_KEY]
    return pc.binary_join_element_wise(*parts, "/", null_handling="replace").combine_chunks()
