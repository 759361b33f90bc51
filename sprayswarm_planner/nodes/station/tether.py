"""Runs another package's program so that it ends with its parent, however that ends.

Usage: python -m sprayswarm_planner.nodes.station.tether PARENT_PID PROGRAM [ARGUMENT...]
"""

from __future__ import annotations

import ctypes
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1
"""The option of Linux's prctl that sets the signal a process gets when its parent dies."""


def tether() -> list[str]:
    """The words to put before a command that this process's main thread is to start."""
    return [sys.executable, "-m", __name__, str(os.getpid())]


def main() -> None:
    parent, *command = sys.argv[1:]
    # SIGKILL is used, since no parent would be left to follow up a milder signal that is ignored.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != int(parent):
        return
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, which would be inherited.
    try:
        os.execvp(command[0], command)
    except OSError as error:
        sys.exit(f"Error: Cannot run {command[0]}: {error.strerror}.")


if __name__ == "__main__":
    main()
