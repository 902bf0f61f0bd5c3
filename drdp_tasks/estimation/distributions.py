"""Fitting fourteen distributions to a series, and drawing weeks from the best."""

import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from drdp_tasks.common.arrays import Floats

SECONDS_A_FIT = 2.0


@dataclass(frozen=True)
class Family:
    distribution: Any
    shape: str | None = None
    from_zero: bool = True  # has no location parameter
    start: Callable[[Floats], tuple[float, float, float]] | None = None  # shape, location, scale


FAMILIES = {
    "birnbaum_saunders": Family(stats.fatiguelife, "shape", start=lambda x: (x.std(), 0, 1)),
    "exponential": Family(stats.expon),
    "extreme_value": Family(stats.gumbel_l, from_zero=False),
    "gamma": Family(stats.gamma, "shape"),
    "generalized_extreme_value": Family(
        stats.genextreme, "shape", False, lambda x: (0.0, 1 - 0.45 * x.std(), 0.78 * x.std())
    ),
    "inverse_gaussian": Family(stats.invgauss, "shape"),
    "logistic": Family(stats.logistic, from_zero=False),
    "log_normal": Family(stats.lognorm, "shape"),
    "nakagami": Family(stats.nakagami, "shape", start=lambda x: (0.25 / x.var() + 0.5, 0, 1)),
    "normal": Family(stats.norm, from_zero=False),
    "rayleigh": Family(stats.rayleigh),
    "rician": Family(stats.rice, "shape", start=lambda x: (1 / x.std(), 0, x.std())),
    "student_t": Family(stats.t, "degrees_of_freedom", False, lambda x: (8.0, 1, x.std())),
    "weibull": Family(stats.weibull_min, "shape", start=lambda x: (1.2 / x.std(), 0, 1)),
}


@dataclass(frozen=True)
class DistributionFit:
    name: str
    frozen: Any = None
    parameters: dict[str, float] | None = None
    log_likelihood: float | None = None
    ks_p_value: float | None = None  # only ranks, since the parameters come from the same data
    failure: str | None = None


def rank_distributions(values: Floats) -> list[DistributionFit]:
    """The best first. A fit that fails or runs out of time comes last, with the cause."""
    fits = []
    for name, family in FAMILIES.items():
        try:
            with warnings.catch_warnings(action="ignore"):
                fits.append(_fit(name, family, values))
        except Exception as error:  # SciPy's fits fail in many ways, and none may stop the rest
            fits.append(DistributionFit(name, failure=str(error) or type(error).__name__))
    return sorted(fits, key=lambda fit: 1 if fit.ks_p_value is None else -fit.ks_p_value)


def _fit(name: str, family: Family, values: Floats) -> DistributionFit:
    unit = values.mean()  # so that the fit is the same in cents and in euros
    if values.std() <= 1e-9 * unit:
        raise ValueError("the series is constant")
    deadline = time.monotonic() + SECONDS_A_FIT

    def in_time(objective: Any, start: Any, args: Any, disp: int) -> Any:
        def watched(parameters: Floats, *data: Any) -> Any:
            if time.monotonic() > deadline:
                raise TimeoutError(f"no answer within {SECONDS_A_FIT:g} s")
            return objective(parameters, *data)

        return optimize.fmin(watched, start, args, maxfun=600, disp=disp)

    options: dict[str, Any] = {"optimizer": in_time} | ({"floc": 0} if family.from_zero else {})
    shapes: list[float] = []
    if family.start:
        shape, location, options["scale"] = family.start(values / unit)
        shapes, options = [shape], options | ({} if family.from_zero else {"loc": location})
    *shapes, location, scale = family.distribution.fit(values / unit, *shapes, **options)
    frozen = family.distribution(*shapes, location * unit, scale * unit)
    likelihood = float(frozen.logpdf(values).sum())
    if not np.isfinite(likelihood):
        raise ValueError("some weeks are impossible under it")
    parameters = {} if family.from_zero else {"location": float(location * unit)}
    parameters["scale"] = float(scale * unit)
    if family.shape:
        # SciPy's GEV shape has the opposite sign to the usual ξ.
        sign = -1 if family.distribution is stats.genextreme else 1
        parameters[family.shape] = sign * float(shapes[0])
    p_value = float(stats.kstest(values, frozen.cdf).pvalue)
    return DistributionFit(name, frozen, parameters, likelihood, p_value)


def draw_weeks(
    observed: pd.DataFrame, distributions: Mapping[str, Any], draws: int, seed: int
) -> pd.DataFrame:
    """Draws of each column that keep its observed range and its rank correlation with the others.

    A column without a distribution follows its observed one.
    """
    ranks = observed.corr("spearman").fillna(0).to_numpy(copy=True)
    np.fill_diagonal(ranks, 1)
    spreads, axes = np.linalg.eigh(2 * np.sin(np.pi * ranks / 6))
    mixing = axes * np.sqrt(np.maximum(spreads, 1e-6)) @ axes.T
    normal = np.random.default_rng(seed).standard_normal((draws, len(ranks))) @ mixing
    chances = stats.norm.cdf(normal / np.linalg.norm(mixing, axis=0))
    drawn = {}
    for column, chance in zip(observed, chances.T, strict=True):
        seen = observed[column].dropna()
        if fitted := distributions.get(column):
            grid = np.linspace(seen.min(), seen.max(), 400)
            below = fitted.cdf(grid)
            drawn[column] = np.interp(below[0] + chance * (below[-1] - below[0]), below, grid)
        else:
            drawn[column] = np.quantile(seen, chance)
    return pd.DataFrame(drawn)
