"""The kinds of place that publications go to. Each makes a file appear whole, or not at all."""

import shutil
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import fsspec
from fsspec.callbacks import Callback

from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, replacing

if TYPE_CHECKING:  # the worker has no use for it, and the import would slow its start
    from drdp_tasks.workspace.connections import Connection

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

    def remove(self, name: str) -> None: ...


def check_address(address: str) -> None:
    scheme, is_url, _ = address.partition("://")
    if not is_url or scheme in FOLDERS:
        return
    if scheme not in DRIVERS:
        raise UsageError(
            f"{scheme}:// is not supported in publishing.deliver_to. "
            "Give a folder, or an address with s3://, sftp://, gs:// or az://."
        )
    module, package = DRIVERS[scheme]
    if not find_spec(module):
        raise UsageError(f"{scheme}:// needs the driver {module}. Run `pip install '{package}'`.")


def options_of(connection: "Connection", address: str | None) -> Record:
    login: Record = {"username": connection.login, "password": connection.password}
    if str(address).startswith("s3"):
        login = {"key": connection.login, "secret": connection.password}
    elif str(address).startswith(("sftp", "ssh")):
        login["port"] = connection.port
    return {name: value for name, value in login.items() if value} | connection.extra


def open_store(address: str, workspace: Path, options: Record) -> Store:
    scheme, is_url, rest = address.partition("://")
    if not is_url or scheme in FOLDERS:
        # A relative folder counts from the workspace, wherever the process was started.
        return Folder(workspace / Path(rest if is_url else address).expanduser())
    if DRIVERS[scheme][0] == "paramiko":
        from drdp_tasks.publishing.sftp import Sftp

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

    def remove(self, name: str) -> None:
        (self.root / name).unlink()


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
        # One part at a time, since only a finished one shows that the line is alive.
        in_turn = {"chunksize": CHUNK_BYTES, "max_concurrency": 1}
        self.chunks = in_turn if address.startswith("s3") else {}

    def put(self, source: Path, name: str, progress: Progress) -> None:
        callback = Callback(hooks={"progress": lambda *_, **__: progress()})
        self.store.put_file(str(source), self._path(name), callback=callback, **self.chunks)

    def read(self, name: str) -> bytes:
        return bytes(self.store.cat_file(self._path(name)))

    def size(self, name: str) -> int:
        return int(self.store.size(self._path(name)))

    def remove(self, name: str) -> None:
        self.store.rm_file(self._path(name))

    def _path(self, name: str) -> str:
        return f"{self.root.rstrip('/')}/{name}"


def _for_s3(options: Record) -> Record:
    options = {S3_OPTIONS.get(name, name): value for name, value in options.items()}
    of_client = {name: options.pop(name) for name in ("region_name", "verify") if name in options}
    if of_client:
        options["client_kwargs"] = options.get("client_kwargs", {}) | of_client
    return options
