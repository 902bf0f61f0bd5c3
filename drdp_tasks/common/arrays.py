"""Array types, and the few operations that every subject needs."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile a loop once, keep it on disk, and let other threads run beside it."""
    return cast(Kernel, numba.njit(cache=True, nogil=True, error_model="numpy")(kernel))


def array_of(column: Any) -> NDArray[Any]:
    """An Arrow column as an array. It is writable, or numba would compile every loop again."""
    array: NDArray[Any] = np.require(column.to_numpy(), requirements="W")
    return array


def ratio(top: Any, bottom: Any, otherwise: Any = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is not positive."""
    usable = np.asarray(bottom) > 0
    quotient: Floats = np.where(usable, top / np.where(usable, bottom, 1.0), otherwise)
    return quotient


def totals(group: Ints, values: Any, groups: int) -> Floats:
    """The sum of `values` for each group, added in row order so that it is repeatable."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)
