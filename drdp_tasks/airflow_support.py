"""The name by which DAG files that users have copied import `orchestration.dag_support`."""

from drdp_tasks.orchestration.dag_support import *  # noqa: F403
