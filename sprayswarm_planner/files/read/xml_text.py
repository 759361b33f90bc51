"""Parses XML within limits, and refuses entities."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from sprayswarm_planner.files.read.layer import MAX_NESTING, Source, too_deep
from sprayswarm_planner.model.errors import InputError

MAX_TAGS = 4_000_000


def check_xml(source: Source) -> None:
    """Refuse XML that has too many tags, or that declares entities."""
    if source.text.count("<") > MAX_TAGS:
        raise InputError(
            f"{source.name} has more than the limit of {MAX_TAGS:,} XML tags. "
            "Save just the part that this job needs."
        )
    with _explained(source):
        next(iterparse(io.StringIO(source.text.lstrip()), events=("start",)))


def parse_xml(source: Source) -> ElementTree.Element:
    """The root element. Tags are in lower case, and have no namespace."""
    # Entities are declared before the root, so past it the far quicker C parser is safe.
    check_xml(source)
    with _explained(source):
        root = ElementTree.fromstring(source.text.lstrip())
    level = [root]
    for _ in range(MAX_NESTING):
        for element in level:
            element.tag = element.tag.rpartition("}")[2].lower()
        level = [child for element in level for child in element]
    if level:
        raise too_deep(source.name)
    return root


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except DefusedXmlException:
        raise InputError(
            f"{source.name} declares XML entities, which are never expanded. Remove its DOCTYPE."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(
            f"{source.name} is cut short or is not valid XML: {error}. "
            "Correct it, or export it again."
        ) from None
