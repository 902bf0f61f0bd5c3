"""Step 2 for one network: the policy plans its prices, and the limits have the last word."""

from dataclasses import dataclass

from drdp_tasks.common.arrays import Floats
from drdp_tasks.errors import SolveFailed
from drdp_tasks.pricing.decision import Decision, apply_limits
from drdp_tasks.pricing.expectation import Expectation, expect
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.price_tests import PriceTests
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.pricing.targets import Targets


@dataclass(frozen=True)
class Solution:
    network: Network
    targets: Targets
    planned: PlannedPrices
    swing: Floats  # what the price tests drew, as a share of base price
    decision: Decision
    expected: Expectation
    failure: str | None  # of the solver. The last prices then stand in for its plan


def solve_network(
    network: Network, policy: Policy, targets: Targets, tests: PriceTests, bid_price_guess: Floats
) -> Solution:
    try:
        planned, failure = policy.plan_products(network, targets, bid_price_guess), None
    except SolveFailed as error:
        # The night goes on to be held, so that its sell-outs still go out.
        planned = PlannedPrices.at(network.products.previous_price, Motive.UNCHANGED)
        failure = str(error)

    swing = tests.swing(network.candidates, planned)
    decision = apply_limits(network.candidates, planned, swing)
    expected = expect(network, targets, planned, decision.price)
    return Solution(network, targets, planned, swing, decision, expected, failure)
