"""What is believed about price, once the tests are joined to margins and the regression.

    log E[bookings] = log expected + sensitivity · elasticity ·
        (own change + to_next_weeks · (own − next weeks') − to_others · other regions')

The sign that was drawn is the instrument for the change that went out, so neither a limit nor a
wrong forecast bends the result. Each unknown is its prior plus a multiple of the prior's spread,
and those multiples are what is fitted.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.common.weeks import PEAK_SHARE
from drdp_tasks.estimation.all_regions import MOST_TO_OTHERS, SHARED_ERROR, TO_OTHERS_SPREAD
from drdp_tasks.estimation.trials import Trials

LOT_OVERLAPS = (1, 2, 3)  # weeks of booking apart, that can share a lot
POOLED = 5  # unknowns, beside one for each region
# Assumed, before any test
SENSITIVITY_SPREAD = 0.25  # of its log, in the peak and when late. It may go either way.
TO_NEXT_WEEKS, TO_NEXT_WEEKS_SPREAD = 0.05, 0.05


@dataclass(frozen=True)
class Prior:
    """Series are by region."""

    elasticity: pd.Series
    spread: pd.Series  # relative
    # Margins tell what all regions lose when all get dearer together. One alone loses more.
    is_of_all_regions: pd.Series
    others_share: pd.Series  # of all bookings
    to_others: float  # the part of a loss that the other regions would get, were they all of us
    late_share: float  # of all bookings


@dataclass(frozen=True)
class Beliefs:
    elasticity: Floats  # by region, when all its weeks get dearer
    to_others: Floats  # by region: the part of that which it wins back when the others follow
    all_regions: Floats  # by region: the elasticity that is left then
    to_next_weeks: float  # how much more a single week loses
    peak: float  # the log of the sensitivity in the peak, over that in other weeks
    late: float  # and when late, over that when early


@dataclass(frozen=True)
class Posterior:
    best: Beliefs
    errors: Beliefs
    # By region, by the tests alone; NaN without any
    from_tests: Floats
    from_tests_error: Floats
    cost: Floats  # the profit that they gave up, by region
    dispersion: float  # the variance of bookings around the forecast, over that by chance alone


def log_sensitivity(
    beliefs: Beliefs, in_peak: Floats, is_late: Floats, late_share: float
) -> Floats:
    """Against that of the average booking."""
    return beliefs.peak * (in_peak - PEAK_SHARE) + beliefs.late * (is_late - late_share)


def join(prior: Prior, trials: Trials) -> Posterior:
    model, regions = _Model(prior, trials), len(prior.elasticity)
    fit = least_squares(lambda z: np.r_[model.misfit(z), z], np.zeros(POOLED + regions))
    best = model.beliefs(fit.x)

    # The errors follow from a small step along each axis of the covariance.
    axes, step = np.linalg.cholesky(np.linalg.inv(fit.jac.T @ fit.jac)).T, 1e-4
    moved = [vars(model.beliefs(fit.x + step * axis)) for axis in axes]
    errors = {
        name: np.linalg.norm([each[name] - value for each in moved], axis=0) / step
        for name, value in vars(best).items()
    }
    alone, cost = model.tests_alone(best), model.cost(best)
    return Posterior(best, Beliefs(**errors), *alone, cost, model.dispersion)


def _lasting_misses(trials: Trials, expected: Floats) -> float:
    """What it adds to the variance that the forecast misses a cell for all weeks of a lot."""
    drawn = trials.column("drawn")
    miss, by_lots = drawn * (trials.column("bookings") - expected), drawn**2 * expected
    miss -= by_lots * ratio(miss.sum(), by_lots.sum())  # what the tests did is no miss
    return max(2 * sum(float(miss @ trials.weeks_later(miss, n)) for n in LOT_OVERLAPS), 0.0)


class _Model:
    def __init__(self, prior: Prior, trials: Trials) -> None:
        self.prior, self.trials = prior, trials
        self.region = prior.elasticity.index.get_indexer(trials.rows["region"])
        self.in_peak, self.is_late = trials.column("in_peak"), trials.column("is_late")
        self.bookings = trials.column("bookings")
        self.promoted_since = trials.column("promoted_since")
        self.uplift_since = trials.column("uplift_since")
        self.expected = expected = trials.expected()
        self.own, self.next_weeks, self.others = (
            change("went_out")
            for change in (trials.column, trials.next_weeks, trials.other_regions)
        )

        drawn, regions = trials.column("drawn"), range(len(prior.elasticity))
        lots = [drawn * (self.region == each) for each in regions]
        lots += [drawn * self.in_peak, drawn * self.is_late]
        lots += [trials.next_weeks("drawn"), trials.other_regions("drawn")]
        weight = trials.column("weight")
        instruments = np.array([trials.centred(each, expected * weight) for each in lots])
        self.weighted = instruments * weight

        # Counts vary more than by chance alone, since the forecast errs and groups book together.
        squares = drawn**2 @ (self.bookings - expected) ** 2 + _lasting_misses(trials, expected)
        self.dispersion = max(float(ratio(squares, trials.freedom() * drawn**2 @ expected)), 1.0)
        self.covariance = self.dispersion * (self.weighted * expected) @ instruments.T
        variance, axes = np.linalg.eigh(self.covariance)
        informative = variance > 1e-9 * max(variance.max(), 1e-3)
        self.whitening = (axes[:, informative] / np.sqrt(variance[informative])).T

    def beliefs(self, multiples: Floats) -> Beliefs:
        prior, own = self.prior, multiples[POOLED:]
        shared, peak, late, to_next_weeks, to_others = multiples[:POOLED]
        to_others = prior.to_others + TO_OTHERS_SPREAD * to_others
        to_others = np.minimum(prior.others_share.to_numpy() * to_others, MOST_TO_OTHERS)
        off = np.sqrt(SHARED_ERROR) * shared + np.sqrt(1 - SHARED_ERROR) * own
        elasticity = prior.elasticity.to_numpy() * np.exp(prior.spread.to_numpy() * off)
        elasticity /= 1 - to_others * prior.is_of_all_regions.to_numpy()
        return Beliefs(
            elasticity=elasticity,
            to_others=to_others,
            all_regions=elasticity * (1 - to_others),
            to_next_weeks=TO_NEXT_WEEKS + TO_NEXT_WEEKS_SPREAD * to_next_weeks,
            peak=SENSITIVITY_SPREAD * peak,
            late=SENSITIVITY_SPREAD * late,
        )

    def misfit(self, multiples: Floats) -> Floats:
        """With the tests' effect taken out, bookings owe nothing to the lots. In errors."""
        untested, _ = self._without_tests(self.beliefs(multiples))
        misfit: Floats = self.whitening @ (self.weighted @ untested)
        return misfit

    def tests_alone(self, beliefs: Beliefs) -> tuple[Floats, Floats]:
        """One Newton step from the posterior, by each region's own lots."""
        regions = len(beliefs.elasticity)
        untested, effect = self._without_tests(beliefs)
        lots = self.weighted[:regions]
        # By the bookings expected, or a region's first few would seem to prove something.
        slope = -lots @ (self.expected * effect)
        relative_step = ratio(-lots @ untested, slope, np.nan)
        relative_error = ratio(np.sqrt(np.diag(self.covariance)[:regions]), slope, np.nan)
        return beliefs.elasticity * (1 + relative_step), -beliefs.elasticity * relative_error

    def cost(self, beliefs: Beliefs) -> Floats:
        """A price that is off its best by x gives up ½ · |elasticity| · x² of its turnover."""
        effect = self._elasticity(beliefs) * self._change(beliefs)
        lost = -effect * self.own * self.trials.column("paid") / 2
        return np.maximum(np.bincount(self.region, lost, len(beliefs.elasticity)), 0)

    def _without_tests(self, beliefs: Beliefs) -> tuple[Floats, Floats]:
        """The bookings that there would have been, and the log of what the tests did to them.

        A promotion that came after the draw counts at the elasticity that is being fitted, in place
        of the night's. So a manager who promotes the weeks that drew a rise biases nothing.
        """
        effect = self._elasticity(beliefs) * (self._change(beliefs) + self.promoted_since)
        return self.bookings * self.uplift_since * np.exp(-np.clip(effect, -5, 5)), effect

    def _change(self, beliefs: Beliefs) -> Floats:
        change = self.own + beliefs.to_next_weeks * (self.own - self.next_weeks)
        by_tests: Floats = change - beliefs.to_others[self.region] * self.others
        return by_tests

    def _elasticity(self, beliefs: Beliefs) -> Floats:
        sensitivity = log_sensitivity(beliefs, self.in_peak, self.is_late, self.prior.late_share)
        elasticity: Floats = np.exp(sensitivity) * beliefs.elasticity[self.region]
        return elasticity
