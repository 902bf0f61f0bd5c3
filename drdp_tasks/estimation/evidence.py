"""From the regions' estimates and the price tests to the tables that price."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.common.weeks import LATE_DAYS
from drdp_tasks.estimation.all_regions import TO_OTHERS
from drdp_tasks.estimation.posterior import Posterior, Prior, join, log_sensitivity
from drdp_tasks.estimation.trials import Trials
from drdp_tasks.workspace.settings import ASSUMED_ELASTICITY

# What a manager asked with room to spare has been tried on customers, so it is the surer guess.
TRIED_SPREAD = 0.6  # of `estimation.prior_spread`
# A region stays on its margins until the tests have brought its error under this share of theirs.
USABLE_ERROR = 0.8
# Tests keep their size down to this relative error, and then shrink with it, but never to nothing.
# Measured in a simulated first summer, where 0.16 earned 0.2 points less.
FULL_SIZE_ERROR, LEAST_SIZE = 0.24, 0.375


@dataclass(frozen=True)
class Evidence:
    """Tables are by region, in the order of `estimates`."""

    estimates: pd.DataFrame  # `price_elasticities` before the tests
    trials: Trials
    prior: Prior
    posterior: Posterior

    @classmethod
    def weigh(
        cls,
        estimates: pd.DataFrame,
        booked: pd.DataFrame,
        trials: Trials,
        prior_spread: float,
    ) -> "Evidence":
        estimates = estimates.set_index("region")
        bookings = booked.groupby("region")["bookings"].sum().reindex(estimates.index).fillna(0) + 1
        others_share = 1 - bookings / bookings.sum()
        estimated = estimates["source"] == "estimated"
        on_margins = estimates["from_margins"].fillna(ASSUMED_ELASTICITY)
        elasticity = estimates["elasticity"].where(estimated, on_margins)

        diverted = (1 - estimates["all_regions"] / elasticity)[estimated]
        to_others = ratio(diverted.sum(), others_share[estimated].sum(), TO_OTHERS)
        is_late = (booked["departure_week"] - booked["week"]).dt.days <= LATE_DAYS
        of_margins = prior_spread * np.where(estimates["margin_kept"] < 1, TRIED_SPREAD, 1)
        prior = Prior(
            elasticity=elasticity,
            spread=(estimates["std_error"] / -elasticity).where(estimated, of_margins),
            is_of_all_regions=~estimated,
            others_share=others_share,
            to_others=float(to_others),
            late_share=float(ratio(booked["bookings"] @ is_late, booked["bookings"].sum())),
        )
        return cls(estimates, trials, prior, join(prior, trials))

    def price_elasticities(self) -> pd.DataFrame:
        rows, posterior, learnt = self.estimates.copy(), self.posterior, self._learnt()
        rows["from_tests"], rows["from_tests_error"] = (
            posterior.from_tests,
            posterior.from_tests_error,
        )
        rows.loc[learnt, "note"] = "joined with the price tests; before them: " + rows["note"]
        rows.loc[learnt, "elasticity"] = posterior.best.elasticity[learnt]
        rows.loc[learnt, "std_error"] = posterior.errors.elasticity[learnt]
        together = np.maximum(posterior.best.all_regions, posterior.best.elasticity)
        rows.loc[learnt, "all_regions"] = together[learnt]
        rows.loc[learnt, "all_regions_error"] = posterior.errors.all_regions[learnt]
        rows.loc[learnt, "source"] = "estimated"
        return rows.reset_index()

    def sensitivity(self) -> Floats:
        """Off the peak and in it, by early and late: the factor on an elasticity in the curve.

        The curve counts a change as a share of base price. Where the tests ran at higher prices,
        that is a smaller share of what customers pay.
        """
        in_peak, is_late = np.indices((2, 2)).astype(float)
        found = log_sensitivity(self.posterior.best, in_peak, is_late, self.prior.late_share)
        return np.exp(found - self.trials.price_levels())

    def share_of_size(self) -> pd.Series:
        """How much of `price_tests.size` is still worth its cost."""
        relative = self.posterior.from_tests_error / self.posterior.best.elasticity
        pooled_error = ratio(1, np.sqrt(np.nansum(relative**-2.0)), np.inf)
        share = np.clip(pooled_error / FULL_SIZE_ERROR, LEAST_SIZE, 1)
        return pd.Series(np.where(np.isnan(relative), 1.0, share), self.estimates.index)

    def _learnt(self) -> np.ndarray:
        """The regions whose elasticity the tests take part in."""
        posterior, source = self.posterior, self.estimates["source"].to_numpy()
        error = posterior.errors.elasticity / -posterior.best.elasticity
        is_usable = error < USABLE_ERROR * self.prior.spread.to_numpy()
        is_tested = np.isfinite(posterior.from_tests)
        learnt: np.ndarray = is_tested & ((source == "estimated") | is_usable)
        return learnt
