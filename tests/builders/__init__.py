"""A `Network` and a `History` in memory, from the rows that `support.py` writes into files.

    network = Programme(seats=14).network(*pinned(-4))
    prices = Programme().contract("Greece out 9", size=8).price().prices
    demand = forecast(history(products, bookings)).demand

They take milliseconds, where a night takes a second. `test_builders.py` holds them to a real night.
"""

from tests.builders.past import Forecast, forecast, history
from tests.builders.programme import Programme, estimated

__all__ = ["Forecast", "Programme", "estimated", "forecast", "history"]
