"""What a name or a label says of its ground, word by word."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache, lru_cache
from itertools import takewhile
from typing import Literal, NamedTuple

from sprayswarm_planner.files.read import vocabulary

ZoneRole = Literal["keep_out", "no_spray"]


class Force(Enum):
    """How surely a text makes its shape a zone."""

    ORDER = auto()
    """It is an order and nothing else: `No-fly zone 2`."""
    MENTION = auto()
    """It holds an order among other words: `Hives, do not spray`."""
    THING = auto()
    """It names something that is no crop: `North ditch`."""
    LANDMARK = auto()
    """It names something that a field may be called after: `Barn`."""


class Meaning(NamedTuple):
    role: ZoneRole
    force: Force


_ZONES = {
    "NO_FLYING": Meaning("keep_out", Force.ORDER),
    "NO_SPRAYING": Meaning("no_spray", Force.ORDER),
    "TALL_THINGS": Meaning("keep_out", Force.THING),
    "LOW_THINGS": Meaning("no_spray", Force.THING),
    "TALL_LANDMARKS": Meaning("keep_out", Force.LANDMARK),
    "LOW_LANDMARKS": Meaning("no_spray", Force.LANDMARK),
}
_OPENINGS = {
    "NO_FLYING": re.compile(r"\s*(keep[ _-]?out|no[ _-]?fly)", re.IGNORECASE),
    "NO_SPRAYING": re.compile(r"\s*(no|do[ _-]?not)[ _-]?spray", re.IGNORECASE),
}
_LONGEST_TEXT = 200
_LONGEST_PHRASE = 4
_HARMLESS = ("row", "sant")
"""An entry does not match without its accents if it would then be one of these."""
_DIGRAPHS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "æ": "ae"})
_STROKES = str.maketrans("łøđı", "lodi")
_WORD = re.compile(r"[&+]|[^\s\d!-@\[-`{-~\u00a0-\u00bf\u2010-\u2027\u3000-\u3003\u30fb]+")
_DIGITS = re.compile(r"\d+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_APOSTROPHE = re.compile("['’`]")
_AFTER_THE_HEAD = re.compile(r"[,;:(/]|\s[-–]\s")
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]")

_Phrase = frozenset[str]
"""The lists of the vocabulary that hold a phrase. None hold an unknown word."""
_UNKNOWN: _Phrase = frozenset()
_IDLE = {"FILLERS", "AND", "OF"}


def meaning_of(text: str) -> Meaning | None:
    """The zone that a text makes of its shape. If it names several, the strictest."""
    if not _may_tell(text):
        return None
    phrases = _phrases(text)
    if _has(phrases, "FIELDS") and _has(phrases, "AND"):
        return None
    found = list(_said(phrases))
    if orders := [meaning for meaning in found if meaning.force is Force.ORDER]:
        force = Force.ORDER if _is_only(phrases, *_ZONES) else Force.MENTION
        return Meaning(min(order.role for order in orders), force)
    if not _is_only(phrases, *_ZONES):
        head = _phrases(_AFTER_THE_HEAD.split(text, maxsplit=1)[0])
        phrases = list(takewhile(lambda phrase: "BESIDE" not in phrase, head))
        found = list(_said(phrases)) if _is_only(phrases, *_ZONES) else []
    if not found:
        return None
    # Fields are called Barn Pond and Ditch Road, but a list of things has a word between them.
    is_sure = all(one.force is Force.THING for one in found) or _has(phrases, "AND")
    return Meaning(min(one.role for one in found), Force.THING if is_sure else Force.LANDMARK)


def meaning_of_name(name: str) -> Meaning | None:
    """The same for the name of a shape, a layer or a file, which may say whose thing it is."""
    if not _may_tell(name):
        return None
    return meaning_of(name) or _owned_thing(_phrases(name))


def opening_order(name: str) -> Meaning | None:
    """The order that a shape's name begins with, which stands whatever follows: `noflyzone`."""
    return next((_ZONES[zone] for zone, start in _OPENINGS.items() if start.match(name)), None)


@lru_cache(maxsize=4096)
def thing_in(text: str) -> Meaning | None:
    """The first thing that is no crop, whatever else is said."""
    return next((one for one in _said(_phrases(text)) if one.force is Force.THING), None)


