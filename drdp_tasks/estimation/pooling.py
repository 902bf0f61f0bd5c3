"""Drawing the regions' cross terms toward one common pattern.

Each regression stands alone and keeps only its significant terms, so chance decides much of who
seems to take whose customers. Step 1 would chase that: it makes a region very dear for the sake
of neighbours that only seem to gain.
"""

import numpy as np
import pandas as pd

from drdp_tasks.arrays import ratio


def pool_cross_terms(responses: pd.DataFrame, errors: pd.Series, sizes: pd.Series) -> pd.DataFrame:
    """`responses` with each region's elasticity split anew over the market and the other regions.

    In the common pattern, customers come from each region in proportion to its size. A term keeps
    its own value as far as the terms differ from that by more than their errors explain. Only the
    regions in `errors` take part.
    """
    names = errors.index
    if len(names) < 2:
        return responses
    among = responses[responses["region"].isin(names)]
    own = among.groupby("region")["elasticity"].sum()[names].to_numpy()
    terms = among.dropna(subset="other_region").pivot(
        index="region", columns="other_region", values="elasticity"
    )
    found = terms.reindex(index=names, columns=names).fillna(0).to_numpy(float)
    pairs, size = ~np.eye(len(names), dtype=bool), sizes[names].to_numpy()
    shape = pairs * size
    common = shape * ratio(size @ found.sum(axis=1), size @ shape.sum(axis=1))
    noise = errors.to_numpy()[:, None] ** 2
    spread = max(((found - common) ** 2 - noise)[pairs].mean(), 0)
    pooled = common + ratio(spread, spread + noise, 1.0) * (found - common)
    # What the cross terms give up, the market term takes; it cannot turn positive.
    room = own - terms.drop(columns=names, errors="ignore").sum(axis=1).reindex(names).fillna(0)
    pooled *= np.minimum(ratio(-room.to_numpy(), -pooled.sum(axis=1), 1.0), 1)[:, None]
    table = pd.DataFrame(pooled + np.diag(room - pooled.sum(axis=1)), names, names)
    rows = table.rename_axis(index="region", columns="other_region").stack().reset_index(name="new")
    rows["other_region"] = rows["other_region"].where(rows["other_region"] != rows["region"])
    rows = responses.merge(rows, how="outer", on=["region", "other_region"])
    rows["elasticity"] = rows.pop("new").fillna(rows["elasticity"])
    return rows[rows["elasticity"].abs() > 1e-3]
