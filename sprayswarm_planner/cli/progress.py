"""A search as the user sees it: a bar on a terminal, and Ctrl-C to end it early."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from sprayswarm_planner.model.plan import Progress
from sprayswarm_planner.nodes.signals import handling


@contextmanager
def watched_search() -> Iterator[tuple[Callable[[Progress], None], threading.Event]]:
    """Yield the `on_progress` and `stop` of a search. One Ctrl-C sets `stop`; a second aborts."""
    stop = threading.Event()
    with _bar() as show:

        def on_progress(progress: Progress) -> None:
            if progress.share_done >= 1:
                show(description="Scheduling and checking", total=1, completed=0.99)
            elif not stop.is_set():
                description = "Searching (Ctrl-C keeps the best so far)"
                show(description=description, total=1, completed=progress.share_done)

        def on_interrupt(*_: object) -> None:
            if stop.is_set():
                raise KeyboardInterrupt
            stop.set()
            show(description="Finishing (Ctrl-C again aborts)")

        with handling(signal.SIGINT, on_interrupt):
            yield on_progress, stop


@contextmanager
def _bar() -> Iterator[Callable[..., None]]:
    """Yield a function that updates the progress bar.

    Only a terminal shows one, so only then is rich imported.
    """
    if not sys.stderr.isatty():
        yield lambda **_: None
        return
    from rich import console, progress

    with progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
    ) as bar:
        yield partial(bar.update, bar.add_task("Laying out passes", total=None))
