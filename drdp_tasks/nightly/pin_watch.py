"""An alert for pinned elasticities that the evidence contradicts. The pins still price."""

import numpy as np
import pandas as pd

from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.publishing import alerts
from drdp_tasks.workspace.runs import Run

# Both assumed
PROOF = 3  # standard errors
FAR = 0.3  # of what the evidence shows
EVIDENCE = ["from_regression", "from_tests"]


def watch_pins(run: Run, estimate: Estimate, warnings: list[str]) -> None:
    """All pins together, since one region's evidence may be too thin, and else each alone."""
    rows = estimate.price_elasticities.to_pandas()
    rows = rows[rows["source"] == "pinned"]
    if rows.empty:
        return
    findings = [_too_weak(rows)]
    if not findings[0]:
        findings = [_too_weak(rows.iloc[[number]]) for number in range(len(rows))]
    for pins, evidence in filter(None, findings):
        text = (
            f"Sales will stay below what is expected wherever prices rise: {pins}, but {evidence}. "
            "Correct or remove regions.NAME.elasticity."
        )
        warnings.append(text)
        if run.mode == "live":
            alerts.alert(run.workspace, "shortfall", run.as_of, text, trouble=pins)


def _too_weak(rows: pd.DataFrame) -> tuple[str, str] | None:
    """The pins and what the regression and the tests show, each weighted by its precision."""
    found = rows.reindex(columns=EVIDENCE).to_numpy(float)
    error = rows.reindex(columns=[f"{name}_error" for name in EVIDENCE]).to_numpy(float)
    weight = np.nan_to_num(np.isfinite(found) / np.maximum(error, 1e-3) ** 2)
    if not weight.any():
        return None
    shown, its_error = np.nansum(weight * found) / weight.sum(), weight.sum() ** -0.5
    pinned = np.average(rows["elasticity"], weights=weight.sum(axis=1))
    if pinned - shown < max(PROOF * its_error, FAR * -shown):
        return None
    pins = ", ".join(f"{row.elasticity:.2f} in {row.region}" for row in rows.itertuples())
    return f"the elasticity is pinned at {pins}", f"bookings show {shown:.2f} ± {its_error:.2f}"
