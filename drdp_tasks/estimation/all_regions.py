"""The elasticity of all regions together, which sets the price level.

It is a region's own elasticity less its cross terms: a small difference of noisy figures. The
markup goes with one over it, so it gets a posterior of its own. The unknown is each region's
diversion ratio: the share of those whom it loses that book our other regions.
"""

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Floats

# Assumed, before any data: the diversion ratio, were the other regions all of our business. Its
# spread has a part that all regions share, and one of each region's own.
TO_OTHERS, TO_OTHERS_SPREAD, OWN_SPREAD = 0.3, 0.12, 0.1
MOST_TO_OTHERS = 0.7  # assumed
SHARED_ERROR = 0.8  # assumed: of the variance of what margins imply, the part common to all regions
LEAST_ERROR = 0.01  # assumed, of a measured ratio


def with_all_regions(
    estimates: pd.DataFrame, sizes: pd.Series, prior_spread: float
) -> pd.DataFrame:
    """`price_elasticities`, with `all_regions` and its error for those that are estimated."""
    rows = estimates[estimates["source"] == "estimated"]
    elasticity = rows["elasticity"].to_numpy(float)
    others = 1 - (sizes / sizes.sum()).reindex(rows["region"]).fillna(0).to_numpy()
    shared = TO_OTHERS_SPREAD**2 + OWN_SPREAD**2 * np.eye(len(rows))
    belief = TO_OTHERS * others, shared * np.outer(others, others)

    # The regression's market term measures it directly.
    error = np.maximum(rows["diverted_error"].to_numpy(float), LEAST_ERROR)
    belief = _updated(*belief, rows["diverted"].to_numpy(float), np.diag(error**2))

    # Whoever set the base prices thought of all regions moving together.
    kept = rows["from_margins"].to_numpy(float) / elasticity
    alike = SHARED_ERROR + (1 - SHARED_ERROR) * np.eye(len(rows))
    mean, covariance = _updated(*belief, 1 - kept, prior_spread**2 * np.outer(kept, kept) * alike)

    diverted, spread = np.clip(mean, 0, MOST_TO_OTHERS), np.sqrt(np.diag(covariance).clip(min=0))
    error = np.hypot(elasticity * spread, (1 - diverted) * rows["std_error"].to_numpy(float))
    found = {"all_regions": elasticity * (1 - diverted), "all_regions_error": error}
    return estimates.assign(**pd.DataFrame(found, rows.index))


def caution(estimates: pd.DataFrame) -> pd.Series:
    """By region: how many times steeper than its estimate a curve is taken, for its error.

    Near base prices, the margin that is expected over the posterior is highest where the
    posterior's mean would have it. That of a lognormal lies this far beyond its median.
    """
    rows = estimates[estimates["source"] == "estimated"].set_index("region")
    relative = (rows["all_regions_error"] / rows["all_regions"]).astype(float).dropna()
    return (1 + relative**2) ** 0.5


def split_anew(responses: pd.DataFrame, estimates: pd.DataFrame, sizes: pd.Series) -> pd.DataFrame:
    """`responses`, with `all_regions` for each market term and the rest for the cross terms.

    Those keep their pattern, or else go by the regions' sizes.
    """
    rows = estimates.dropna(subset="all_regions")
    tables = [responses[~responses["region"].isin(rows["region"])]]
    for name, elasticity, market in rows[["region", "elasticity", "all_regions"]].to_numpy():
        before = responses[responses["region"] == name]
        pattern = before.dropna(subset="other_region").set_index("other_region")["elasticity"]
        if pattern.empty:
            pattern = sizes.drop(name, errors="ignore")
        cross = min(elasticity - market, 0) * pattern / pattern.sum()
        terms = pd.DataFrame({
            "region": name,
            "other_region": pd.Series([None, *cross.index], dtype="str"),
            "elasticity": [elasticity - cross.sum(), *cross],
        })  # fmt: skip
        seen = before.drop(columns="elasticity").astype({"other_region": "str"})
        tables.append(terms[terms["elasticity"] < 0].merge(seen, "left"))
    return pd.concat(tables, ignore_index=True)


def _updated(
    mean: Floats, covariance: Floats, seen: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """A normal belief, after each entry of `seen` that is a number has been observed."""
    known = np.flatnonzero(np.isfinite(seen + np.diag(noise)))
    among = np.ix_(known, known)
    gain = np.linalg.solve(covariance[among] + noise[among], covariance[known]).T
    return mean + gain @ (seen - mean)[known], covariance - gain @ covariance[known]
