"""A region's sales as a table of departure weeks by weeks of lead time."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from drdp_tasks.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.history import LEAD_WEEKS

DEFAULT_CURVE = np.exp(-np.arange(LEAD_WEEKS) / 12) * (1 - np.exp(-1 / 12))
RESTORED_AT_MOST = 2.0
DOUBT_OF_ELASTICITY = 0.4  # prior spread of how much of the elasticity past discounts showed


@dataclass(frozen=True)
class Weeks:
    first: int  # the week of the first row
    sold: Floats  # parties, net of cancellations
    exposure: Floats  # 1 where all was on sale all week; 0 in the future

    @cached_property
    def departure(self) -> Ints:
        return self.first + np.arange(len(self.sold))

    @cached_property
    def booking(self) -> Ints:
        """The week in which each cell is booked."""
        return self.departure[:, None] - np.arange(LEAD_WEEKS)

    @cached_property
    def diagonal(self) -> Ints:
        """The same, counted from 0."""
        return self.booking - int(self.booking.min())

    def by_booking_week(self, cells: Floats) -> Floats:
        return totals(self.diagonal.ravel(), cells.ravel(), 0)

    def booking_curve(self, parent: Floats = DEFAULT_CURVE) -> Floats:
        """The share of a departure's demand that comes at each lead."""
        curve = parent
        for _ in range(25):
            # A week with no booking yet leans on the others, so it shows that few book that early.
            got, due = self.sold.sum(axis=1), self.exposure @ curve
            level = ratio(got + 1, due + ratio(due.sum(), got.sum()))
            sold, expected = self.sold.sum(axis=0), level @ self.exposure * parent
            # A lead with many bookings speaks for itself. The others lean on their neighbours,
            # and those on the shorter leads, so that a curve that has died out stays so.
            near = zip(gaussian_filter1d(sold, 1.5), gaussian_filter1d(expected, 1.5), strict=True)
            wide = np.array(
                [*accumulate(near, lambda w, n: (n[0] + w) / (n[1] + 1), initial=1)][1:]
            )
            curve = parent * (sold + 20 * wide) / (expected + 20)
            curve /= curve.sum()
        return curve

    def discount_index(self, paid: Floats, listed: Floats) -> Floats:
        """Of each week of booking."""
        return ratio(self.by_booking_week(paid), self.by_booking_week(listed), 1.0)

    def at_base_prices(
        self, paid: Floats, listed: Floats, elasticity: float, inflow: Floats
    ) -> "Weeks":
        """The sales that base prices would have brought.

        `inflow` is the share that other regions' prices added, in each week of booking.
        """
        index = self.discount_index(paid, listed)[self.diagonal]
        # A departure can stand above its week's index for months, as when a peak is dear.
        prior = 0.05 * listed[listed > 0].mean() if listed.any() else 1.0
        near = [gaussian_filter(t, (0.7, 3), mode="constant") for t in (paid, listed * index)]
        index = index * (near[0] + prior) / (near[1] + prior)
        most = np.log(RESTORED_AT_MOST)
        effect = np.exp(np.clip(elasticity * (index - 1) + inflow[self.diagonal], -most, most))
        return replace(self, sold=self.sold / effect ** self._shown(effect))

    def _shown(self, effect: Floats) -> float:
        """How much of that effect sales did show: all, unless the weeks prove otherwise.

        Where dear weeks are just weeks of dear bookings, restoring them would invent demand.
        """
        flat = self.exposure * self.booking_curve()
        usual = flat * ratio(self.sold.sum(axis=1), flat.sum(axis=1))[:, None]
        sold, due, priced = map(self.by_booking_week, (self.sold, usual, usual * effect))
        sold, due, priced = (series[due > 1] for series in (sold, due, priced))
        if len(due) < 8:
            return 1.0
        surprise, cause = np.diff(np.log((sold + 1) / (due + 1))), np.diff(np.log(priced / due))
        weight = 1 / (1 / due[1:] + 1 / due[:-1])
        spread = (weight * cause**2).sum()
        slope = float(ratio((weight * cause * surprise).sum(), spread))
        evidence = spread / max((weight * (surprise - slope * cause) ** 2).mean(), 1)
        trust = DOUBT_OF_ELASTICITY**-2
        return float(np.clip((evidence * slope + trust) / (evidence + trust), 0, 1))


def pool(values: Floats, width: float) -> Floats:
    """Each value with its neighbours added, the nearer the more."""
    reach = np.arange(-int(4 * width) - 1, int(4 * width) + 2)
    pooled = np.convolve(values, np.exp(-0.5 * (reach / width) ** 2))
    return pooled[len(reach) // 2 :][: len(values)].astype(np.float64)
