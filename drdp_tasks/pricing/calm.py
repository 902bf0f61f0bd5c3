"""Which prices may move tonight, toward their plan or their test. All others stand."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.pricing.guardrails import CENT
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.price_tests import Lots

NEARLY_FULL = 0.9  # of what a resource has available: its demand to come, at base prices
# A test waits if a move of the plan would make it this much larger, unless nights are a week apart.
CROWDED, FAR_APART_DAYS = 1.25, 7
# Of the last price: the longest move, unless it cannot wait. Rounded, it stays under 5%.
GENTLE_STEP = 0.045


@dataclass(frozen=True)
class Calm:
    """By product."""

    is_planned: Flags  # on sale. All others keep the price that they had
    nearest: Floats  # its last price, rounded and within its limits
    is_forced: Flags  # since that is another price
    follows_plan: Flags
    goal: Floats  # without its test: the last price, the planned one, or a gentle step toward it
    is_too_soon: Flags  # for a move that would be large enough
    test: Floats  # what its price test is to add

    @classmethod
    def of(cls, network: Network, planned: PlannedPrices, lots: Lots) -> "Calm":
        products, limits = network.products, network.candidates.limits
        is_outbid = planned.outbid & ~products.keeps_own_price
        is_planned = network.candidates.stay_open(is_outbid)
        nearest, _ = limits.rounded(products.previous_price, limits.planned)
        is_forced = nearest != products.previous_price
        is_free = is_forced | products.starts_afresh | ~products.was_open

        change = planned.price - products.untested_price
        least = np.maximum(limits.setting("min_change") * products.base_price, CENT) - CENT / 2
        is_worth_it = abs(change) >= least
        # What a floor has held may go at once when that has gone, as after a typing error.
        has_stood = products.was_forced | (products.days_stood >= limits.setting("hold_days"))
        is_urgent = (change > 0) & _needs_what_is_nearly_full(network)
        by_choice = is_worth_it & (has_stood | is_urgent) & ~is_free
        follows_plan = is_planned & (is_free | by_choice)

        is_nightly = products.days_listed < FAR_APART_DAYS
        cannot_wait = is_urgent & (change > 2 * GENTLE_STEP * products.base_price)
        is_gentle = by_choice & ~cannot_wait & ~products.was_forced
        is_gentle &= is_nightly & (limits.setting("hold_days") > 0)
        # It must reach the next round price, and be a change that is worth making.
        step = np.maximum(GENTLE_STEP * products.previous_price, limits.round_step)
        step = np.where(is_gentle, np.maximum(step, least), np.inf)
        last = products.untested_price
        goal = np.where(follows_plan, planned.price.clip(last - step, last + step), last)

        was = products.previous_test
        # From a cut to a rise, or back, a test passes through 0.
        test = np.where(was * lots.swing < 0, 0, lots.swing * products.base_price)
        by_test = test - was
        in_all = abs(goal - last + by_test)
        is_crowded = (change * by_test > 0) & (in_all > CROWDED * abs(by_test)) | (in_all < least)
        is_crowded &= by_choice & is_nightly
        is_due = (np.sign(test) != np.sign(was)) & lots.has_turn & has_stood & ~is_crowded
        test = np.where(is_planned & (is_due | is_free | ~lots.is_tested), test, was)
        is_too_soon = is_planned & is_worth_it & ~follows_plan
        return cls(is_planned, nearest, is_forced, follows_plan, goal, is_too_soon, test)


def _needs_what_is_nearly_full(network: Network) -> Flags:
    resources = network.resources
    to_spare = NEARLY_FULL * resources.available - resources.demand
    return network.products.usage.least(to_spare, 1.0) < 0
