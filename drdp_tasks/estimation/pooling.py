"""Drawing the regions' estimates toward what they have in common.

Each regression stands alone, so chance decides much of which region seems the least sensitive, and
of who seems to take whose customers. Step 1 would chase that: it makes one region very dear for the
sake of neighbours that only seem to gain.
"""

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Floats


def pool_elasticities(estimates: pd.DataFrame) -> pd.DataFrame:
    """`price_elasticities`, with the estimated ones drawn toward their mean."""
    among = estimates[estimates["source"] == "estimated"]
    if len(among) < 2:
        return estimates
    found, error = (among[name].to_numpy(float) for name in ("elasticity", "std_error"))
    pooled = among.assign(elasticity=_toward_pattern(found, error, np.ones(len(found))))
    pooled["note"] += [f"; {own:.2f} before pooling with the other regions" for own in found]
    return pd.concat([estimates.drop(among.index), pooled]).sort_index()


def pool_cross_terms(
    responses: pd.DataFrame, cross_terms: pd.DataFrame, shares: pd.Series
) -> pd.DataFrame:
    """`responses`, with a new pattern of cross terms among the regions of `shares`.

    `cross_terms` has all terms, since the significant ones alone add up to too little. In the
    common pattern, customers come from each region in proportion to its share of the market.
    """
    names = shares.index
    if len(names) < 2:
        return responses
    among = cross_terms[cross_terms["region"].isin(names) & cross_terms["other_region"].isin(names)]
    pairs = names.get_indexer(among["region"]), names.get_indexer(among["other_region"])
    share, others = shares[names].to_numpy(), ~np.eye(len(names), dtype=bool)
    found, error = np.zeros(others.shape), np.full(others.shape, np.inf)
    found[pairs], error[pairs] = among["elasticity"], among["std_error"]
    cross = np.zeros(others.shape)
    cross[others] = _toward_pattern(found[others], error[others], (others * share)[others])
    table = pd.DataFrame(np.minimum(cross, 0), names, names)
    rows = table.rename_axis(index="region", columns="other_region").stack().reset_index(name="new")
    rows = responses.merge(rows, how="outer", on=["region", "other_region"])
    rows["elasticity"] = rows.pop("new").fillna(rows["elasticity"])
    return rows[rows["elasticity"].abs() > 1e-3]


def _toward_pattern(found: Floats, error: Floats, pattern: Floats) -> Floats:
    """A multiple of `pattern`, and as much of each difference from it as errors do not explain.

    The spread between the true values is DerSimonian and Laird's.
    """
    noise = np.maximum(error**2, 1e-12)
    if np.isfinite(noise).sum() < 2:
        return found

    def common(weight: Floats) -> Floats:
        multiple: Floats = pattern * (weight @ (pattern * found)) / (weight @ pattern**2)
        return multiple

    weight = 1 / noise
    excess = weight @ (found - common(weight)) ** 2 - (np.isfinite(noise).sum() - 1)
    spread = max(excess / (weight.sum() - weight**2 @ pattern**2 / (weight @ pattern**2)), 0)
    centre = common(1 / (noise + spread))
    pooled: Floats = centre + spread / (spread + noise) * (found - centre)
    return pooled
