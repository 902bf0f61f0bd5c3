"""Taking the current publication to the website: files, then the manifest, then the webhook.

It never takes the publication lock, so no destination can keep a stop-sale or a rollback waiting.
"""

import json
import logging
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from drdp_tasks.common.workers import WorkerFailed, WorkerTimedOut, run_worker
from drdp_tasks.errors import DeliveryFailed, UsageError
from drdp_tasks.files import Record, read_json, write_json
from drdp_tasks.publishing import alerts, ledger
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.stores import check_address, options_of
from drdp_tasks.publishing.webhooks import post
from drdp_tasks.workspace import Workspace, timestamp
from drdp_tasks.workspace.connections import Connections, NoConnection

log = logging.getLogger(__name__)

Deliver = Callable[[Workspace], None]


class CannotCompare(DeliveryFailed):
    pass


@dataclass(frozen=True, repr=False)
class Credentials:
    """Never stored, and never shown."""

    storage: Mapping[str, Any] = field(default_factory=dict)  # beside those in the environment
    webhook: str | None = field(default_factory=lambda: os.environ.get("DRDP_WEBHOOK_URL"))
    # Why one of the two is lacking. It is told only in its turn, so the files go out regardless.
    storage_fault: str | None = None
    webhook_fault: str | None = None

    @classmethod
    def of(cls, workspace: Workspace, connections: Connections) -> Self:
        """From the Airflow connections that the settings name."""
        settings = workspace.settings.publishing
        found: dict[str, Any] = {}
        try:
            if settings.connection:
                found["storage"] = options_of(connections(settings.connection), settings.deliver_to)
        except NoConnection as error:
            found["storage_fault"] = f"publishing.connection {error}"
        try:
            if name := settings.webhook_connection:
                found["webhook"] = connections(name).password
                if not found["webhook"]:
                    raise NoConnection(f"needs the webhook's address as the password of {name}.")
        except NoConnection as error:
            found["webhook_fault"] = f"publishing.webhook_connection {error}"
        return cls(**found)


def deliver(workspace: Workspace, credentials: Credentials | None = None) -> None:
    """Safe to repeat: it sends only what the destination lacks of the current publication."""
    while (publication := ledger.current(workspace)) and not is_withheld(publication):
        try:
            _deliver(publication, credentials or Credentials())
        except (DeliveryFailed, UsageError) as error:
            if _is_current(publication):
                _note(publication, failure=str(error))
                raise
        if _is_current(publication):
            return


def is_withheld(publication: Publication) -> bool:
    """Nothing is delivered while all regions are in shadow.

    But a destination that has drdp's prices gets one more list, which hands it back its own.
    """
    workspace, rollout = publication.workspace, publication.rollout
    settings = workspace.settings
    regions = [*rollout.live, *rollout.shadow] or [*settings.regions, ""]
    if any(map(settings.is_live, regions)):
        return False
    if has_arrived(publication) and not rollout.is_all_shadow:
        return False
    earlier = (each for each in ledger.newest_first(workspace) if each.number < publication.number)
    there = next(filter(has_arrived, earlier), None)
    return not there or there.rollout.is_all_shadow


def forget(workspace: Workspace) -> None:
    """That the current publication has been delivered."""
    if publication := ledger.current(workspace):
        write_json(_receipt_file(publication), {"sends_all": True})


def what_is_missing(publication: Publication) -> str | None:
    """Why it does not count as delivered."""
    if is_withheld(publication):
        return None
    done, settings = _receipt(publication), publication.workspace.settings.publishing
    lacks_files = settings.deliver_to and done.get("to") != settings.deliver_to
    has_webhook = settings.webhook_connection or os.environ.get("DRDP_WEBHOOK_URL")
    if lacks_files:
        return done.get("failure") or f"It has not reached {settings.deliver_to}."
    if (has_webhook or done.get("has_webhook")) and not done.get("announced"):
        return done.get("failure") or "The webhook has not been told."
    return None


def at_the_destination(
    publication: Publication, credentials: Credentials | None = None
) -> str | None:
    """How the destination differs from a publication that once reached it.

    Raises `CannotCompare` where it cannot be read, as with a key that may only put.
    """
    settings = publication.workspace.settings.publishing
    address = settings.deliver_to
    if not (
        address and settings.compare_destination and _receipt(publication).get("to") == address
    ):
        return None
    try:
        difference = _work(
            "compare", publication.workspace, publication, credentials or Credentials()
        )
    except WorkerFailed as error:
        raise CannotCompare(
            f"{address} could not be read, and is not compared ({error})."
        ) from None
    return f"{address} {difference}." if difference and _is_current(publication) else None


def try_destination(workspace: Workspace, credentials: Credentials) -> str:
    """With a small file that is no publication. Gives the rest of a sentence on what is amiss."""
    address = workspace.settings.publishing.deliver_to or ""
    check_address(address)
    try:
        return _work("try", workspace, None, credentials)
    except WorkerFailed as error:
        raise DeliveryFailed(f"{address} does not take a file ({error}).") from None


