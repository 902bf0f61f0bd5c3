"""The one objective: what a set of prices is expected to sell and earn.

margin = Σ (price − cost) · demand · share that finds room − the cost of empty guarantees
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio, totals
from drdp_tasks.model.curves import Curves, factor_at
from drdp_tasks.model.demand import Choice, Demand
from drdp_tasks.model.supply import ROUGH, Pressure, Supply


class Spell(NamedTuple):
    """A time for which prices differ, as in a promotion. By product."""

    share: Floats  # of its demand to come, that books in that time
    factor: Floats  # on its price

    @property
    def on_average(self) -> Floats:
        return 1 + self.share * (self.factor - 1)


@dataclass(frozen=True)
class Model:
    """Each product's offer of tonight comes first. Late offers follow, where they would differ."""

    demand: Demand
    supply: Supply
    # By offer
    product: Ints
    cost: Floats

    def outcome(
        self,
        prices: Floats,
        on_sale: Floats | Flags,
        start: Floats | None = None,
        spells: Sequence[Spell] = (),
    ) -> "Outcome":
        """`on_sale` is each offer's share of the time. `start` is as in `Supply.pressure_of`."""
        demand = self.demand
        usual = demand.choice(demand.curves.factor(prices))
        if not spells:
            return Outcome(self, prices, usual, demand.passengers(usual) * on_sale, start)
        if start is None:
            start = self.supply.pressure_of(demand.passengers(usual) * on_sale).log_load
        paid, choice = self.in_spells(prices, usual, spells, self.supply.pressure(start))
        drawn_away = demand.margin_elsewhere(usual) - demand.margin_elsewhere(choice)
        wanted = demand.passengers(choice) * on_sale
        return Outcome(self, paid, choice, wanted, start, drawn_away=drawn_away)

    def in_spells(
        self, prices: Floats, usual: Choice, spells: Sequence[Spell], pressure: Pressure
    ) -> tuple[Floats, Choice]:
        """What those spells make of the `usual` choice, and the average price that is paid."""
        before = usual.own_factor
        factor, turnover = before.copy(), before * prices
        for spell in spells:
            _add_spell(spell, self.demand.curves, self.product, prices, before, factor, turnover)
        # A flight that fills anyway only fills sooner, and so takes nobody from other products.
        choice = self.demand.choice(before + (factor - before) * self.supply.let_in(pressure))
        return ratio(turnover, factor, prices), choice._replace(own_factor=factor)

    @cached_property
    def could_sell(self) -> Floats:
        """By resource: the units that base prices would fill."""
        return np.exp(self.supply.first_guess(self.demand.forecast * self.demand.is_shown))

    def by_product(self, of_offers: Floats) -> Floats:
        is_single = len(self.product) == self.product.max(initial=-1) + 1
        return of_offers if is_single else totals(self.product, of_offers, 0)


@compiled
def _add_spell(
    spell: Spell,
    curves: Curves,
    product: Ints,
    prices: Floats,
    before: Floats,
    factor: Floats,
    turnover: Floats,
) -> None:
    """To each offer's `factor` on demand and its `turnover`. Outside spells it has `before`."""
    base_price, elasticity, curved = curves
    shares, on_price = spell
    for i in range(len(prices)):
        share, price = shares[product[i]], prices[i] * on_price[product[i]]
        if share > 0:
            then = factor_at(price, base_price[i], elasticity[i], curved[i])
            factor[i] += share * (then - before[i])
            turnover[i] += share * (then * price - before[i] * prices[i])


@dataclass(frozen=True)
class Outcome:
    """Expected figures, were the prices to stay. Each is worked out when it is first asked for."""

    model: Model
    prices: Floats  # by offer
    choice: Choice
    wanted: Floats  # by offer: the passengers who would book, were nothing to sell out
    start: Floats | None = None
    tolerance: float = ROUGH  # of a large network's loads
    drawn_away: float = 0.0  # the margin that its promotions take from the other networks

    @cached_property
    def pressure(self) -> Pressure:
        return self.model.supply.pressure_of(self.wanted, self.start, self.tolerance)

    @cached_property
    def sales(self) -> Floats:
        """By offer: those who also find room."""
        return self.wanted * self.model.supply.served(self.pressure)

    @property
    def demand(self) -> Floats:
        """`wanted`, by product."""
        return self.model.by_product(self.wanted)

    @property
    def passengers(self) -> Floats:
        """`sales`, by product."""
        return self.model.by_product(self.sales)

    @cached_property
    def loads(self) -> Floats:
        """By resource: the seats or rooms that they take."""
        return self.model.supply.load(self.sales)

    @property
    def sell_out_chance(self) -> Floats:
        """By resource: the chance that it fills."""
        return self.model.supply.chance_of_filling(self.pressure.has_room)

    @cached_property
    def margins(self) -> Floats:
        """Of each product's sales."""
        return self.model.by_product((self.prices - self.model.cost) * self.sales)

    @cached_property
    def margin(self) -> float:
        """Of all sales, less the guaranteed seats and rooms that stay empty, and `drawn_away`."""
        of_guarantees = np.sum(self.pressure.empty * self.model.supply.unit_cost)
        return float(self.margins.sum() - of_guarantees - self.drawn_away)

    @cached_property
    def margins_after_guarantees(self) -> Floats:
        """Of each product's sales, less their share of the guarantees that stay empty."""
        supply = self.model.supply
        if not supply.guaranteed.any():
            return self.margins
        a_unit = ratio(self.pressure.empty * supply.unit_cost, self.loads)
        charged = self.sales * supply.usage.opportunity_cost(a_unit)
        return self.margins - self.model.by_product(charged)

    def alone(self, product: int, prices: Floats, bid_prices: Floats) -> tuple[Floats, Floats]:
        """One product at each of these prices, were its customers to mind them as they do tonight.

        Gives its demand, and its recapture: the margin, less bid prices, that it takes from others.
        """
        model, demand = self.model, self.model.demand
        served = model.supply.served(self.pressure)
        net_margin = self.prices - model.cost - model.supply.usage.opportunity_cost(bid_prices)
        of_others = net_margin * served * (self.wanted > 0)
        of_others[product] = 0
        its_factors = demand.curves.take(np.array([product])).factor(prices[None])[0]
        own_factor, found = self.choice.own_factor.copy(), []
        for its_factor in (0, *its_factors):
            own_factor[product] = its_factor
            choice = demand.choice(own_factor)
            wanted = demand.passengers(choice)
            others = np.sum(wanted * of_others) + demand.margin_elsewhere(choice)
            found.append((wanted[product], others))
        wanted, others = np.transpose(found)
        whole = model.by_product(demand.forecast)[product] / demand.forecast[product]
        return whole * wanted[1:], whole * (others[0] - others[1:]) / (served[product] or 1)
