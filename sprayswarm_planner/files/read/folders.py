"""Opens folders and ZIP archives alike. An archive is read in memory, within limits."""

from __future__ import annotations

import io
import os
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

from sprayswarm_planner.files.read.layer import Source
from sprayswarm_planner.files.text import MAX_FILE_BYTES, MB, check_encoding, read_bytes
from sprayswarm_planner.model.errors import InputError

MAX_UNZIPPED_BYTES = MAX_FILE_BYTES
MAX_MEMBERS = 10_000
MAX_ARCHIVE_DEPTH = 3

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)
"""The errors that a damaged archive can raise."""
_ENCRYPTED = 0x1
"""The flag of a ZIP member that has a password."""
_PEEK_BYTES = 4096


@dataclass
class UnpackBudget:
    """The bytes and members that an archive, with those nested in it, may still unpack."""

    bytes: int = MAX_UNZIPPED_BYTES
    members: int = MAX_MEMBERS


@dataclass(frozen=True)
class Folder:
    name: str
    names: list[str]
    """The paths of its files, with / between folders."""
    read: Callable[[str], bytes]
    peek: Callable[[str], bytes]
    """Returns a file's first bytes, or no bytes if it cannot be read."""
    warnings: list[str]
    encoding: str | None
    is_archive: bool = False

    def open(self, name: str) -> Source:
        def beside(other: str) -> Source | None:
            wanted = posixpath.join(posixpath.dirname(name), other)
            found = self._by_name.get(wanted) or self._by_name.get(wanted.lower())
            return self.open(found) if found else None

        return Source(self.shown(name), self.read(name), beside, self.warnings, self.encoding)

    def inner(self, path: str) -> Folder:
        """Return one of its subfolders. `path` must end in a slash."""
        return replace(
            self,
            name=self.shown(path),
            names=[name.removeprefix(path) for name in self.names if name.startswith(path)],
            read=lambda name: self.read(path + name),
            peek=lambda name: self.peek(path + name),
        )

    def shown(self, name: str) -> str:
        return posixpath.normpath(f"{self.name}/{name}")

    @cached_property
    def _by_name(self) -> dict[str, str]:
        return {name.lower(): name for name in self.names} | {name: name for name in self.names}


def on_disk(path: Path, warnings: list[str], encoding: str | None) -> Source | Folder:
    """Open a file, or a folder with the known subfolders of a terminal's or a drone's card."""
    if encoding:
        check_encoding(encoding)

    def folder(at: Path, names: Iterable[str]) -> Folder:
        def peek(name: str) -> bytes:
            return _start(lambda: (at / name).open("rb")) if (at / name).is_file() else b""

        return Folder(
            str(at), _visible(names), lambda n: read_bytes(at / n), peek, warnings, encoding
        )

    def beside(name: str) -> Source | None:
        names = _listing(path.parent)
        found = [n for n in names if n == name] or [n for n in names if n.lower() == name.lower()]
        return folder(path.parent, names).open(found[0]) if found else None

    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on an overlong name.
        return Source(str(path), read_bytes(path), beside, warnings, encoding)
    return folder(path, _memory_card_files(path))


def unzipped(source: Source, budget: UnpackBudget, depth: int) -> Folder:
    if depth >= MAX_ARCHIVE_DEPTH:
        raise InputError(
            f"{source.name} is past the limit of {MAX_ARCHIVE_DEPTH} nested archives. Unpack it."
        )
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except _DAMAGE:
        raise _damaged(source) from None
    members = {m.filename.replace("\\", "/"): m for m in archive.infolist() if m.filename}
    budget.members -= len(members)
    if budget.members < 0:
        raise InputError(
            f"{source.name} holds more than the limit of {MAX_MEMBERS:,} files. "
            "Unpack it, and give the boundary files alone."
        )

    def read(name: str) -> bytes:
        return _unpack(source, archive, members[name], budget)

    def peek(name: str) -> bytes:
        return _start(lambda: archive.open(members[name])) if _is_plain(members[name]) else b""

    names = _visible(members)
    return Folder(source.name, names, read, peek, source.warnings, source.encoding, True)


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} unzips to more than the limit of {MAX_UNZIPPED_BYTES // MB} MB. "
        "Save just the part that this job needs."
    )


def _start(opened: Callable[[], IO[bytes]]) -> bytes:
    try:
        with opened() as stream:
            return stream.read(_PEEK_BYTES)
    except _DAMAGE:
        return b""


def _is_plain(member: zipfile.ZipInfo) -> bool:
    """Whether a member has no password, and is stored or deflated.

    Python cannot limit how much the other methods of compression unpack at once.
    """
    is_bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    return is_bounded and not member.flag_bits & _ENCRYPTED


def _unpack(
    source: Source, archive: zipfile.ZipFile, member: zipfile.ZipInfo, budget: UnpackBudget
) -> bytes:
    budget.bytes -= member.file_size
    if budget.bytes < 0:
        raise too_large(source.name)
    if not _is_plain(member):
        raise InputError(f"{source.name} has a password or an unusual compression. Unpack it.")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except _DAMAGE:
        raise _damaged(source) from None


def _memory_card_files(path: Path, outer: tuple[str, ...] = ("dji",)) -> list[str]:
    """List a folder's files, and those of the subfolders that a memory card is known to have.

    Any other subfolder is listed only by its name. DJI's Agras has DJI/Rx and DJI/Shapefile.
    """
    names = _listing(path)
    known = ("taskdata", "rx", "shapefile") if "rx" in map(str.lower, names) else ("taskdata",)
    folders = [name for name in names if name.lower() in known or name.lower().endswith(".gdb")]
    inner = [f"{n}/{m}" for n in folders for m in _listing(path / n)]
    inner += [
        f"{n}/{m}" for n in names if n.lower() in outer for m in _memory_card_files(path / n, ())
    ]
    entered = {name.partition("/")[0] for name in inner}
    return [name for name in names if name not in entered] + inner


def _listing(folder: Path) -> list[str]:
    try:
        return sorted(entry.name for entry in folder.iterdir())
    except OSError:
        return []


def _visible(names: Iterable[str]) -> list[str]:
    """Drop hidden files, and the __MACOSX folder that macOS adds to archives."""
    return [n for n in names if not posixpath.basename(n).startswith(".") and "__MACOSX" not in n]


def _damaged(source: Source) -> InputError:
    return InputError(f"{source.name} is a cut short or damaged archive. Download it again.")
