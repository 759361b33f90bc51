"""The benchmarks are scripts that import their neighbours, so their folder goes on the path."""

import sys
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"

if BENCHMARKS.is_dir():
    sys.path.append(str(BENCHMARKS))
else:
    # A source distribution holds the tests and no benchmarks.
    collect_ignore_glob = ["test_*.py"]
