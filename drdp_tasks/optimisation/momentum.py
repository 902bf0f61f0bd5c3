"""Momentum for a fixed-point iteration, with a restart for each entry whose step turns round.

Where two full resources have the same users, the steps are small and point one way for long.
Measured: Anderson acceleration stalls on those, in four of ten small networks.
"""

import numpy as np

from drdp_tasks.common.arrays import Floats

RUN_UP = 4  # steps in one direction, after which half of the last move is added; measured
LEAST_DAMPING = 0.25


class Momentum:
    def __init__(self, size: int) -> None:
        self.last_move, self.steps_alike = np.zeros((2, size))
        self.damping, self.run_up = 1.0, RUN_UP

    def move(self, step: Floats) -> Floats:
        self.steps_alike = (self.steps_alike + 1) * (step * self.last_move > 0)
        kept = self.steps_alike / (self.steps_alike + self.run_up)
        self.last_move = self.damping * step + kept * self.last_move
        return self.last_move

    def calm_down(self) -> None:
        """For an iteration that goes round in circles."""
        self.damping, self.run_up = max(self.damping / 2, LEAST_DAMPING), self.run_up * 10
