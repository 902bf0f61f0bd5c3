"""SFTP through paramiko itself, since fsspec's driver reads no known hosts."""

import base64
import inspect
import io
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import paramiko
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from drdp_tasks.files import Record

SSH_PORT = 22
KINDS_OF_KEY = (paramiko.Ed25519Key, paramiko.ECDSAKey, paramiko.RSAKey)
PARAMIKO_NAMES = {
    "key_file": "key_filename",
    "private_key_passphrase": "passphrase",
    "conn_timeout": "timeout",
}  # for Airflow's
FLAGS = ("compress", "look_for_keys", "allow_agent")


class Sftp:
    """`options` are paramiko's, or the login and extras of an Airflow connection."""

    def __init__(self, address: str, workspace: Path, options: Record) -> None:
        url = urlsplit(address)
        port = url.port or int(options.get("port") or SSH_PORT)
        host = f"{url.hostname}" if port == SSH_PORT else f"[{url.hostname}]:{port}"
        self.client = _client_that_knows(host, workspace, options)
        login = _login(options) | ({"username": unquote(url.username)} if url.username else {})
        try:
            self.client.connect(**login | {"hostname": url.hostname, "port": port})
        except paramiko.SSHException as error:
            if "known_hosts" not in str(error):
                raise
            raise ConnectionError(
                f"the host key of {host} is unknown. Check it with its owner, and add it to "
                "known_hosts in the workspace or in ~/.ssh"
            ) from None
        self.files = self.client.open_sftp()
        path = unquote(url.path).rstrip("/")
        self.root = "." + path.removeprefix("/~") if f"{path}/".startswith("/~/") else path

    def put(self, source: Path, name: str, progress: Callable[[], None]) -> None:
        target = f"{self.root}/{name}"
        self._make_folder(target.rpartition("/")[0])
        draft = f"{target}.{uuid.uuid4().hex[:8]}.part"
        self.files.put(str(source), draft, lambda *_: progress())
        self.files.posix_rename(draft, target)

    def read(self, name: str) -> bytes:
        with self.files.open(f"{self.root}/{name}") as file:
            return bytes(file.read())

    def size(self, name: str) -> int:
        return int(self.files.stat(f"{self.root}/{name}").st_size or 0)

    def remove(self, name: str) -> None:
        self.files.remove(f"{self.root}/{name}")

    def _make_folder(self, folder: str) -> None:
        try:
            self.files.stat(folder or "/")
        except FileNotFoundError:
            self._make_folder(folder.rpartition("/")[0])
            self.files.mkdir(folder)


def _client_that_knows(host: str, workspace: Path, options: Record) -> Any:
    client = paramiko.SSHClient()
    if given := options.get("host_key"):
        entries = [_given_host_key(host, given)]
    else:
        entries = list(_known_hosts(workspace))
        if _is_yes(options.get("no_host_key_check")):
            client.set_missing_host_key_policy(paramiko.AutoAddPolicy())
    for entry in entries:
        for name in entry.hostnames:
            client.get_host_keys().add(name, entry.key.get_name(), entry.key)
    return client


def _given_host_key(host: str, key: str) -> Any:
    """With its kind in front, or bare, or as a whole line of known_hosts."""
    for word in key.split():
        with suppress(ValueError, InvalidHostKey, paramiko.SSHException):
            kind = paramiko.Message(base64.b64decode(word, validate=True)).get_text()
            if entry := HostKeyEntry.from_line(f"{host} {kind} {word}"):
                return entry
    raise ValueError("its host_key is no public key of SSH, such as ssh-ed25519 AAAA…")


def _known_hosts(workspace: Path) -> Iterator[Any]:
    """Line by line, since paramiko gives up on a file that has one line of another kind."""
    own = Path.home() / ".ssh" / "known_hosts"
    files = (Path("/etc/ssh/ssh_known_hosts"), own, workspace / "known_hosts")
    texts = (file.read_text(errors="replace") for file in files if file.is_file())
    lines = [line.split() for text in texts for line in text.splitlines()]
    revoked = {word for words in lines if words[:1] == ["@revoked"] for word in words[3:4]}
    for words in lines:
        if len(words) > 2 and not words[0].startswith(("#", "@")) and words[2] not in revoked:
            with suppress(InvalidHostKey, paramiko.SSHException, ValueError):
                if entry := HostKeyEntry.from_line(" ".join(words)):
                    yield entry


def _login(options: Record) -> Record:
    """Extras that only Airflow's hook knows are left out."""
    known = inspect.signature(paramiko.SSHClient.connect).parameters
    renamed = {PARAMIKO_NAMES.get(name, name): value for name, value in options.items()}
    login = {name: value for name, value in renamed.items() if name in known and value != ""}
    login |= {name: _is_yes(login[name]) for name in FLAGS if name in login}
    login |= {
        name: float(login[name]) for name in login if name.endswith("timeout") and login[name]
    }
    login["password"] = login.get("password") or os.environ.get("DRDP_SFTP_PASSWORD")
    if text := options.get("private_key"):
        login["pkey"] = _private_key(text, login.get("passphrase"))
    return login


def _private_key(text: str, passphrase: str | None) -> Any:
    for kind in KINDS_OF_KEY:
        with suppress(paramiko.SSHException, ValueError, TypeError):
            return kind.from_private_key(io.StringIO(text), passphrase)
    raise ValueError("its private_key cannot be read, or not with that private_key_passphrase")


def _is_yes(value: object) -> bool:
    return str(value).lower() == "true"
