"""Lists in messages, cut short where they are long."""

from collections.abc import Sequence


def listed(items: Sequence[str], most: int = 5) -> str:
    """The first `most` items with commas between them, and the number of the rest."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def quoted(names: Sequence[str], most: int = 5) -> str:
    """As `listed`, for names that the user gave, each of which is put in quotes."""
    return listed([repr(name) for name in names], most)
