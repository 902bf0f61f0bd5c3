"""The weekly estimate of the elasticities. `stages.py` has its stages, in order."""

from drdp_tasks.weekly.stages import conclude, estimate_region, gather_series, run_week

__all__ = ["conclude", "estimate_region", "gather_series", "run_week"]
