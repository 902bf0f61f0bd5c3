"""The factors of `forecast.corrections`, for events that no history shows."""

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.common.names import fold
from drdp_tasks.forecasting.history import Traits
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.settings import Correction


def correct(demand: Floats, products: Traits, known: Snapshot) -> set[int]:
    """Multiply `demand` in place. Gives the numbers of the corrections that covered a product."""
    used = set()
    for number, correction in enumerate(known.run.settings.forecast.corrections):
        if (scope := _scope(correction, products, known)).any():
            demand[scope] *= correction.factor
            used.add(number)
    return used


def _scope(correction: Correction, products: Traits, known: Snapshot) -> Flags:
    run, scope = known.run, np.ones(len(products), bool)
    if correction.region:
        is_named = np.array([fold(name) == fold(correction.region) for name in known.regions])
        scope &= is_named[products.region]
    if correction.accommodation:
        wanted = fold(correction.accommodation)
        rows = run.read("room_numbers", ["accommodation", "hotel"]).to_pylist()
        hotels = [row["hotel"] for row in rows if fold(row["accommodation"]) == wanted]
        scope &= np.isin(products.hotel, hotels)
    if correction.first_start:
        scope &= products.lead >= (correction.first_start - run.as_of).days
    if correction.last_start:
        scope &= products.lead <= (correction.last_start - run.as_of).days
    return scope
