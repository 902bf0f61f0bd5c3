"""Array types, and the few operations that every subject needs."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
import pandas as pd
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from drdp_tasks.common.kernel_cache import cache_of

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

MOST_KINDS = 2**62  # that fit in one number

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile a loop once, keep it on disk, and let other threads run beside it."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(kernel)
    dispatcher._cache = cache_of(kernel)  # where `cache=True` would put numba's own
    return cast(Kernel, dispatcher)


def inlined(kernel: Kernel) -> Kernel:
    """A part of a compiled loop. A call would cost more than its work."""
    return cast(Kernel, numba.njit(inline="always", error_model="numpy")(kernel))


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """In a compiled loop, `prefetch(array, index)` has the processor fetch that entry early."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        position = context.cast(builder, arguments[1], signature.args[1], numba.intp)
        address = builder.bitcast(builder.gep(data, [position]), cgutils.voidptr_t)
        options = [cgutils.int32_t(each) for each in (0, 3, 1)]  # to read, to keep, as data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + [cgutils.int32_t] * 3)
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *options])

    return numba.void(array, index), generate


def array_of(column: Any) -> NDArray[Any]:
    """An Arrow column as an array. It is writable, or numba would compile every loop again."""
    array: NDArray[Any] = np.require(column.to_numpy(), requirements="W")
    return array


def ratio(top: Any, bottom: Any, otherwise: Any = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is not positive."""
    usable = np.asarray(bottom) > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient: Floats = np.asarray(np.true_divide(top, bottom))
    return quotient if usable.all() else np.where(usable, quotient, otherwise)


@compiled
def sums_before(values: Floats) -> Floats:
    """The running total: 0 first, and the sum of all last."""
    running, total = np.zeros(len(values) + 1), 0.0
    for k in range(len(values)):
        total += values[k]
        running[k + 1] = total
    return running


def seven_digits(estimate: Floats) -> Floats:
    """No estimate knows more, and the other digits would be half of its size on disk."""
    return estimate.astype(np.float32).astype(float)


def totals(group: Ints, values: Any, groups: int) -> Floats:
    """The sum of `values` for each group, added in a fixed order so that it is repeatable."""
    if len(group) and (only := int(group[0])) == group[-1] and (group == only).all():
        # As in a network of one region, where this is five times as quick.
        sums = np.zeros(max(groups, only + 1))
        sums[only] = np.sum(values, dtype=float)
        return sums
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def alike(*traits: Ints | Flags) -> Ints:
    """Numbers from 0, in the order of first sight, equal for rows in which all traits are."""
    key, kinds = np.zeros(len(traits[0]), np.int64), 1
    for trait in traits:
        lowest = int(trait.min(initial=0))
        values = int(trait.max(initial=0)) - lowest + 1
        if kinds * values > MOST_KINDS:
            key[:], kinds = _numbered(key), len(key)
        if values > 1:
            key *= values
            key += trait
            kinds *= values
    return _numbered(key)


def one_of_each(group: Ints) -> Ints:
    """A row of each group, as `alike` numbers them."""
    example = np.zeros(group.max(initial=-1) + 1, np.intp)
    example[group] = np.arange(len(group))
    return example


def _numbered(key: Ints) -> Ints:
    numbers: Ints = pd.factorize(key)[0]
    return numbers
