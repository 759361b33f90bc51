"""Decides from the words of a name or a label whether it marks a zone, and of which kind."""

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


class Strength(Enum):
    """How surely a text makes its shape a zone."""

    ORDER = auto()
    """The text is an order and nothing else: `No-fly zone 2`."""
    MENTION = auto()
    """The text holds an order among other words: `Hives, do not spray`."""
    THING = auto()
    """The text names something that is not a crop: `North ditch`."""
    LANDMARK = auto()
    """The text names something that a field may be called after: `Barn`."""


class Meaning(NamedTuple):
    role: ZoneRole
    strength: Strength


_ZONES = {
    "NO_FLYING": Meaning("keep_out", Strength.ORDER),
    "NO_SPRAYING": Meaning("no_spray", Strength.ORDER),
    "TALL_THINGS": Meaning("keep_out", Strength.THING),
    "LOW_THINGS": Meaning("no_spray", Strength.THING),
    "TALL_LANDMARKS": Meaning("keep_out", Strength.LANDMARK),
    "LOW_LANDMARKS": Meaning("no_spray", Strength.LANDMARK),
}
"""The meaning of each list in `vocabulary` that marks a zone."""
_OPENINGS = {
    "NO_FLYING": re.compile(r"\s*(keep[ _-]?out|no[ _-]?fly)", re.IGNORECASE),
    "NO_SPRAYING": re.compile(r"\s*(no|do[ _-]?not)[ _-]?spray", re.IGNORECASE),
}
_MAX_TEXT_LENGTH = 200
_MAX_PHRASE_WORDS = 4
"""The most words that an entry of the vocabulary has."""
_FALSE_MATCHES = ("row", "sant")
"""An entry does not match without its accents if it would then be one of these words."""
_DIGRAPHS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "æ": "ae"})
_STROKES = str.maketrans("łøđı", "lodi")
_WORD = re.compile(r"[&+]|[^\s\d!-@\[-`{-~\u00a0-\u00bf\u2010-\u2027\u3000-\u3003\u30fb]+")
_DIGITS = re.compile(r"\d+")
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")
_APOSTROPHE = re.compile("['’`]")
_AFTER_THE_HEAD = re.compile(r"[,;:(/]|\s[-–]\s")
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]")

_Phrase = frozenset[str]
"""A phrase, as the names of the vocabulary's lists that hold it. An unknown word is empty."""
_UNKNOWN: _Phrase = frozenset()
_NEUTRAL_LISTS = {"FILLERS", "AND", "OF"}
"""The lists whose words change nothing in what a text names."""


def meaning_of(text: str) -> Meaning | None:
    """Return the zone that a text marks, if any. If it names several, return the strictest."""
    if not _may_name_a_zone(text):
        return None
    phrases = _phrases(text)
    if _has(phrases, "FIELDS") and _has(phrases, "AND"):
        return None
    found = list(_zones_named(phrases))
    if orders := [meaning for meaning in found if meaning.strength is Strength.ORDER]:
        strength = Strength.ORDER if _is_only(phrases, *_ZONES) else Strength.MENTION
        return Meaning(min(order.role for order in orders), strength)
    if not _is_only(phrases, *_ZONES):
        head = _phrases(_AFTER_THE_HEAD.split(text, maxsplit=1)[0])
        phrases = list(takewhile(lambda phrase: "BESIDE" not in phrase, head))
        found = list(_zones_named(phrases)) if _is_only(phrases, *_ZONES) else []
    if not found:
        return None
    # "Barn Pond" and "Ditch Road" may be fields, but a word such as "and" shows a list of things.
    is_sure = all(one.strength is Strength.THING for one in found) or _has(phrases, "AND")
    return Meaning(min(one.role for one in found), Strength.THING if is_sure else Strength.LANDMARK)


def meaning_of_name(name: str) -> Meaning | None:
    """Do as `meaning_of` for the name of a shape, layer or file, which may be like `Mill pond`."""
    if not _may_name_a_zone(name):
        return None
    return meaning_of(name) or _owned_thing(_phrases(name))


