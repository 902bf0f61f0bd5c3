"""Step 2 for one network: the policy plans its prices, and the limits have the last word."""

from dataclasses import dataclass
from functools import cached_property

from drdp_tasks.common.arrays import Floats
from drdp_tasks.errors import SolveFailed
from drdp_tasks.model.outcome import Outcome
from drdp_tasks.pricing.decision import Decision, apply_limits
from drdp_tasks.pricing.expectation import Expectation, expect
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.order import plan_in_order
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.price_tests import PriceTests
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.pricing.targets import Targets


@dataclass(frozen=True)
class Solution:
    network: Network
    targets: Targets
    planned_for: Network  # the same, unless it is wholly in shadow and so is planned as if live
    planned: PlannedPrices
    advice: PlannedPrices  # the plan, were no product to keep its own price
    swing: Floats  # what the price tests drew, as a share of base price
    decision: Decision
    expected: Expectation
    failure: str | None  # of the solver. The last prices then stand in for its plan

    @cached_property
    def of_advice(self) -> Outcome:
        if self.advice.paths:
            return self.advice.paths.outcome
        return evaluate(self.network, self.advice.price, self.targets, self.advice.outbid)


def solve_network(
    network: Network, policy: Policy, targets: Targets, tests: PriceTests, bid_price_guess: Floats
) -> Solution:
    keeps_own, as_if_live = network.products.keeps_own_price, network.as_if_live()
    planned_for = as_if_live if keeps_own.all() else network
    try:
        planned = advice = policy.plan_products(planned_for, targets, bid_price_guess)
        if planned_for is not as_if_live:
            advice = policy.plan_products(as_if_live, targets, bid_price_guess)
        failure = None
    except SolveFailed as error:
        # The night goes on to be held, so that its sell-outs still go out.
        planned = advice = PlannedPrices.at(network.products.previous_price, Motive.UNCHANGED)
        failure = str(error)

    is_the_advice, planned = advice is planned, plan_in_order(planned_for.candidates, planned)
    advice = planned if is_the_advice else plan_in_order(as_if_live.candidates, advice)
    lots = tests.lots(network.candidates, planned)
    decision = apply_limits(network, planned, lots)
    expected = expect(network, targets, planned, decision.as_on_sale(planned))
    return Solution(
        network, targets, planned_for, planned, advice, lots.swing, decision, expected, failure
    )
