"""Guards around a policy or forecaster of the user's own.

It gets copies, since an array that it changed in place would bend the limits and the checks. And
what it gives back is looked over, since the limits would turn any nonsense into a plausible price.
"""

import copy
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.common.columns import Texts, in_row_order
from drdp_tasks.errors import DrdpError, SolveFailed, UsageError
from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.forecasting.history import History, Traits
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.optimum import Optimum
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets
from drdp_tasks.workspace.settings import Pricing

Result = TypeVar("Result")


@dataclass(frozen=True)
class GuardedPolicy(Policy):
    own: Policy
    name: str
    suspect_factor: float

    def assumptions(self, pricing: Pricing) -> Assumptions:
        return _call(self.name, self.own.assumptions, pricing)

    def value_capacity(self, network: Network, bid_price_guess: Floats) -> Floats | Optimum | None:
        ids = network.products.product_id
        return _call(self.name, self.own.value_capacity, network, bid_price_guess, ids=ids)

    def plan_regions(self, regions: RegionFigures) -> RegionLevels:
        return _call(self.name, self.own.plan_regions, regions)

    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        products, must = network.products, f"{self.name} must give"
        given = (network, targets, bid_price_guess)
        planned = _call(self.name, self.own.plan_products, *given, ids=products.product_id)
        if not isinstance(planned, PlannedPrices):
            raise UsageError(f"{must} PlannedPrices, such as PlannedPrices.at(prices).")
        if planned.price.shape != (len(products),):
            raise UsageError(f"{must} {len(products)} prices, not shape {planned.price.shape}.")

        # One of the two may itself be a slip, or far off by an override.
        least = np.minimum(products.base_price, products.previous_price) / self.suspect_factor
        sound = np.isfinite(planned.price) & (planned.price > least)
        if (unsound := np.flatnonzero(~sound & network.candidates.for_sale)).size:
            first = unsound[0]
            raise UsageError(
                f"{must} prices, and not factors or gaps. It gave {planned.price[first]} for "
                f"{products.product_id[first]}, whose base price is {products.base_price[first]}."
            )
        return planned


@dataclass(frozen=True)
class GuardedForecaster(Forecaster):
    own: Forecaster
    name: str

    def learn(self, history: History, elasticities: Floats) -> None:
        _call(self.name, self.own.learn, history, elasticities, ids=history.products.product_id)

    def demand(self, products: Traits, period_days: Sequence[int]) -> Floats:
        given = _call(self.name, self.own.demand, products, period_days, ids=products.product_id)
        demand = _call(self.name, in_row_order, given)
        demand = demand[:, None] if demand.ndim == 1 else demand
        if demand.shape != (shape := (len(products), len(period_days) + 1)):
            raise UsageError(
                f"{self.name} must give demand by product and period: an array of shape {shape}, "
                f"not {demand.shape}."
            )
        return self._checked(demand, "demand")

    def error(self, region: int) -> float:
        error = _call(self.name, self.own.error, region)
        return float(self._checked(np.array(error, float), "errors"))

    def _checked(self, figures: Floats, what: str) -> Floats:
        if not (sound := np.isfinite(figures) & (figures >= 0)).all():
            raise UsageError(
                f"{self.name} must give {what} as numbers of 0 or more, not {figures[~sound][0]}."
            )
        return figures


def _call(name: str, method: Callable[..., Result], *given: Any, ids: Texts = None) -> Result:
    """With copies of what is given, in which `ids` are a NumPy array like every other column."""
    replaced = {} if ids is None else {id(ids): np.array(ids)}
    try:
        return method(*copy.deepcopy(given, replaced))
    except SolveFailed:
        raise
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error
    except Exception as error:  # a user's code can raise anything
        _, its_method, *_ = [*traceback.extract_tb(error.__traceback__), None]
        where = f" in line {its_method.lineno}" if its_method else ""
        raise DrdpError(f"{name} failed{where}. {type(error).__name__}: {error}") from error