def opening_order(name: str) -> Meaning | None:
    """Return the order that a name begins with, as in `noflyzone`. It holds whatever follows."""
    return next((_ZONES[zone] for zone, start in _OPENINGS.items() if start.match(name)), None)


@lru_cache(maxsize=4096)
def thing_in(text: str) -> Meaning | None:
    """Return the first thing in a text that is not a crop, whatever else the text says."""
    return next(
        (one for one in _zones_named(_phrases(text)) if one.strength is Strength.THING), None
    )


@lru_cache(maxsize=4096)
def kind_of_log(*titles: str) -> str:
    """Say what a layer holds by its titles, or return "" if that may be boundaries.

    The layer's own title comes first, and then those of its folders. The first title that has a
    known meaning decides.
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


def _may_name_a_zone(text: str) -> bool:
    """Whether a text has any word for a zone.

    Digits are masked for the cache, since most names differ only in their numbers.
    """
    return _has_a_zone(_DIGITS.sub("0", text[:_MAX_TEXT_LENGTH]))


@lru_cache(maxsize=4096)
def _has_a_zone(text: str) -> bool:
    return any(not phrase.isdisjoint(_ZONES) for phrase in _phrases(text))


def _owned_thing(phrases: list[_Phrase]) -> Meaning | None:
    """Recognise a name that ends in a thing, such as `Mill pond` or `Hill_Farm_ditches_2025`.

    `Pré du fossé` does not count, since it is a field that is named after a ditch.
    """
    last = max(
        (index for index, phrase in enumerate(phrases) if not phrase & _NEUTRAL_LISTS), default=0
    )
    things = [
        one for one in _zones_named(phrases[last : last + 1]) if one.strength is Strength.THING
    ]
    if not things or _has(phrases, "BESIDE") or _has(phrases, "AND") or _has(phrases[:last], "OF"):
        return None
    return things[0]._replace(strength=Strength.LANDMARK)


def _zones_named(phrases: list[_Phrase]) -> Iterator[Meaning]:
    """Yield the zones that the phrases name, except those that are denied or only nearby."""
    for index, phrase in enumerate(phrases):
        before = [one for one in phrases[:index] if not one or one - {"FILLERS", "OF"}][-1:]
        if not _has(before, "BESIDE") and not _has(phrases[index + 1 : index + 2], "FREE"):
            yield from (_ZONES[name] for name in _ZONES if name in phrase)


def _has(phrases: list[_Phrase], name: str) -> bool:
    return any(name in phrase for phrase in phrases)


def _is_only(phrases: list[_Phrase], *names: str) -> bool:
    return all(phrase & {*names, *_NEUTRAL_LISTS} for phrase in phrases)


@lru_cache(maxsize=16)
def _phrases(text: str) -> list[_Phrase]:
    """Split a text into phrases, taking the longest entry of the vocabulary at each word.

    Numbers and single letters are dropped.
    """
    entries, words = _entries(), _words(text)
    phrases, start = [], 0
    while start < len(words):
        for end in range(min(start + _MAX_PHRASE_WORDS, len(words)), start, -1):
            if phrase := entries.get("".join(words[start:end]), _UNKNOWN):
                break
        if phrase or not (len(words[start]) == 1 and words[start].isascii()):
            phrases.append(phrase)
        start = end
    return phrases


def _words(text: str) -> list[str]:
    text = _CAMEL_CASE_BREAK.sub(" ", _APOSTROPHE.sub("", text[:_MAX_TEXT_LENGTH]))
    if text.isascii():
        return _WORD.findall(text.lower())
    text = _folded(text)
    return _WORD.findall(_unspaced().sub(r" \g<0> ", text) if _UNSPACED.search(text) else text)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("i\u0307", "i")


@cache
def _entries() -> dict[str, _Phrase]:
    """Map each spelling of each entry, without its spaces, to the lists that hold it."""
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
    return {word, *({bare, word.translate(_DIGRAPHS)} - set(_FALSE_MATCHES))}


@cache
def _unspaced() -> re.Pattern[str]:
    """Return a pattern for the entries in scripts that put no spaces between words."""
    words = sorted(filter(_UNSPACED.match, _entries()), key=len, reverse=True)
    return re.compile("|".join(words))
