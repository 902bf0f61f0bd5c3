"""Anderson acceleration of a fixed-point iteration.

Of the last few iterates it takes the mixture whose steps most nearly cancel.
"""

import numpy as np

from drdp_tasks.common.arrays import Floats

MEMORY = 5  # iterates; measured: more gain nothing
RIDGE = 1e-6  # keeps the mixture tame where the steps are nearly parallel
SETBACK = 4.0  # a step that is this many times the one before, in squares, spoils the memory


class Anderson:
    def __init__(self) -> None:
        self.steps: list[Floats] = []
        self.ends: list[Floats] = []

    def step(self, point: Floats, step: Floats, weight: Floats) -> Floats:
        """A better step from this point. `weight` puts the entries on one scale."""
        if self.steps and _size(step * weight) > SETBACK * _size(self.steps[-1] * weight):
            self.steps, self.ends = [], []
        self.steps = [*self.steps[-MEMORY:], step]
        self.ends = [*self.ends[-MEMORY:], point + step]
        changes = np.diff(self.steps, axis=0) * weight
        # Not by BLAS, whose sums depend on the number of threads.
        gram = np.einsum("ik,jk->ij", changes, changes)
        if not gram.trace() > 0:
            return step
        gram += RIDGE * gram.trace() * np.eye(len(gram))
        mixture = np.linalg.solve(gram, np.einsum("ik,k->i", changes, step * weight))
        better: Floats = step - np.einsum("i,ik->k", mixture, np.diff(self.ends, axis=0))
        return better


def _size(values: Floats) -> float:
    return float(np.einsum("k,k->", values, values))
