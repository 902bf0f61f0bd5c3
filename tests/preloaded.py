"""All that a night imports. A fork of a process that has imported this starts seconds sooner."""

from numba.core.registry import cpu_target

import drdp_tasks.estimation.tables
import drdp_tasks.evaluation.backtest
import drdp_tasks.optimisation.linear_programme
import drdp_tasks.weekly.joining  # noqa: F401

# numba does this before it reads its first compiled loop.
cpu_target.target_context.refresh()
