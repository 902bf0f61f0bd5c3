"""Keeping the rules between prices. Two that break one meet, nearer to the one with more demand."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, inlined
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.guardrails import CENT, Limit, Range
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.rules import Rule

LEAST_WEIGHT = 1e-6  # so that products without demand meet halfway
CRUMB = 1e-6  # by which a price may miss its rule, and a price its grid
# Meeting only has to come close, since a last pass raises what is still too low.
MEETINGS, CLOSE = 40, CENT / 10
MOST_SWEEPS = 1000  # of a rule that passes a bound on from product to product


class Ordered(NamedTuple):
    price: Floats
    moved_by: Ints  # the `Limit` of the rule that moved it, if any
    unkept: Ints  # the bits of the rules that floors and ceilings do not allow


def plan_in_order(candidates: Candidates, planned: PlannedPrices) -> PlannedPrices:
    """So that tonight's prices have a goal that keeps the rules."""
    limits, price = candidates.limits, planned.price
    counts = candidates.stay_open(planned.outbid) & ~limits.at_an_override(price)
    ordered = put_in_order(candidates, price, counts, limits.planned)
    paths, by_rules = planned.paths, ordered.price - price
    if paths and by_rules.any():
        paths = replace(paths, index=paths.index + candidates.average(by_rules))
    return replace(
        planned, price=ordered.price, paths=paths, rule=ordered.moved_by, by_rules=by_rules
    )


def put_in_order(candidates: Candidates, price: Floats, counts: Flags, allowed: Range) -> Ordered:
    """Of the products that `counts`. Where `allowed` has no such prices, the plan's limits do."""
    limits, family = candidates.limits, candidates.rules.family
    moved_by, unkept = np.zeros((2, len(price)), np.int16)
    rules = _of_broken_families(candidates, price, counts)
    if not rules:
        return Ordered(price, moved_by, unkept)

    span = _Span.of(candidates, price, allowed)
    is_cramped = _in_families(family, rules, span.impossible(rules))
    if is_cramped.any():
        wider = _Span.of(candidates, price, limits.planned)
        low, high = (np.where(is_cramped, wider[end], span[end]) for end in (0, 1))
        span = span._replace(low=low, high=high)
        impossible = span.impossible(rules)
        for rule, pairs in zip(rules, impossible, strict=True):
            unkept[np.r_[rule.lower[pairs], rule.upper[pairs]]] |= Limit(rule.limit).bit
        rules = [rule.only(~pairs) for rule, pairs in zip(rules, impossible, strict=True)]
    span = span.within(rules)

    met, weight = price.copy(), candidates.products.demand.sum(axis=1) + LEAST_WEIGHT
    _sweep(rules, MEETINGS, lambda rule: _meet(rule, met, weight))
    met = met.clip(span.low, span.high)
    rounded, _ = limits.rounded(met, allowed._replace(low=span.low, high=span.high))
    new = span.raised(rules, np.where(met == price, price, rounded))
    return Ordered(new, _blamed(rules, price, new), unkept)


def _of_broken_families(candidates: Candidates, price: Floats, counts: Flags) -> list[Rule]:
    """The rules with only the pairs that may have to move, which are few."""
    rules, price = candidates.rules.all, np.array(price)
    broken = [_is_broken(rule, price, price, counts) for rule in rules]
    if not any(pairs.any() for pairs in broken):
        return []
    matters = counts & _in_families(candidates.rules.family, rules, broken)
    return [rule.only(matters[rule.lower] & matters[rule.upper]) for rule in rules]


def _in_families(family: Ints, rules: list[Rule], pairs: list[Flags]) -> Flags:
    """By product: whether its family has any of those pairs."""
    has_one = np.zeros(family.max() + 1, bool)
    for rule, chosen in zip(rules, pairs, strict=True):
        has_one[family[rule.lower[chosen]]] = True
    return has_one[family]


def _blamed(rules: list[Rule], old: Floats, new: Floats) -> Ints:
    """For each price that has moved, the rule that its old price would break among the new ones."""
    old, moved_by, everyone = np.array(old), np.zeros(len(old), np.int16), np.ones(len(old), bool)
    # A few would break none, since they were pulled along while others met.
    for rule in rules:
        if _is_broken(rule, old, old, everyone).any():
            moved_by[rule.lower] = moved_by[rule.upper] = rule.limit
    for rule in reversed(rules):
        moved_by[rule.lower[_is_broken(rule, old, new, everyone)]] = rule.limit
        moved_by[rule.upper[_is_broken(rule, new, old, everyone)]] = rule.limit
    moved_by[new == old] = Limit.NONE
    return moved_by


