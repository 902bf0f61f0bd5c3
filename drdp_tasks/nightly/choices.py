"""The policy and the forecaster that the settings choose."""

from drdp_tasks.forecasting.forecaster import Forecaster
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.workspace import Workspace, extensions
from drdp_tasks.workspace.settings import FORECASTERS, POLICIES


def policy_of(workspace: Workspace) -> Policy:
    name = workspace.settings.pricing.policy
    policy: Policy = extensions.create(POLICIES.get(name, name), workspace.root, Policy)
    return policy


def forecaster_of(workspace: Workspace) -> Forecaster:
    name = workspace.settings.forecast.forecaster
    address = FORECASTERS.get(name, name)
    forecaster: Forecaster = extensions.create(address, workspace.root, Forecaster)
    return forecaster
