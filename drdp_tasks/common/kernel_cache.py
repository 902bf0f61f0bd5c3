"""The compiled loops on disk. They only save time, so no fault of theirs may fail a night."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, NullCache


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    """numba does not wait for the disk, so a power cut can leave its files empty or cut short."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, code)


def cache_of(kernel: Callable[..., Any]) -> Any:
    try:
        return ForgivingCache(kernel)
    except RuntimeError:  # there is no folder to write to, so each process compiles anew
        return NullCache()


def can_be_kept() -> bool:
    return not isinstance(cache_of(can_be_kept), NullCache)
