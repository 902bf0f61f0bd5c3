"""Products and their bookings as a `History`, and its forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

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
from drdp_tasks.optimisation.usage import RESOURCE_COLUMNS, Usage
from tests.builders.catalogue import Catalogue, as_columns, days_from, require
from tests.support import TODAY, booking, day


def history(products, bookings, events=None, years=3):
    """As it is known today, of an operator who has never sold out or closed a product."""
    catalogue = Catalogue([p for p in products if p["start_date"] > day(-364 * years)])
    rows = catalogue.rows
    usual = {"rooms": 1, "cancelled_on": None}
    require({name for each in bookings for name in each}, [*booking("", ""), *usual])
    require({each["product_id"] for each in bookings}, {p["product_id"] for p in products})
    booked = pd.DataFrame([usual | each for each in bookings if each["booked_on"] <= TODAY])
    booked["cancelled_on"] = [each or day(1) for each in booked["cancelled_on"]]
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
