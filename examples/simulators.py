"""Starts an ArduCopter simulator for each drone, on its pad, with no port open to the network.

Each holds the parameters and the script that `sprayswarm outfit` wrote. Ctrl-C ends them all.
"""

from __future__ import annotations

import argparse
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from pyproj import Proj

LOOPBACK = "127.0.0.1"
FIRST_PORT = 14551
NAMES = ("alpha", "bravo", "charlie")
PADS_M = ((-12.0, 0.0), (0.0, 0.0), (12.0, 0.0))
"""East and north of the base."""
BASE = "52.3712,10.9046"
# There is no radio to lose, and no use for the autopilot's own log.
BENCH = {"FS_THR_ENABLE": 0.0, "LOG_BACKEND_TYPE": 0.0}
NETWORK_SERIALS = (0, 1, 2, 5, 6, 7, 8)
"""Each of these listens on every interface, unless it is told otherwise."""


@dataclass(frozen=True)
class Aircraft:
    """What all the simulators share."""

    arducopter: Path
    defaults: Path
    outfit: Path
    """The folder that `sprayswarm outfit` wrote."""
    changes: Mapping[str, float] = field(default_factory=dict)
    speedup: float = 1

    def parameters(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for path in (self.defaults, self.outfit / "aircraft.param"):
            pairs = re.findall(r"^(\w+)[ \t,=]+([-+.\deE]+)", path.read_text("utf-8"), re.MULTILINE)
            found |= {name: float(value) for name, value in pairs}
        return found | BENCH | dict(self.changes)

    @contextmanager
    def simulated(
        self, folder: Path, latitude: float, longitude: float, ports: Sequence[int]
    ) -> Iterator[subprocess.Popen[bytes]]:
        """A simulator that keeps its files in `folder`, and sends MAVLink to these UDP ports."""
        shutil.rmtree(folder / "scripts", ignore_errors=True)
        (folder / "scripts").mkdir(parents=True)
        for script in self.outfit.glob("*.lua"):
            shutil.copy(script, folder / "scripts")
        lines = [f"{name} {value:.10g}\n" for name, value in self.parameters().items()]
        (folder / "start.parm").write_text("".join(lines))
        command = [str(self.arducopter.resolve()), "--model=+", "--wipe", "--defaults=start.parm"]
        command += [f"--speedup={self.speedup}", f"--home={latitude:.8f},{longitude:.8f},0,0"]
        links = dict(zip(NETWORK_SERIALS, ports, strict=False))
        for serial in NETWORK_SERIALS:
            device = f"udpclient:{LOOPBACK}:{links[serial]}" if serial in links else "none"
            command.append(f"--serial{serial}={device}")
        with (
            socket.socket(type=socket.SOCK_DGRAM) as taken,
            (folder / "simulator.txt").open("w") as log,
        ):
            # No option turns off its port for a radio, so it is given one that it cannot have.
            taken.bind((LOOPBACK, 0))
            command.append(f"--rc-in-port={taken.getsockname()[1]}")
            with subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            ) as process:
                try:
                    yield process
                finally:
                    process.kill()


def place(text: str) -> Proj:
    latitude, longitude = map(float, text.split(","))
    if not (abs(latitude) < 90 and abs(longitude) <= 180):
        raise ValueError(text)
    return Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")


def main() -> str | None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("arducopter", type=Path, help="the simulator's binary")
    options.add_argument("defaults", type=Path, help="its copter.parm")
    options.add_argument("outfit", type=Path, help="the folder that sprayswarm outfit wrote")
    options.add_argument("--base", type=place, default=BASE, metavar="LAT,LON")
    options.add_argument("--drones", type=int, choices=(1, 2, 3), default=3)
    args = options.parse_args()
    for path in (args.arducopter, args.defaults, args.outfit / "aircraft.param"):
        if not path.is_file():
            options.error(f"{path} is no file")
    aircraft = Aircraft(args.arducopter, args.defaults, args.outfit)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        running = {}
        for index, name in enumerate(NAMES[: args.drones]):
            longitude, latitude = args.base(*PADS_M[index], inverse=True)
            folder, port = args.outfit / name, FIRST_PORT + index
            try:
                started = aircraft.simulated(folder, latitude, longitude, [port])
                running[folder] = stack.enter_context(started)
            except OSError as error:
                return f"The simulator does not start: {error}"
            print(f"{name} is at udpin:{LOOPBACK}:{port}", flush=True)
        while True:
            time.sleep(0.5)
            for folder, process in running.items():
                if process.poll() is not None:
                    return f"A simulator has ended. See {folder / 'simulator.txt'}."
    return None


if __name__ == "__main__":
    sys.exit(main())
