"""Posting JSON to a webhook, whose address is itself a secret."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx
from tenacity import RetryCallState, Retrying, retry_if_exception, stop_after_attempt
from tenacity.wait import wait_exponential

from drdp_tasks.errors import DeliveryFailed
from drdp_tasks.files import Record
from drdp_tasks.workspace.settings import Publishing

LONGEST_WAIT = 120  # seconds. Whoever asks for more gets no further try in this call
LOOPBACK = ("127.0.0.1", "localhost", "::1")
BACKOFF = wait_exponential(0.5, max=30)


class Refused(DeliveryFailed):
    def __init__(self, text: str, status: int) -> None:
        super().__init__(text)
        self.status = status


def post(
    url: str, message: Record, settings: Publishing, is_wanted: Callable[[], bool] = lambda: True
) -> None:
    """It gives up without an error once the message is no longer wanted."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # it would log the address

    def wait(state: RetryCallState) -> float:
        return max(BACKOFF(state), _retry_after(state.outcome and state.outcome.exception()))

    tries = Retrying(
        stop=stop_after_attempt(settings.webhook_tries),
        wait=wait,
        retry=retry_if_exception(_may_pass),
        reraise=True,
    )
    try:
        tries(lambda: is_wanted() and _call(url, message, settings.webhook_timeout_seconds))
    except (httpx.HTTPError, httpx.InvalidURL, TimeoutError) as error:
        answered = isinstance(error, httpx.HTTPStatusError) and error.response.status_code
        cause = f"status {answered}" if answered else type(error).__name__
        if asked := _retry_after(error):
            cause += f", and asks to wait {asked:,.0f} s"
        text = f"The webhook failed with {cause}."
        raise (Refused(text, answered) if answered else DeliveryFailed(text)) from None


def _call(url: str, message: Record, seconds: float) -> httpx.Response:
    """In a thread that can be left behind, since httpx limits each read and not the whole call."""
    answer: Future[httpx.Response] = Future()

    def send() -> None:
        try:
            with client.stream("POST", url, json=message) as response:
                answer.set_result(response)
        except Exception as error:
            if not answer.done():
                answer.set_exception(error)

    with httpx.Client(timeout=seconds, trust_env=httpx.URL(url).host not in LOOPBACK) as client:
        threading.Thread(target=send, daemon=True).start()
        return answer.result(seconds).raise_for_status()


def _may_pass(error: BaseException) -> bool:
    if isinstance(error, httpx.HTTPStatusError):
        passes = error.response.is_server_error or error.response.status_code in (408, 429)
        return passes and _retry_after(error) <= LONGEST_WAIT
    return isinstance(error, httpx.TransportError | TimeoutError)


def _retry_after(error: object) -> float:
    """The seconds that an answer asks us to wait."""
    if not isinstance(error, httpx.HTTPStatusError):
        return 0
    text = error.response.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        return max(0.0, float(text))
    with suppress(ValueError, TypeError):
        return max((parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds(), 0)
    return 0
