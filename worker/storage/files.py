"""Files by relative path, on any fsspec file system. No path here ever comes from a user."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import fsspec
from fsspec.implementations.local import LocalFileSystem

from worker.failures import StoreFull, StoreUnavailable, is_disk_full
from worker.settings import Settings

#: Left free on a disk, so that the database can still finish and delete studies.
_RESERVE_BYTES = 64_000_000


class Files:
    def __init__(self, settings: Settings) -> None:
        url = settings.storage_url or str(settings.make_data_dir() / "files")
        if "://" in url:
            # Other machines write here too, so a remembered listing would be wrong.
            self._fs, self._root = fsspec.url_to_fs(url, use_listings_cache=False)
        else:
            self._fs, self._root = LocalFileSystem(), str(Path(url).expanduser().resolve())
        self._is_local = isinstance(self._fs, LocalFileSystem)

    def prepare(self) -> None:
        """Makes the folder if need be. A bucket must exist already."""
        if self._is_local:
            with _as_store_errors():
                _make_folder(Path(self._root))
        self.check()

    def check(self) -> None:
        """Raises `StoreUnavailable` unless the folder or the bucket is there."""
        top = self._root if self._is_local else self._root.partition("/")[0] or "/"
        with _as_store_errors():
            if not self._fs.exists(top):
                raise StoreUnavailable("storage")

    def read(self, path: str) -> bytes | None:
        """A file's bytes, or None if there is no such file."""
        with _as_store_errors(), suppress(FileNotFoundError):
            return self._fs.cat_file(f"{self._root}/{path}")
        self.check()  # The file may only seem to be missing because its share is not mounted.
        return None

    def write(self, path: str, data: bytes) -> None:
        """Write a file whole or not at all. Once this returns, a power cut cannot lose it."""
        with _as_store_errors():
            if self._is_local:
                self.check()
                _write_durably(Path(self._root, path), data)
            else:
                self._fs.pipe_file(f"{self._root}/{path}", data)

    def remove(self, folder: str) -> None:
        with _as_store_errors(), suppress(FileNotFoundError):
            if self._is_local:
                self.check()
                shutil.rmtree(Path(self._root, folder))
            elif paths := self._fs.find(f"{self._root}/{folder}"):
                self._fs.rm(paths)


def _write_durably(path: Path, data: bytes) -> None:
    _make_folder(path.parent)
    disk = shutil.disk_usage(path.parent)
    if disk.free - len(data) < min(_RESERVE_BYTES, disk.total // 10):
        raise StoreFull("storage")
    partial = path.with_name(f".{secrets.token_hex(8)}")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(mode=0o770, exist_ok=True)
        _sync_folder(folder.parent)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _as_store_errors() -> Iterator[None]:
    try:
        yield
    except StoreUnavailable:
        raise
    except Exception as error:  # Each file system has error types of its own.
        raise (StoreFull if is_disk_full(error) else StoreUnavailable)("storage") from error
