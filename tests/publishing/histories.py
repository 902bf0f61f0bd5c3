"""Hypothesis makes up histories. For a longer search: HISTORIES=100 SEED=1 pytest FILE"""

import os

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test


def search_histories(machine, histories, steps=25):
    search = settings(
        max_examples=int(os.environ.get("HISTORIES", histories)),
        stateful_step_count=steps,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # shrinking a history takes many minutes
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(int(os.environ.get("SEED", 0)))(machine), settings=search)
