"""What the benchmarks share: the outside data, running a program, and printing a table."""

from __future__ import annotations

import argparse
import atexit
import contextlib
import fnmatch
import importlib
import io
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
TOOLS = ROOT.parent / "shared" / "tools"

sys.dont_write_bytecode = True
sys.path.append(str(ROOT))


class Run(NamedTuple):
    status: int
    output: str
    errors: str
    seconds: float
    peak_mb: float = 0.0


def parser(about: str | None, time_limit_s: float | None) -> argparse.ArgumentParser:
    """The options of every benchmark."""
    options = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    options.add_argument("--only", nargs="+", default=["*"], metavar="NAME", help="or a pattern")
    options.add_argument("--time-limit", type=float, default=time_limit_s, metavar="S")
    options.add_argument("--seed", type=int, default=0)
    return options


def outside_tools(*names: str) -> Callable[[str], Path]:
    """The type of an option that names a folder with these programs in it."""

    def checked(text: str) -> Path:
        folder = Path(text).resolve()
        if lacking := [name for name in names if not (folder / name).is_file()]:
            raise argparse.ArgumentTypeError(
                f"this needs {' and '.join(lacking)}, which the project does not hold and which "
                f"{folder} lacks"
            )
        sys.path.append(str(folder))  # The programs import their neighbours.
        return folder

    return checked


def require_tools(options: argparse.ArgumentParser, *names: str) -> None:
    """Add the option of a benchmark that cannot run without these outside programs."""
    options.add_argument(
        "--outside-tools",
        dest="tools",
        type=outside_tools(*names),
        default=str(TOOLS),
        metavar="FOLDER",
        help=f"with {' and '.join(names)}",
    )


def required_data(name: str) -> Path:
    """A folder of ../shared/data for which nothing can be generated."""
    if not (DATA / name).is_dir():
        sys.exit(f"This benchmark needs {DATA / name}, which the project does not hold.")
    return DATA / name


@cache
def scratch() -> Path:
    """A folder for generated inputs, which lasts as long as this process."""
    folder = tempfile.mkdtemp(prefix="benchmarks_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def chosen(names: Iterable[str], args: argparse.Namespace) -> list[str]:
    names = list(names)
    found = [name for name in names if any(fnmatch.fnmatch(name, only) for only in args.only)]
    if not found:
        sys.exit(f"Nothing to run. Choose from {', '.join(names)}.")
    return found


def search_flags(args: argparse.Namespace) -> list[object]:
    return ["--time-limit", args.time_limit, "--seed", args.seed]


def set_flags(values: Mapping[str, object]) -> list[str]:
    return [word for name, value in values.items() for word in ("--set", f"{name}={value}")]


def sprayswarm(*arguments: object) -> Run:
    """Run the command in a process of its own, from start-up to exit."""
    command = [sys.executable, "-m", "sprayswarm_planner", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        return Run(
            process.returncode, output.read(), errors.read(), seconds, usage.ru_maxrss / 1024
        )


def sprayswarm_here(*arguments: object) -> Run:
    """Run the command in this process."""
    package = Path(importlib.import_module("sprayswarm_planner").__file__).parent
    return program(package / "__main__.py", *arguments)


def program(path: Path, *arguments: object) -> Run:
    """Run a Python program as `__main__` in this process, which spares it the start-up."""
    output, errors, status, start = io.StringIO(), io.StringIO(), 0, time.perf_counter()
    with (
        mock.patch.object(sys, "argv", [str(path), *map(str, arguments)]),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(errors),
    ):
        try:
            runpy.run_path(str(path), run_name="__main__")
        except SystemExit as end:
            status = end.code if isinstance(end.code, int) else int(end.code is not None)
    return Run(status, output.getvalue(), errors.getvalue(), time.perf_counter() - start)


def heading(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def conclude(bars: Mapping[str, bool]) -> int:
    """Print whether each bar is met, and give the exit status."""
    print()
    for bar, met in bars.items():
        print(f"- {'met' if met else 'MISSED'}: {bar}")
    return int(not all(bars.values()))
