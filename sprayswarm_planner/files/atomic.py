"""Write a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import shutil
from pathlib import Path

from sprayswarm_planner.model.errors import InputError

_ADVICE = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EDQUOT: "Free some space, or write to another disk.",
    errno.EISDIR: "Name a file, not a folder.",
    errno.ENOTDIR: "Part of the path is a file; choose another folder.",
    errno.EEXIST: "Part of the path is a file; choose another folder.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}
"""The advice that ends an error message, by the system's error number."""


def write_atomic(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text, making its folder. A failure or a power cut leaves the old file intact."""
    file, data = Path(path), text.encode("utf-8", errors="replace")
    try:
        if file.exists() and not file.is_file():
            # A pipe or a device, such as /dev/stdout, must be written to and never replaced.
            file.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, "Choose a place that you may write to.")
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {advice}") from error


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            # There may be no old file, and a memory card has no file modes.
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    """Make the new name last through a power cut, on the file systems that can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
