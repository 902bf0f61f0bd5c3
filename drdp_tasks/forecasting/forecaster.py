"""What a night asks of a forecaster. `seasonal.py` has ours."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from drdp_tasks.common.arrays import Floats
from drdp_tasks.forecasting.history import History, Traits

UNTRIED_ERROR = 0.3  # of a forecast that has not been scored


@runtime_checkable
class Forecaster(Protocol):
    @abstractmethod
    def learn(self, history: History, elasticities: Floats) -> None:
        """Called once a night. `elasticities` are of a row region's demand to a column's price."""

    @abstractmethod
    def demand(self, products: Traits, period_days: Sequence[int]) -> Floats:
        """Passengers still to book at base price and not cancel, were nothing to sell out.

        One row a product, with a column for each of `period_days` and one for the time after them.
        It is called with all products of a network, and for several networks at once in threads.
        """

    def error(self, region: int) -> float:
        """The relative error in a week's demand, beyond chance."""
        return UNTRIED_ERROR
