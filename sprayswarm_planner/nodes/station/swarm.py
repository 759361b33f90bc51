"""The nodes of a swarm and their arguments, for the launch files and for plain processes alike."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read import parse_base
from sprayswarm_planner.flight.pads import place_drones
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Drone, Job
from sprayswarm_planner.model.schema import Value
from sprayswarm_planner.model.settings import DOSE, Settings
from sprayswarm_planner.nodes.frames import (
    check_origin_given_once,
    frame_name,
    job_in,
    origin_of,
    read_farm,
    terrain_model_of,
)
from sprayswarm_planner.nodes.options import OPTIONS
from sprayswarm_planner.nodes.simulated.script import parse_fault
from sprayswarm_planner.nodes.station.links import Link
from sprayswarm_planner.nodes.station.supervision import Response


@dataclass(frozen=True)
class Program:
    """One node to start."""

    kind: str
    """The name of its module in `nodes`. Its executable has that name followed by `_node`."""
    name: str
    parameters: Mapping[str, Value]
    on_death: Response = Response.STOP_OTHERS
    """What a launch does if it ends after it has started."""

    @property
    def ros_arguments(self) -> list[str]:
        """The arguments that follow --ros-args, except for the node's name and namespace."""
        rules = [("-p", f"{key}:={_yaml(value)}") for key, value in self.parameters.items()]
        if self.kind == "clock" or self.parameters.get("use_sim_time"):
            # In a namespace of its own, a simulation has a clock of its own.
            rules += [("-r", "/clock:=clock"), ("-r", "/clock_pace:=clock_pace")]
        return [word for rule in rules for word in rule]


