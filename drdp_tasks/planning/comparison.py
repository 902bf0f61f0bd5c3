"""Comparing the two arms of a holdout, by week of departure. It needs no model of demand.

Each arm's rate is what its weeks brought beyond their baselines, over their size. The interval is
by re-randomisation: it has every gain under which other lots could well have given our result.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.common.lots import Blocks

CONFIDENCE = 0.9
REDRAWS = 4000
POWER = 0.8  # the chance of showing a gain, from which a trial counts as able to


@dataclass(frozen=True)
class Gain:
    """Of the weeks that drdp priced. Shares are of what those would have brought at own prices."""

    amount: float
    share: float | None  # None where own prices bring nothing
    # The interval. Too few weeks have none.
    low: float | None
    high: float | None
    low_share: float | None
    high_share: float | None


@dataclass(frozen=True)
class Arms:
    """By week. Each arm has at least one."""

    blocks: Blocks
    week: Ints  # as `week_number` gives it
    is_held_out: Flags

    def gain(self, outcome: Floats, baseline: Floats, sizes: Floats) -> Gain:
        priced, beyond = ~self.is_held_out, outcome - baseline
        total, size = outcome[priced].sum(), sizes[priced].sum()
        observed = _contrast(priced[None], sizes)[0] @ beyond

        # Were the gain g for each unit of size, other lots would show `other - g * overlap`,
        # and ours `observed - g`. The two are equal at one g for each redraw.
        contrast = _contrast(self._redrawn(), sizes)
        other, overlap = contrast @ beyond, contrast @ (sizes * priced)
        is_ours = overlap > 1 - 1e-9  # the same lots again, which no gain can tell from ours
        equal_at = (observed - other) / np.where(is_ours, 1, 1 - overlap)
        tail = (1 - CONFIDENCE) / 2
        low = np.quantile(np.where(is_ours, -np.inf, equal_at), tail, method="lower")
        high = np.quantile(np.where(is_ours, np.inf, equal_at), 1 - tail, method="higher")

        def amount(rate: float) -> float | None:
            return float(rate * size) if np.isfinite(rate) else None

        def share(rate: float) -> float | None:
            at_own_prices = total - rate * size
            return float(rate * size / at_own_prices) if 0 < at_own_prices < np.inf else None

        return Gain(
            float(observed * size),
            share(observed),
            amount(low),
            amount(high),
            share(low),
            share(high),
        )

    def _redrawn(self) -> Flags:
        """By redraw and week: whether drdp prices it. They are drawn as the trial's own were."""
        rng = np.random.default_rng(0)  # so that the same files give the same report
        blocks = [self.blocks.around(week) for week in self.week.tolist()]
        drawn = {
            each: rng.integers(each.start, each.stop, REDRAWS) for each in dict.fromkeys(blocks)
        }
        is_drawn = np.column_stack([drawn[each] for each in blocks]) == self.week
        priced: Flags = is_drawn != self.blocks.drawn_is_held_out
        return priced[priced.any(axis=1) & ~priced.all(axis=1)]


def _contrast(priced: Flags, sizes: Floats) -> Floats:
    """For each row of lots, the weights that make drdp's rate less the holdout's."""
    of_priced, of_held_out = ((arm @ sizes)[:, None] for arm in (priced, ~priced))
    weights: Floats = priced / of_priced - ~priced / of_held_out
    return weights


def smallest_gain_shown(margin: float, variance: float, share: float) -> float:
    """As a share, where that share of the weeks is held out. Margin and variance are of all."""
    error = np.sqrt(variance / (share * (1 - share))) / margin
    return float(error * (ndtri((1 + CONFIDENCE) / 2) + ndtri(POWER)))
