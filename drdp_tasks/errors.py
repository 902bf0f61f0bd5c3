"""What can go wrong, sorted by who has to act. Each message says what to do next."""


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


class NotOfItsFeed(UnreadableFile):
    """A file that gives no table with the columns of the feed that it is named after."""