@dataclass(frozen=True)
class Swarm:
    """A farm, and how it is to be sprayed."""

    job: Job
    settings: Settings
    """The settings, with the job's base."""
    options: Mapping[str, Value] = field(default_factory=dict)
    """The nodes' own parameters. Each goes to the node that has it."""

    @classmethod
    def of(
        cls,
        files: Sequence[str | Path],
        values: Mapping[str, object],
        *,
        base: str | None = None,
        keep_out: Sequence[str | Path] = (),
        no_spray: Sequence[str | Path] = (),
        parking: Sequence[str | Path] = (),
        prescription: Sequence[str | Path] = (),
        rate_from: str | None = None,
        rate_unit: str | None = None,
        where: Sequence[str] = (),
        layer: Sequence[str] = (),
        crs: str | None = None,
        terrain: Sequence[str | Path] = (),
        terrain_crs: str | None = None,
        terrain_unit: str | None = None,
    ) -> Swarm:
        """Read a farm. `values` may hold the nodes' options beside the settings."""
        if base:
            latitude, longitude = parse_base(base)
            values = {**values, "base.latitude": latitude, "base.longitude": longitude}
        of_terrain = {"terrain_crs": terrain_crs, "terrain_unit": terrain_unit}
        values = {**values, **{key: word for key, word in of_terrain.items() if word}}
        if terrain:
            values["terrain"] = [str(Path(path).absolute()) for path in terrain]
            values |= {"terrain_crs": crs} if crs and not values.get("terrain_crs") else {}
        specs = {name: spec for node in OPTIONS.values() for name, spec in node.items()}
        options = {k: specs[k].coerce(k, v) for k, v in values.items() if k in specs}
        check_origin_given_once(options)
        if "frame_id" in options:
            options["frame_id"] = frame_name(str(options["frame_id"]))
        settings = Settings().updated({k: v for k, v in values.items() if k not in specs})
        model = terrain_model_of(options)
        lists = {"keep_out": keep_out, "no_spray": no_spray, "prescription": prescription}
        lists["parking"] = parking
        words = {"rate_from": rate_from, "rate_unit": rate_unit}
        choices = {"where": tuple(where), "layer": tuple(layer)}
        if not files:
            if given := [key for key, value in {**lists, **words, **choices}.items() if value]:
                raise InputError(
                    f"{given[0]} is published only with a farm. Give the farm too, or publish "
                    "zones on keep_out_zones, parking on parking_places, and a prescription "
                    "with its fields."
                )
            return cls(Job(()), settings, options)
        for key, paths in {"files": files, **lists}.items():
            options |= {key: tuple(str(Path(path).absolute()) for path in paths)} if paths else {}
        options |= {key: word for key, word in {"crs": crs, **words}.items() if word}
        options |= {key: choice for key, choice in choices.items() if choice}
        job = read_farm(files, settings, options)
        job = model.laid_under(job, settings) if model else job
        return cls(job, _with_base(settings, job, options), options)

    def ground(self) -> list[Program]:
        """The planner and, if there is a farm, the node that publishes it."""
        # The boundary node may end without harm: the planner keeps its fields, and drones may be
        # flying.
        boundary = replace(self._program("boundary", "boundary"), on_death=Response.CARRY_ON)
        return [self._program("planner", "planner"), *([boundary] if self.job.fields else [])]

    def autopilots(self, links: Iterable[Link]) -> list[Program]:
        """Return a MAVLink node for each drone. They get their settings from the planner."""
        own = {key: value for key, value in self.options.items() if key in OPTIONS["mavlink"]}
        return [
            Program("mavlink", f"mavlink_{link.drone}", own | link.parameters) for link in links
        ]

    def fleet(self) -> tuple[Drone, ...]:
        """Return the drones on their pads, in the nodes' frame."""
        if self.job.origin and self.options.get("origin_topic"):
            raise InputError(
                "Simulated drones get their pads before a fix can come on origin_topic. Set "
                "origin_latitude and origin_longitude instead."
            )
        return place_drones(job_in(origin_of(self.options), self.job), self.settings)

    def simulation(self, faults: Sequence[str] = (), *, drone_nodes: int = 1) -> list[Program]:
        """Return the nodes of a simulation: clock, planner, boundary node and drones.

        The drones are spread over at most `drone_nodes` nodes, and each extra node slows the
        simulated clock. Drones that share a moving truck, a crew or batteries are all in one node.

        The planner keeps a journal only if one is asked for. At a speed-up of 1 the nodes use the
        wall clock, so that any other node can join in.
        """
        fleet, settings = self.fleet(), self.settings
        if self.job.parking or settings.crew.size or settings.batteries.count:
            drone_nodes = 1
        owners = {fault: parse_fault(fault, [drone.name for drone in fleet])[0] for fault in faults}
        journal = self.options.get("journal", "none")
        clocked = self.options.get("speedup") != 1
        programs = [
            *([self._program("clock", "clock")] if clocked else []),
            self._program("planner", "planner", use_sim_time=clocked, journal=journal),
            self._program("boundary", "boundary"),
        ]
        for first in range(min(len(fleet), drone_nodes)):
            pads = {drone.name: drone.pad for drone in fleet[first::drone_nodes]}
            drones = " ".join(f"{name}@{float(x)!r},{float(y)!r}" for name, (x, y) in pads.items())
            own = " ".join("".join(f.split()) for f, drone in owners.items() if drone in pads)
            name = fleet[first].name if len(pads) == 1 else f"drones_{first + 1}"
            programs.append(
                self._program("drone", name, use_sim_time=clocked, drones=drones, faults=own)
            )
        return programs

    def _program(self, kind: str, name: str, **more: Value) -> Program:
        defaults, values = (
            Settings().flat(),
            self.settings.flat() | {DOSE: self.settings.spray.dose},
        )
        changed = {k: v for k, v in values.items() if v != defaults[k]}
        own = {key: value for key, value in self.options.items() if key in OPTIONS[kind]}
        return Program(kind, name, changed | own | more)


def restarting(programs: Iterable[Program]) -> list[Program]:
    """Return the programs, marked to be restarted whenever they end."""
    return [replace(program, on_death=Response.RESTART) for program in programs]


def _with_base(settings: Settings, job: Job, options: Mapping[str, Value]) -> Settings:
    """Return the settings with the base that the farm's files gave."""
    # The job's metres do not count from a stack's origin, so degrees alone place the base there.
    in_degrees = job.origin and (origin_of(options) or options.get("origin_topic"))
    base = {} if in_degrees else {"base.x_m": job.base[0], "base.y_m": job.base[1]}
    if job.origin and not (settings.base.latitude or settings.base.longitude):
        latitude, longitude = job.origin
        if any(job.base):
            longitude, latitude = Frame(job.origin).to_wgs84(np.array([job.base]))[0].tolist()
        base |= {"base.latitude": latitude, "base.longitude": longitude}
    return settings.updated(base)


def _yaml(value: Value) -> str:
    """Format a value as JSON, which is valid YAML.

    Its quotes keep text from being read as a number or a list.
    """
    return json.dumps(value, ensure_ascii=False)
