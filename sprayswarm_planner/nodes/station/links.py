"""Parses the argument that says which drones fly, and how each one's autopilot is reached."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.schema import Value
from sprayswarm_planner.operations.protocol import DRONE_NAME

_EXAMPLE = "alpha=udpin:127.0.0.1:14551"


@dataclass(frozen=True)
class Link:
    drone: str
    url: str
    system_id: int = 0
    """0 stands for the only vehicle on the link."""

    @property
    def parameters(self) -> dict[str, Value]:
        """The parameters of the drone's MAVLink node."""
        named: dict[str, Value] = {"drone_id": self.drone, "url": self.url}
        return named | ({"system_id": self.system_id} if self.system_id else {})


def parse_links(text: str) -> list[Link]:
    """Parse words such as `alpha=udpin:127.0.0.1:14551` or `bravo@2=/dev/ttyUSB0,57600`."""
    links = [_parse_link(word) for word in text.split()]
    if not links:
        raise InputError(
            f"The list of drones is empty. Give each as NAME=URL with spaces between, as in "
            f"drones:={_EXAMPLE}."
        )
    for index, link in enumerate(links):
        for other in links[:index]:
            if other.drone == link.drone:
                raise InputError(f"Two drones are called {link.drone}. Give each its own name.")
            if _endpoint(other.url) == _endpoint(link.url):
                raise InputError(
                    f"Drones {other.drone} and {link.drone} are both at {link.url}. Give each its "
                    "own port or device."
                )
    return links


def _parse_link(word: str) -> Link:
    head, _, url = word.partition("=")
    name, marked, system_id = head.partition("@")
    if not url:
        raise InputError(f"The drone {word!r} has no URL. Write NAME=URL, as in {_EXAMPLE}.")
    if not DRONE_NAME.fullmatch(name):
        raise InputError(
            f"The name in {word!r} is no ROS name. Give up to 64 letters, digits and single "
            "underscores, not beginning with a digit."
        )
    if marked and not (re.fullmatch("[0-9]{1,3}", system_id) and 1 <= int(system_id) <= 255):
        raise InputError(f"The system id in {word!r} is not from 1 to 255. Write NAME@ID=URL.")
    return Link(name, url, int(system_id or 0))


def _endpoint(url: str) -> str:
    """Normalise a URL, so that two spellings of one port or device are equal."""
    if url.startswith("/"):
        return os.path.realpath(url.partition(",")[0])
    return re.sub("^udp:", "udpin:", url).replace(":localhost:", ":127.0.0.1:")
