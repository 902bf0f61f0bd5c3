"""Taking the current publication to the website: files, then the manifest, then the webhook."""

import logging
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import fsspec
import httpx
from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential

from drdp_tasks.errors import DeliveryFailed
from drdp_tasks.files import Record, read_json, write_json
from drdp_tasks.publishing import ledger
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.settings import Publishing

log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Credentials:
    """Never stored, and never shown."""

    storage: Mapping[str, Any] = field(default_factory=dict)  # for fsspec, beside the environment
    webhook: str | None = field(default_factory=lambda: os.environ.get("DRDP_WEBHOOK_URL"))


def deliver(workspace: Workspace, credentials: Credentials | None = None) -> None:
    """Safe to repeat: it does only what has not yet succeeded for the current publication."""
    settings, credentials = workspace.settings.publishing, credentials or Credentials()
    # Under the lock, so that a slow delivery cannot put an older manifest over a newer one.
    with workspace.lock("publication", "delivery"):
        if not (publication := ledger.current(workspace)):
            return
        receipt = ledger.entry(workspace, publication.number) / "delivered.json"
        done = read_json(receipt) if receipt.exists() else {}
        if settings.deliver_to and done.get("to") != settings.deliver_to:
            _copy(workspace, settings.deliver_to, publication.manifest, credentials.storage)
            write_json(receipt, done := {"to": settings.deliver_to})
            log.info("Delivered publication %d to %s", publication.number, settings.deliver_to)
        if credentials.webhook and not done.get("announced"):
            post(credentials.webhook, publication.manifest, settings)
            write_json(receipt, done | {"announced": True})


def _copy(workspace: Workspace, address: str, manifest: Record, options: Mapping[str, Any]) -> None:
    # A relative folder counts from the workspace, wherever the process was started.
    url = address if "://" in address else str(workspace.root / address)
    try:
        store, root = fsspec.core.url_to_fs(url, skip_instance_cache=True, **options)
        for name in (manifest["prices"]["path"], manifest["changes"]["path"], "manifest.json"):
            source, target = workspace.published / name, f"{root.rstrip('/')}/{name}"
            # An object appears whole or not at all; a file has to be renamed into place.
            whole_at_once = getattr(store, "async_impl", False)
            draft = target if whole_at_once else f"{target}.part"
            if not whole_at_once:
                store.makedirs(target.rpartition("/")[0], exist_ok=True)
            store.put_file(str(source), draft)
            if store.size(draft) != source.stat().st_size:
                raise OSError(f"{name} arrived cut short")
            if draft != target:
                store.mv(draft, target)
    except Exception as error:  # every store has errors of its own
        cause = f"{type(error).__name__}: {error}"
        for secret in _secrets(options):
            cause = cause.replace(secret, "***")
        raise DeliveryFailed(
            f"The prices are published, but did not reach {address} ({cause}). "
            "`drdp deliver` tries again."
        ) from None


def _secrets(options: Mapping[str, Any]) -> Iterator[str]:
    words = ("SECRET", "KEY", "TOKEN", "PASSWORD")
    from_environment = [v for k, v in os.environ.items() if any(w in k.upper() for w in words)]
    for value in (*options.values(), *from_environment):
        if isinstance(value, str) and len(value) > 3:
            yield value


def post(url: str, message: Record, settings: Publishing) -> None:
    """Send JSON to a webhook, whose address is itself a secret."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # it would log the address

    def may_pass(error: BaseException) -> bool:
        if isinstance(error, httpx.HTTPStatusError):
            return error.response.is_server_error or error.response.status_code in (408, 429)
        return isinstance(error, httpx.TransportError)

    tries = Retrying(
        stop=stop_after_attempt(settings.webhook_tries),
        wait=wait_exponential(0.5, max=30),
        retry=retry_if_exception(may_pass),
        reraise=True,
    )
    timeout = settings.webhook_timeout_seconds
    try:
        tries(lambda: httpx.post(url, json=message, timeout=timeout).raise_for_status())
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        answered = isinstance(error, httpx.HTTPStatusError) and error.response.status_code
        cause = f"status {answered}" if answered else type(error).__name__
        raise DeliveryFailed(f"The webhook failed with {cause}.") from None
