"""The operators that `drdp simulate` knows, each on the eve of the season that is to be priced."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from drdp_tasks.errors import UsageError
from drdp_tasks.evaluation.budget_customers import BudgetCustomers
from drdp_tasks.evaluation.customers import Customers, Tastes
from drdp_tasks.evaluation.logit_customers import LogitCustomers
from drdp_tasks.evaluation.managed_market import PAST_SUMMERS, ManagedMarket, Variant
from drdp_tasks.evaluation.market import Market
from drdp_tasks.evaluation.rivals import Manager
from drdp_tasks.evaluation.synthetic_operator import Design, Operator

WEEKLY, FORTNIGHTLY = 7, 14
USUAL_WEEKS = 28

# Operators that sell all year, and whose past has random promotions.
AVERAGE = Design(date(2026, 2, 15))
ALL_YEAR = {
    "average": (AVERAGE, Tastes()),
    "loose": (replace(AVERAGE, capacity=2.5), Tastes()),
    "tight": (replace(AVERAGE, capacity=1.15), Tastes()),
    "weak": (AVERAGE, Tastes(region=3.6)),
    "strong": (AVERAGE, Tastes(region=7.5, product=7.5)),
    "shock": (AVERAGE, Tastes(shock=0.65)),
    # Every contract fits its demand equally well, so one markup suits nearly all products.
    "even": (replace(AVERAGE, capacity=1.45, contract_error=0), Tastes()),
}
# Operators that sell summers, and whose past a manager has priced.
VARIANTS = {
    "managed": Variant(),
    "managed-no-market": Variant(market_feed=False),
    "managed-keen-peak": Variant(peak_sensitivity=1.25),
    "managed-dear": Variant(base_prices=1.1),
    "managed-cheap": Variant(base_prices=0.9),
    "managed-small": Variant(bookings=25),
    "managed-large": Variant(bookings=400),
}
GUARANTEED = "managed-guaranteed"
MANAGED = VARIANTS | {
    GUARANTEED: Variant(guaranteed=0.7),
    "managed-promotions": Variant(promotions=0.04),
    "managed-twins": Variant(twins=True),
}
LOGIT = "logit"
FAMILIES: dict[str, type[Customers]] = {LOGIT: LogitCustomers, "budgets": BudgetCustomers}

GROUPS = {"all": list(ALL_YEAR), "all-managed": list(VARIANTS)}
IN_TURN = "managed-in-turn"  # the next variant for each seed


@dataclass(frozen=True)
class Scenario:
    name: str
    seed: int
    weeks: int = USUAL_WEEKS  # of the season, unless it is a summer
    customers: str = LOGIT

    @property
    def is_managed(self) -> bool:
        return self.name in MANAGED

    def market(self) -> Market:
        if self.is_managed:
            variant = replace(MANAGED[self.name], family=FAMILIES[self.customers])
            return with_a_managed_past(variant, self.seed)
        design, tastes = ALL_YEAR[self.name]
        market = Market(Operator(replace(design, seed=self.seed, future_weeks=self.weeks)), tastes)
        market.sell_through(design.today)
        return market


def with_a_managed_past(variant: Variant, seed: int) -> ManagedMarket:
    market = ManagedMarket(variant, seed)
    for _ in range(PAST_SUMMERS):
        if variant.promotions:
            market.sell_through(market.date_of(market.last_day_of_season))
        else:
            market.sell_a_season(Manager(market.usual_demand), WEEKLY)
    return market


def choose(
    wanted: Sequence[str], seeds: Sequence[int], weeks: int, customers: str = LOGIT
) -> list[Scenario]:
    """`wanted` has names of scenarios and of their groups."""
    known = [*ALL_YEAR, *MANAGED]
    for unknown in set(wanted) - {*known, *GROUPS, IN_TURN}:
        names = ", ".join([*known, *GROUPS, IN_TURN])
        raise UsageError(f"No scenario {unknown}. There are: {names}.")
    if customers not in FAMILIES:
        raise UsageError(f"No customers {customers}. There are: {', '.join(FAMILIES)}.")

    scenarios = []
    for seed in seeds:
        groups = GROUPS | {IN_TURN: [list(VARIANTS)[seed % len(VARIANTS)]]}
        names_of_seed = [name for each in wanted for name in groups.get(each, [each])]
        scenarios += [
            Scenario(name, seed, weeks, customers) for name in dict.fromkeys(names_of_seed)
        ]
    if len({scenario.is_managed for scenario in scenarios}) > 1:
        raise UsageError("The managed scenarios and the others each need a call of their own.")
    if customers != LOGIT and not scenarios[0].is_managed:
        raise UsageError(f"Only the managed scenarios can have the customers {customers}.")
    return scenarios
