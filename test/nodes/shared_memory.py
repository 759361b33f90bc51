"""What a process holds of Fast DDS's shared memory."""

import os
from pathlib import Path
from typing import NamedTuple

import pytest


class Locks(NamedTuple):
    segments: set
    """One for each participant."""
    ports: set
    """One for each port that is listened on."""


def shared_memory_locks(pid):
    """The files by which a process's Fast DDS participants hold their shared memory."""
    files = (Path(os.path.realpath(link)) for link in Path(f"/proc/{pid}/fd").glob("*"))
    locks = {file for file in files if file.match("/dev/shm/fast*_el")}
    if not locks:
        pytest.skip("needs Fast DDS with shared memory, on Linux")
    ports = {file for file in locks if "port" in file.name}
    return Locks(locks - ports, ports)
