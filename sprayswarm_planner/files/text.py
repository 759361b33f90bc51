"""Reads bytes from disk, and decodes text whatever its encoding."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from sprayswarm_planner.model.errors import InputError

MB = 2**20
MAX_FILE_BYTES = 128 * MB

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)")
_DOS_END_OF_FILE = "\x1a"
_MARKDOWN_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
"""Matches the line of backticks that Markdown puts round code."""
_SAMPLE_BYTES = 400
"""How much of a file's start is looked at to tell its kind or its encoding."""
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949")
_KANA = re.compile("[\u3041-\u30f6]{2}")
"""Matches two Japanese kana. Their bytes in Shift JIS make no sense in any other code page."""
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,8}[^\0-\x7f][^\0-@]{0,8}")
# Fixed-width exports pad a cell with zero bytes. A longer run is a lost block of a disk, and is not
# removed.
_PADDING = re.compile(r'\0(?<=[^\0-\x1f]\0)\0{0,254}(?=[,;\t|"\n])')


def read_bytes(path: str | Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, which may be empty."""
    try:
        data = read_within(Path(path), limit_bytes)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Give a file that you may read.") from None
    if data is None:
        raise InputError(
            f"{path} is larger than the limit of {limit_bytes // MB} MB. "
            "Save just the part that this job needs."
        )
    return data


def read_within(path: Path, limit_bytes: int) -> bytes | None:
    """Return a file's content, or None if it is larger than the limit. Raises OSError."""
    with path.open("rb") as stream:
        size_bytes = os.fstat(stream.fileno()).st_size
        if size_bytes > limit_bytes:
            return None
        # A read reserves all the memory that it asks for, so the first asks only for the stated
        # size. More follows from a pipe, which states none, and from a file that is growing.
        data = stream.read(size_bytes + 1)
        if len(data) > size_bytes:
            data += stream.read(limit_bytes - size_bytes)
    return data if len(data) <= limit_bytes else None


def read_text(path: str | Path, limit_bytes: int = MAX_FILE_BYTES) -> str:
    """A file's text in whatever encoding, with plain line ends."""
    return decode(read_bytes(path, limit_bytes), str(path), [])


def read_start(path: Path) -> str:
    """Return a file's first characters, or "" if it is unreadable.

    A pipe gives "" too, since it can be read only once.
    """
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as stream:
            data = stream.read(_SAMPLE_BYTES)
    except (OSError, ValueError):
        return ""
    return data.decode(_marked_encoding(data) or "utf-8-sig", "replace")


def decode(data: bytes, source: str, warnings: list[str], encoding: str | None = None) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a code page."""
    marked = _marked_encoding(data)
    if marked is None:
        data = data.removeprefix(codecs.BOM_UTF8)
        text: str | None = data.decode(code_page(data, source, warnings, encoding), "replace")
    else:
        text = _decoded(data, marked)
    if text is None:
        raise InputError(f"{source} is cut short or is not {marked} text. Save it again.")
    text = text.lstrip("\ufeff").rstrip("\0" + _DOS_END_OF_FILE)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = _PADDING.sub("", text)
    # Text copied from a page or a message may bring its Markdown fence along.
    return _MARKDOWN_FENCE.sub("", text) if text.startswith("```") else text


def code_page(data: bytes, source: str, warnings: list[str], encoding: str | None) -> str:
    """Choose the encoding: UTF-8 if valid, else the one given or declared, else a guess."""
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    if encoding:
        if _decoded(data, encoding) is None:
            raise InputError(f"{source} is not {encoding} text. Give its real --encoding.")
        return encoding
    declaration = _XML_ENCODING.match(data)
    declared = declaration[1].decode().lower() if declaration else "utf-8"
    if not declared.startswith("utf") and _decoded(data, declared) is not None:
        return declared
    lenient = data.decode("utf-8", "replace")
    stray = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) >= 2 * stray:
        warnings.append(
            f"{source} has {stray} byte(s) that are not UTF-8. "
            "If its names look wrong, give its --encoding."
        )
        return "utf-8"
    return _guess(data, source, warnings)


def _guess(data: bytes, source: str, warnings: list[str]) -> str:
    """Guess a code page, and warn.

    A few names are too little to go by, so the warning shows a word in each likely code page.
    """
    readings = {page: text for page in _CODE_PAGES if (text := _decoded(data, page))}
    guess = "cp932" if _KANA.search(readings.get("cp932", "")) else "cp1252"
    if guess not in readings:
        guess, readings["latin-1"] = "latin-1", data.decode("latin-1")
    words = {page: _first_foreign_word(text) for page, text in readings.items()}
    others = [f"{page} gives {word!r}" for page, word in words.items() if word != words[guess]]
    warnings.append(
        f"{source} is not UTF-8. It was read as {guess}, which gives {words[guess]!r}. "
        f"If that is wrong, give its --encoding{': ' if others else ''}{', '.join(others)}."
    )
    return guess


def _first_foreign_word(text: str) -> str:
    word = _FOREIGN_WORD.search(text)
    return word[0] if word else ""


def check_encoding(name: str) -> None:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"There is no encoding {name!r}. Give one such as cp1250, cp1251, cp932 or gbk."
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero byte of each ASCII character.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) <= len(sample) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (LookupError, ValueError):
        return None
