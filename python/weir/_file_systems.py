"""Files at URLs such as s3://, through the file systems of pyarrow and fsspec."""

import errno
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import urlsplit, urlunsplit

from weir._optional import optional_module

_OF_PYARROW = ("s3", "gs", "gcs", "abfs", "abfss", "hdfs", "viewfs", "file")
_SECONDS_BEFORE_RETRIES = (0.2, 1.0)
# The folders in which Delta Lake, Hudi and Iceberg keep their logs, and how a name in each ends.
_TABLE_LOGS = {"_delta_log": "", ".hoodie": "", "metadata": ".metadata.json"}


class RemoteFile(NamedTuple):
    """A ByteSource that can be sent to another process."""

    filesystem: Any
    path: str
    size: int

    def read(self, offset: int, count: int) -> bytes:
        for pause in _SECONDS_BEFORE_RETRIES:
            try:
                return self._read_once(offset, count)
            except (FileNotFoundError, PermissionError):
                raise
            except OSError:
                time.sleep(pause)
        return self._read_once(offset, count)

    def _read_once(self, offset: int, count: int) -> bytes:
        if _is_of_pyarrow(self.filesystem):
            with self.filesystem.open_input_file(self.path) as file:
                if file.size() < self.size:
                    raise OSError(errno.EIO, "the file shrank while it was being read", self.path)
                found = file.read_at(count, offset)
        else:
            # An open file of fsspec would read far ahead.
            found = self.filesystem.cat_file(self.path, start=offset, end=offset + count)
        if len(found) != count:
            raise OSError(errno.EIO, f"a read of {count} bytes gave {len(found)}", self.path)
        return bytes(found)


class Match(NamedTuple):
    """A file, or else a folder with all the files under it. The name holds no credentials.

    Among the files of either may be a stand-in for the log of a table that it lies in.
    """

    name: str
    file: RemoteFile | None
    files: tuple["Match", ...] = ()


def is_url(text: str) -> bool:
    return re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", text) is not None and not os.path.lexists(text)


def _is_of_pyarrow(filesystem: object) -> bool:
    return hasattr(filesystem, "open_input_file")


def _resolve(url: str, filesystem: Any) -> tuple[Any, str]:
    """The file system, and the path in it."""
    if filesystem is not None:
        if _is_of_pyarrow(filesystem):
            return filesystem, url.split("://", 1)[-1]
        return filesystem, filesystem._strip_protocol(url)
    parts = urlsplit(url, allow_fragments=False)
    if parts.scheme not in _OF_PYARROW:
        filesystem, path = optional_module("fsspec", "remote").url_to_fs(url)
        return filesystem, path
    # The path goes around pyarrow, which would take it to be percent-encoded.
    root_url = urlunsplit(parts._replace(path="/"))
    filesystem, root = optional_module("pyarrow.fs", "remote").FileSystem.from_uri(root_url)
    return filesystem, root.rstrip("/") + parts.path


def _fits(parts: list[str], pattern: list[str]) -> bool:
    """As in glob, ** stands for any number of folders, and no wildcard for a leading dot."""
    if not parts or not pattern:
        return not parts and not pattern
    is_hidden = parts[0].startswith(".") and not pattern[0].startswith(".")
    if pattern[0] == "**":
        return _fits(parts, pattern[1:]) or (
            not is_hidden and (_fits(parts[1:], pattern) or _fits(parts[1:], pattern[1:]))
        )
    return not is_hidden and fnmatchcase(parts[0], pattern[0]) and _fits(parts[1:], pattern[1:])


def find(url: str, filesystem: Any) -> Iterator[Match]:
    """What a URL names, or a pattern matches. Without a file system, the URL chooses one."""
    fs = optional_module("pyarrow.fs", "remote")
    filesystem, path = _resolve(url, filesystem)
    lister = filesystem
    if not _is_of_pyarrow(filesystem):
        lister = fs.PyFileSystem(fs.FSSpecHandler(filesystem))
    scheme = url[: url.find("://") + 3] if "://" in url else ""

    def name_of(path: str) -> str:
        return re.sub(r"(?<=://)[^/]*@|\?.*", "", path) if "://" in path else scheme + path

    def under(folder: str, recursive: bool) -> list[Any]:
        found = lister.get_file_info(fs.FileSelector(folder, True, recursive))
        return sorted(found, key=lambda info: info.path)

    def match(info: Any) -> Match:
        name = name_of(info.path)
        if info.is_file and info.size is None:
            raise OSError(errno.ESPIPE, "its size is not known; open it and pass the file", name)
        if info.is_file:
            return Match(name, RemoteFile(filesystem, info.path, info.size))
        files = tuple(match(inner) for inner in under(info.path, True) if inner.is_file)
        if not files:
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
        return Match(name, None, files)

    def log_above(path: str) -> tuple[Match, ...]:
        folder = path.rstrip("/").rpartition("/")[0]
        if not folder.strip("/") or "://" in folder:
            return ()
        return log_in(folder) or log_above(folder)

    @cache
    def log_in(folder: str) -> tuple[Match, ...]:
        for name, ending in _TABLE_LOGS.items():
            # Who may read a table's files need not be allowed to look above them.
            with suppress(OSError):
                log = f"{folder}/{name}"
                if lister.get_file_info(log).type == fs.FileType.Directory and (
                    not ending or any(info.path.endswith(ending) for info in under(log, False))
                ):
                    return (Match(f"{name_of(log)}/{ending}", RemoteFile(filesystem, log, 0)),)
        return ()

    def match_with_log(info: Any) -> Match:
        found = match(info)
        if found.file and not found.name.endswith(".parquet"):
            return found
        return found._replace(files=found.files + log_above(info.path))

    parts = path.rstrip("/").split("/")
    found = [lister.get_file_info("/".join(parts))]
    if found[0].type == fs.FileType.NotFound:
        wild = next((n for n, part in enumerate(parts) if re.search(r"[*?[]", part)), None)
        is_deep = wild != len(parts) - 1 or parts[-1] == "**"
        listed = [] if wild is None else under("/".join(parts[:wild]), is_deep)
        found = [info for info in listed if _fits(info.path.rstrip("/").split("/"), parts)]
    if not found:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name_of(path))
    return map(match_with_log, found)
