"""The policy and the forecaster that the settings choose."""

from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.nightly.own_code import GuardedForecaster, GuardedPolicy
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.workspace import Workspace, extensions
from drdp_tasks.workspace.settings import FORECASTERS, POLICIES


def policy_of(workspace: Workspace) -> Policy:
    name = workspace.settings.pricing.policy
    policy: Policy = extensions.create(POLICIES.get(name, name), workspace.root, Policy)
    if name in POLICIES:
        return policy
    return GuardedPolicy(policy, f"The policy {name}", workspace.settings.checks.suspect_factor)


def forecaster_of(workspace: Workspace) -> Forecaster:
    name = workspace.settings.forecast.forecaster
    address = FORECASTERS.get(name, name)
    forecaster: Forecaster = extensions.create(address, workspace.root, Forecaster)
    if name in FORECASTERS:
        return forecaster
    return GuardedForecaster(forecaster, f"The forecaster {name}")
