"""Cells that earned so unlike the rest of their arm that no price explains it.

A strike, a new hotel or a group falls on one arm by chance, and can pass for a gain or a loss.
"""

import numpy as np
import pandas as pd

# Both assumed. The first is the usual limit for a modified z-score.
OUTLYING = 3.5
FAR = 0.25  # of a cell's size
MEDIANS_A_DEVIATION = 1.4826  # makes a median absolute deviation a standard one


def is_outlier(cells: pd.DataFrame) -> pd.Series:
    def median(values: pd.Series) -> float:
        """By size, since a cell that had next to nothing left to sell tells nothing."""
        sizes = cells.loc[values.index, "size"]
        return float(np.quantile(values, 0.5, weights=sizes, method="inverted_cdf"))

    if cells.empty:
        return pd.Series(index=cells.index, dtype=bool)
    rate = (cells["margin"] - cells["baseline"]) / cells["size"]
    off = (rate - rate.groupby(cells["arm"]).transform(median)).abs()
    # Chance moves the rate of a small cell more.
    score = off * cells["baseline_passengers"] ** 0.5
    return (score > OUTLYING * MEDIANS_A_DEVIATION * median(score)) & (off > FAR)
