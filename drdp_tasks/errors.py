"""What can go wrong, sorted by who has to act. Each message says what to do next."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

# What each error of the system means for a workspace, and what to do about it.
DISK_TROUBLES = {
    errno.ENOSPC: ("The disk is full", "Free some space"),
    errno.EDQUOT: ("The disk is full, by its quota", "Free some space"),
    errno.EFBIG: ("The disk takes no file of that size", "Free some space, or raise the limit"),
    errno.EROFS: ("The disk is read-only", "Make it writable"),
    errno.EACCES: ("The disk is read-only for this user", "Give the user its rights"),
    errno.EPERM: ("The disk is read-only for this user", "Give the user its rights"),
}


class DrdpError(Exception):
    """A failure that needs no traceback. Trying again may help."""

    exit_status = 1


class UsageError(DrdpError):
    """A wrong call, setting or input file. Trying again cannot help."""

    exit_status = 2


class UnreadableFile(UsageError):
    """A file of which no row can be trusted."""


class Replaced(UsageError):
    """A run whose results have made way for those of a later run of its day, the argument."""

    def __str__(self) -> str:
        return (
            f"This run of {self.args[0]} was replaced by a later run of the same day, so nothing "
            "of it is published. If the later one is held, approve that, or use `drdp approve`."
        )


class Busy(DrdpError):
    """Another process held a lock for longer than we may wait."""


class SolveFailed(DrdpError):
    """A solver gave no answer, or one that did not survive the recount."""


class DeliveryFailed(DrdpError):
    """A publication or a message did not reach its address."""


class DiskFailed(DrdpError):
    """The disk is full or read-only."""


class NotOfItsFeed(UnreadableFile):
    """A file that gives no table with the columns of the feed that it is named after."""


@contextmanager
def telling_disk_troubles() -> Iterator[None]:
    """Arrow and DuckDB have errors of their own, which pass on only the system's words."""
    try:
        yield
    except DrdpError:
        raise
    except Exception as error:
        for number, (trouble, remedy) in DISK_TROUBLES.items():
            if (words := os.strerror(number)) in str(error):
                cause = ": ".join(map(str, filter(None, [words, getattr(error, "filename", None)])))
                raise DiskFailed(
                    f"{trouble} ({cause}). {remedy}. `drdp status` then tells what is left half "
                    "done, and `drdp deliver` finishes it."
                ) from error
        raise
