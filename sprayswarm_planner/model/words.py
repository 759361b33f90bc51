"""Lists in messages, cut short where they are long."""

from collections.abc import Sequence


def listed(items: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def some(names: Sequence[str], most: int = 5) -> str:
    """Users' names, each in quotes."""
    return listed([repr(name) for name in names], most)
