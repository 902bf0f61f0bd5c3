"""Keeping the warnings of side work apart from those of the run that a user asked for."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


class _Collector(logging.Handler):
    def __init__(self, messages: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.messages = messages

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def held_back() -> Iterator[list[str]]:
    """Nothing of ours is logged meanwhile. The warnings go into the list instead."""
    logger, warnings = logging.getLogger("drdp_tasks"), list[str]()
    handlers, propagate = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [_Collector(warnings)], False
    try:
        yield warnings
    finally:
        logger.handlers, logger.propagate = handlers, propagate