def has_arrived(publication: Publication) -> bool:
    done = _receipt(publication)
    return bool(done.get("to") or done.get("announced"))


def _deliver(publication: Publication, credentials: Credentials) -> None:
    workspace, settings = publication.workspace, publication.workspace.settings.publishing
    difference = None
    with suppress(CannotCompare):
        if difference := at_the_destination(publication, credentials):
            _note(publication, to=None, failure=difference, sends_all=True)
            _tell(publication, f"{difference} Publication {publication.number} is sent again.")
    if settings.deliver_to and _receipt(publication).get("to") != settings.deliver_to:
        replaced = _copy(publication, settings.deliver_to, credentials)
        if not difference and (day := _if_unknown(replaced, workspace)):
            text = f"{settings.deliver_to} had another publication, of {day}."
            _tell(publication, f"{text} Publication {publication.number} has replaced it.")
        if not _is_current(publication):
            return
        _note(publication, to=settings.deliver_to, announced=False, failure=None)
        log.info("Delivered publication %d to %s", publication.number, settings.deliver_to)
    if credentials.webhook_fault and not _receipt(publication).get("announced"):
        raise DeliveryFailed(f"The webhook has not been told: {credentials.webhook_fault}")
    if credentials.webhook:
        with workspace.lock("webhook", f"announcing publication {publication.number}"):
            if not _receipt(publication).get("announced"):
                _note(publication, has_webhook=True)
                post(
                    credentials.webhook,
                    publication.manifest,
                    settings,
                    is_wanted=lambda: _is_current(publication),
                )
                _note(publication, announced=_is_current(publication), failure=None)


def _tell(publication: Publication, trouble: str) -> None:
    text = f"{trouble} After a restore, add the overrides that came after the backup once more."
    alerts.alert(publication.workspace, "undelivered", publication.as_of, text, timestamp())


def _if_unknown(manifest: str, workspace: Workspace) -> str | None:
    """When it was published, unless the ledger has it or it cannot be read."""
    with suppress(ValueError, KeyError, TypeError):
        theirs = json.loads(manifest)
        if all(theirs != each.manifest for each in ledger.newest_first(workspace)):
            return str(theirs["published_at"])
    return None


def _copy(publication: Publication, address: str, credentials: Credentials) -> str:
    """Gives the manifest that was there, where the destination is compared."""
    try:
        check_address(address)
    except UsageError as error:
        raise UsageError(
            f"The prices are published, but {error} Then run `drdp deliver`."
        ) from None
    job = "replace" if publication.workspace.settings.publishing.compare_destination else "copy"
    try:
        return _work(job, publication.workspace, publication, credentials)
    except WorkerFailed as error:
        raise DeliveryFailed(
            f"The prices are published, but did not reach {address} ({error}). "
            "`drdp deliver` tries again."
        ) from None


def _work(
    job: str, workspace: Workspace, publication: Publication | None, credentials: Credentials
) -> str:
    if credentials.storage_fault:
        raise WorkerFailed(credentials.storage_fault.rstrip("."))
    options = credentials.storage
    seconds = workspace.settings.publishing.delivery_timeout_seconds
    try:
        return run_worker(
            "drdp_tasks.publishing.delivery_worker",
            job=job,
            workspace=workspace.root,
            entry=publication.folder if publication else "",
            sent_before=_sent_before(publication) if publication else [],
            lock=workspace.runs / "locks" / "delivery.lock",
            address=workspace.settings.publishing.deliver_to,
            options=dict(options),
            seconds=seconds,
        )
    except WorkerFailed as error:
        cause = str(error)
        if isinstance(error, WorkerTimedOut):
            cause = f"no answer for {seconds:g} s, which is publishing.delivery_timeout_seconds"
        for secret in _secrets(options):
            cause = cause.replace(secret, "***")
        raise WorkerFailed(cause) from None


def _sent_before(publication: Publication) -> list[str]:
    """The files of the last publication that reached the destination."""
    if _receipt(publication).get("sends_all"):
        return []
    address = publication.workspace.settings.publishing.deliver_to
    earlier = (each for each in ledger.newest_first(publication.workspace) if each != publication)
    last = next((each for each in earlier if _receipt(each).get("to")), None)
    return list(last.files.values()) if last and _receipt(last)["to"] == address else []


def _secrets(options: Mapping[str, Any]) -> Iterator[str]:
    words = ("SECRET", "KEY", "TOKEN", "PASSWORD")
    from_environment = [v for k, v in os.environ.items() if any(w in k.upper() for w in words)]
    for value in (*options.values(), *from_environment):
        if isinstance(value, str) and len(value) > 3:
            yield value


def _is_current(publication: Publication) -> bool:
    return ledger.current(publication.workspace) == publication


def _receipt_file(publication: Publication) -> Path:
    return publication.folder / "delivered.json"


def _receipt(publication: Publication) -> Record:
    file = _receipt_file(publication)
    return read_json(file) if file.exists() else {}


def _note(publication: Publication, **news: object) -> None:
    write_json(_receipt_file(publication), _receipt(publication) | news)