class _Span(NamedTuple):
    """By product: the lowest and the highest price that it may take, and its round prices."""

    low: Floats
    high: Floats
    step: Floats
    ending: Floats

    @classmethod
    def of(cls, candidates: Candidates, price: Floats, allowed: Range) -> "_Span":
        limits = candidates.limits
        low = np.minimum(limits.rounded(allowed.low, allowed)[0], price)
        high = np.maximum(limits.rounded(allowed.high, allowed)[0], price)
        step, ending = (of_regions[candidates.products.region] for of_regions in limits.grids.T)
        return cls(low, high, step, ending)

    def raised(self, rules: list[Rule], price: Floats) -> Floats:
        """The lowest prices from those up that keep the rules, as far as `high` lets them."""
        price = price.copy()
        _sweep(rules, MOST_SWEEPS, lambda rule: _raise(rule, price, self))
        return price

    def impossible(self, rules: list[Rule]) -> list[Flags]:
        lowest, everyone = self.raised(rules, self.low), np.ones(len(self.low), bool)
        return [_is_broken(rule, lowest, lowest, everyone) for rule in rules]

    def within(self, rules: list[Rule]) -> "_Span":
        """A floor holds for the better rooms too, and a ceiling for the plainer ones."""
        span = self._replace(low=self.raised(rules, self.low), high=self.high.copy())
        _sweep(rules, MOST_SWEEPS, lambda rule: _lower(rule, span.high, span))
        return span


def _sweep(rules: list[Rule], most: int, mend: Callable[[Rule], int]) -> None:
    """Until `mend` changes no more prices."""
    for _ in range(most):
        if not sum(map(mend, rules)):
            break


@inlined
def _shortfall(rule: Rule, of_lowers: Floats, of_uppers: Floats, lower: int, upper: int) -> float:
    """Of the measure of `upper`, against what the rule asks. Each side has its prices."""
    of_lower = (of_lowers[lower] - rule.offset[lower]) / rule.scale[lower]
    of_upper = (of_uppers[upper] - rule.offset[upper]) / rule.scale[upper]
    return float(of_lower - rule.slack[upper] - of_upper)


@compiled
def _is_broken(rule: Rule, of_lowers: Floats, of_uppers: Floats, counts: Flags) -> Flags:
    is_broken = np.zeros(len(rule.lower), np.bool_)
    for pair in range(len(is_broken)):
        lower, upper = rule.lower[pair], rule.upper[pair]
        is_short = _shortfall(rule, of_lowers, of_uppers, lower, upper) * rule.scale[upper] > CRUMB
        is_broken[pair] = is_short and counts[lower] and counts[upper]
    return is_broken


@compiled
def _meet(rule: Rule, price: Floats, weight: Floats) -> int:
    changes = 0
    for pair in range(len(rule.lower)):
        lower, upper = rule.lower[pair], rule.upper[pair]
        short = _shortfall(rule, price, price, lower, upper)
        if short * rule.scale[upper] > CLOSE:
            up = weight[lower] / (weight[lower] + weight[upper])
            price[upper] += up * short * rule.scale[upper]
            price[lower] -= (1 - up) * short * rule.scale[lower]
            changes += 1
    return changes


@compiled
def _raise(rule: Rule, price: Floats, span: _Span) -> int:
    changes = 0
    for pair in range(len(rule.lower)):
        row = rule.upper[pair]
        short = _shortfall(rule, price, price, rule.lower[pair], row) * rule.scale[row]
        if short > CRUMB and price[row] < span.high[row]:
            rung = np.ceil((price[row] + short - CRUMB - span.ending[row]) / span.step[row])
            price[row] = min(_round_price(span, row, rung), span.high[row])
            changes += 1
    return changes


@compiled
def _lower(rule: Rule, price: Floats, span: _Span) -> int:
    changes = 0
    for pair in range(len(rule.lower)):
        row = rule.lower[pair]
        excess = _shortfall(rule, price, price, row, rule.upper[pair]) * rule.scale[row]
        if excess > CRUMB and price[row] > span.low[row]:
            rung = np.floor((price[row] - excess + CRUMB - span.ending[row]) / span.step[row])
            price[row] = max(_round_price(span, row, rung), span.low[row])
            changes += 1
    return changes


@inlined
def _round_price(span: _Span, row: int, rung: float) -> float:
    return float(np.rint((rung * span.step[row] + span.ending[row]) * 1e6) / 1e6)