@lru_cache(maxsize=4096)
def kind_of_log(*titles: str) -> str:
    """What a layer holds if that is no boundaries, or else ''.

    Its own title comes first and those of its folders after it, and the first that tells decides.
    """
    for title in titles:
        phrases = _phrases(title)
        if _has(phrases, "BOUNDARIES") or meaning_of_name(title):
            break
        if _has(phrases, "MAPS"):
            return "a prescription"
        is_lone = _has(phrases, "LONE_LOGS") and _is_only(phrases, "LONE_LOGS", "FIELDS")
        if _has(phrases, "LOGS") or (is_lone and "FIELDS" not in phrases[-1]):
            return "a machine's log, grid or guidance"
    return ""


def _may_tell(text: str) -> bool:
    """Most names differ only in their numbers, and so are looked up once."""
    return _has_a_zone(_DIGITS.sub("0", text[:_LONGEST_TEXT]))


@lru_cache(maxsize=4096)
def _has_a_zone(text: str) -> bool:
    return any(not phrase.isdisjoint(_ZONES) for phrase in _phrases(text))


def _owned_thing(phrases: list[_Phrase]) -> Meaning | None:
    """As in `Mill pond` and `Hill_Farm_ditches_2025`, and not in `Pré du fossé`."""
    last = max((index for index, phrase in enumerate(phrases) if not phrase & _IDLE), default=0)
    things = [one for one in _said(phrases[last : last + 1]) if one.force is Force.THING]
    if not things or _has(phrases, "BESIDE") or _has(phrases, "AND") or _has(phrases[:last], "OF"):
        return None
    return things[0]._replace(force=Force.LANDMARK)


def _said(phrases: list[_Phrase]) -> Iterator[Meaning]:
    """Without what is denied, or only said to be near."""
    for index, phrase in enumerate(phrases):
        before = [one for one in phrases[:index] if not one or one - {"FILLERS", "OF"}][-1:]
        if not _has(before, "BESIDE") and not _has(phrases[index + 1 : index + 2], "FREE"):
            yield from (_ZONES[name] for name in _ZONES if name in phrase)


def _has(phrases: list[_Phrase], name: str) -> bool:
    return any(name in phrase for phrase in phrases)


def _is_only(phrases: list[_Phrase], *names: str) -> bool:
    return all(phrase & {*names, *_IDLE} for phrase in phrases)


@lru_cache(maxsize=16)
def _phrases(text: str) -> list[_Phrase]:
    """From the left, each as long as the vocabulary has it. Numbers and letters are dropped."""
    entries, words = _entries(), _words(text)
    phrases, start = [], 0
    while start < len(words):
        for end in range(min(start + _LONGEST_PHRASE, len(words)), start, -1):
            if phrase := entries.get("".join(words[start:end]), _UNKNOWN):
                break
        if phrase or not (len(words[start]) == 1 and words[start].isascii()):
            phrases.append(phrase)
        start = end
    return phrases


def _words(text: str) -> list[str]:
    text = _HUMP.sub(" ", _APOSTROPHE.sub("", text[:_LONGEST_TEXT]))
    if text.isascii():
        return _WORD.findall(text.lower())
    text = _folded(text)
    return _WORD.findall(_unspaced().sub(r" \g<0> ", text) if _UNSPACED.search(text) else text)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("i\u0307", "i")


@cache
def _entries() -> dict[str, _Phrase]:
    """Each spelling, without spaces."""
    entries: dict[str, _Phrase] = {}
    for name, text in vars(vocabulary).items():
        for entry in text.split(",") if name.isupper() else ():
            stem, _, endings = _folded("".join(entry.split())).rstrip(")").partition("(")
            for spelling in {s for e in ("", *endings.split("|")) for s in _spellings(stem + e)}:
                entries[spelling] = entries.get(spelling, _UNKNOWN) | {name}
    return entries


def _spellings(word: str) -> set[str]:
    if word.isascii() or _UNSPACED.search(word):
        return {word}
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", word.translate(_STROKES)))
    return {word, *({bare, word.translate(_DIGRAPHS)} - set(_HARMLESS))}


@cache
def _unspaced() -> re.Pattern[str]:
    """Finds the entries of the scripts that put no spaces between words."""
    words = sorted(filter(_UNSPACED.match, _entries()), key=len, reverse=True)
    return re.compile("|".join(words))
