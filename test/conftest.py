"""What every test shares: ROS traffic kept to itself, and the optional outside data."""

import gc
import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

WORKER = os.environ.get("PYTEST_XDIST_WORKER")
"""The name of this process under pytest-xdist: gw0, gw1 and so on."""
LONGEST_FIRST = ("nodes", "simulation", "operations", "autopilot")
"""Workers take the files of these folders first, so that no long one is left for the end."""

# Domains up to 101 keep clear of Linux's ephemeral ports, and 0 is where real robots live. The
# workers of one run count on from their parent's id, so no two of them share a domain.
_number = os.getppid() + int(WORKER.removeprefix("gw")) if WORKER else os.getpid()
os.environ["ROS_DOMAIN_ID"] = str(1 + _number % 101)
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
    os.environ.pop(name, None)

# Every core has a worker already, and OpenBLAS's idle threads would spin in each process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A test run in the background inherits SIGINT as ignored, and would pass that on to its children.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of real farms and outside checkers, which is no part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real farms and files of ../shared, which is absent")
    return folder


def pytest_collection_modifyitems(items):
    ranks = {folder: rank for rank, folder in enumerate(LONGEST_FIRST)}
    if WORKER:
        items.sort(key=lambda item: ranks.get(item.path.parent.name, len(ranks)))


def pytest_collection_finish():
    """Thousands of tests stay in memory, and the garbage collector need not scan them again."""
    gc.freeze()


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    """A module skips if it, or a helper of it, imports a tool that rosdep may not have brought."""
    report = (yield).get_result()
    for tool in ("lupa", "pymavlink"):
        if report.failed and f"No module named '{tool}'" in str(report.longrepr):
            report.outcome = "skipped"
            report.longrepr = (str(collector.path), 1, f"Skipped: needs {tool}, from pip")
