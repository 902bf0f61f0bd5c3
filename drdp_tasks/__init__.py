"""An open pricing engine for tour operators. These names are public, and later versions keep them.

Each is imported when it is first used, so that `drdp --help` and Airflow's parser stay quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from drdp_tasks.catalogue.quotes import quote
    from drdp_tasks.errors import DrdpError
    from drdp_tasks.forecasting.forecaster import Forecaster
    from drdp_tasks.forecasting.history import History, Traits
    from drdp_tasks.nightly.night import run_night
    from drdp_tasks.pricing.network import Network
    from drdp_tasks.pricing.planned_prices import PlannedPrices
    from drdp_tasks.pricing.policies.protocol import Policy
    from drdp_tasks.weekly.stages import run_week
    from drdp_tasks.workspace.folder import Workspace

_HOMES = {
    "DrdpError": "errors",
    "Forecaster": "forecasting.forecaster",
    "History": "forecasting.history",
    "Network": "pricing.network",
    "PlannedPrices": "pricing.planned_prices",
    "Policy": "pricing.policies.protocol",
    "Traits": "forecasting.history",
    "Workspace": "workspace.folder",
    "quote": "catalogue.quotes",
    "run_night": "nightly.night",
    "run_week": "weekly.stages",
}
__all__ = [
    "DrdpError",
    "Forecaster",
    "History",
    "Network",
    "PlannedPrices",
    "Policy",
    "Traits",
    "Workspace",
    "quote",
    "run_night",
    "run_week",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
