"""The kinds of place that publications go to. Each makes a file appear whole, or not at all."""

import os
import shutil
import uuid
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

import fsspec
from fsspec.callbacks import Callback

from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, replacing

# By the beginning of an address: the package that it needs, and how to install that.
DRIVERS = {
    **dict.fromkeys(("s3", "s3a"), ("s3fs", "drdp[s3]")),
    **dict.fromkeys(("sftp", "ssh"), ("paramiko", "drdp[sftp]")),
    **dict.fromkeys(("gs", "gcs"), ("gcsfs", "gcsfs")),
    **dict.fromkeys(("az", "abfs", "abfss"), ("adlfs", "adlfs")),
}
FOLDERS = ("file", "local")
CHUNK_BYTES = 5 * 2**20  # the least that S3 takes as a part
# Airflow's names for what s3fs calls otherwise
S3_OPTIONS = {
    "aws_access_key_id": "key",
    "aws_secret_access_key": "secret",
    "aws_session_token": "token",
}

Progress = Callable[[], None]


class Store(Protocol):
    def put(self, source: Path, name: str, progress: Progress) -> None: ...

    def read(self, name: str) -> bytes: ...

    def size(self, name: str) -> int: ...


def check_address(address: str) -> None:
    scheme, is_url, _ = address.partition("://")
    if not is_url or scheme in FOLDERS:
        return
    if scheme not in DRIVERS:
        raise UsageError(
            f"The prices are published, but {scheme}:// is not supported in publishing.deliver_to. "
            "Give a folder, or an address with s3://, sftp://, gs:// or az://."
        )
    module, package = DRIVERS[scheme]
    if not find_spec(module):
        raise UsageError(
            f"The prices are published, but {scheme}:// needs the driver {module}. Run "
            f"`pip install '{package}'`, and then `drdp deliver`."
        )


def open_store(address: str, workspace: Path, options: Record) -> Store:
    scheme, is_url, rest = address.partition("://")
    if not is_url or scheme in FOLDERS:
        # A relative folder counts from the workspace, wherever the process was started.
        return Folder(workspace / Path(rest if is_url else address).expanduser())
    if DRIVERS[scheme][0] == "paramiko":
        return Sftp(address, workspace, fsspec.config.conf.get("sftp", {}) | options)
    return Bucket(address, _for_s3(options) if DRIVERS[scheme][0] == "s3fs" else options)


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def put(self, source: Path, name: str, progress: Progress) -> None:
        with (
            replacing(self.root / name) as draft,
            source.open("rb") as original,
            draft.open("wb") as copy,
        ):
            shutil.copyfileobj(_Watched(original.read, progress), copy, CHUNK_BYTES)

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def size(self, name: str) -> int:
        return (self.root / name).stat().st_size


class _Watched:
    def __init__(self, read: Callable[[int], bytes], progress: Progress) -> None:
        self._read, self._progress = read, progress

    def read(self, size: int = -1, /) -> bytes:
        self._progress()
        return self._read(size)


class Bucket:
    """One upload is atomic, and needs no right but to put."""

    def __init__(self, address: str, options: Record) -> None:
        self.store, self.root = fsspec.core.url_to_fs(address, **options)
        self.chunks = {"chunksize": CHUNK_BYTES} if address.startswith("s3") else {}

    def put(self, source: Path, name: str, progress: Progress) -> None:
        callback = Callback(hooks={"progress": lambda *_, **__: progress()})
        self.store.put_file(str(source), self._path(name), callback=callback, **self.chunks)

    def read(self, name: str) -> bytes:
        return bytes(self.store.cat_file(self._path(name)))

    def size(self, name: str) -> int:
        return int(self.store.size(self._path(name)))

    def _path(self, name: str) -> str:
        return f"{self.root.rstrip('/')}/{name}"


def _for_s3(options: Record) -> Record:
    options = {S3_OPTIONS.get(name, name): value for name, value in options.items()}
    of_client = {name: options.pop(name) for name in ("region_name", "verify") if name in options}
    if of_client:
        options["client_kwargs"] = options.get("client_kwargs", {}) | of_client
    return options


class Sftp:
    """Through paramiko itself, since fsspec's driver reads no known hosts."""

    def __init__(self, address: str, workspace: Path, options: Record) -> None:
        import paramiko

        url, options = urlsplit(address), dict(options)
        port = int(options.pop("port", 0) or 22) if not url.port else url.port
        host = url.hostname if port == 22 else f"[{url.hostname}]:{port}"
        self.client = paramiko.SSHClient()
        own = Path.home() / ".ssh" / "known_hosts"
        for file in (Path("/etc/ssh/ssh_known_hosts"), own, workspace / "known_hosts"):
            if file.is_file():
                self.client.load_system_host_keys(str(file))
        if given := options.pop("host_key", None):
            entry: Any = paramiko.hostkeys.HostKeyEntry.from_line(f"{host} {given}")
            self.client.get_host_keys().add(host, entry.key.get_name(), entry.key)

        login = {
            "username": url.username or options.get("username"),
            "password": options.get("password") or os.environ.get("DRDP_SFTP_PASSWORD"),
            "key_filename": options.pop("key_file", None) or options.get("key_filename"),
        }
        try:
            self.client.connect(**options | login | {"hostname": url.hostname, "port": port})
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

    def put(self, source: Path, name: str, progress: Progress) -> None:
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

    def _make_folder(self, folder: str) -> None:
        try:
            self.files.stat(folder or "/")
        except FileNotFoundError:
            self._make_folder(folder.rpartition("/")[0])
            self.files.mkdir(folder)
