"""The batteries of a day: which one a drone takes, and when each is on a charger."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass

from sprayswarm_planner.model.day import Charge
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Battery, Job
from sprayswarm_planner.model.settings import Settings

_HANDLING_S = 15.0
"""The time to carry a battery, unless a quarter of the turnaround is less."""
_SHORTEST_CHARGE_S = 30.0
"""Nobody is asked to plug a battery in for less."""
_ROUNDING = 1e-9


def handling_s(settings: Settings) -> float:
    """The time to carry a battery from a drone to a charger, or back."""
    return min(_HANDLING_S, settings.fleet.turnaround_s / 4)


def batteries_of(job: Job, settings: Settings) -> tuple[Battery, ...]:
    """The job's own batteries, or else `batteries.count` new ones, with one aboard each drone."""
    count, drones = len(job.batteries) or settings.batteries.count, job.drones
    if 0 < count < len(drones):
        raise InputError(
            f"There are fewer batteries ({count}) than drones ({len(drones)}), and each drone "
            f"needs one. Raise batteries.count to at least {len(drones)}, or fly fewer drones."
        )
    if job.batteries or not count:
        return job.batteries
    usable = 1 - settings.safety.battery_reserve
    aboard = (
        Battery(number, 1 - usable * (1 - drone.charge_share), drone=drone.name)
        for number, drone in enumerate(drones, start=1)
    )
    return (*aboard, *map(Battery, range(len(drones) + 1, count + 1)))


@dataclass(eq=False)
class _Pack:
    """The changing state of one battery."""

    number: int
    charge: float
    """The share of a full charge, before any that it gets from `plugged_s` on."""
    free_s: float
    drone: str
    plugged_s: float = math.inf


class Batteries:
    """Books the batteries and the chargers.

    A free charger takes the fullest battery that is waiting, and keeps it until it is full or a
    drone needs it. Unless `swap_always` is set, a battery stays aboard while it can fly the next
    sortie. That spares the crew, but may leave a charger idle.

    A `draw` is the share of a full charge that a sortie uses.
    """

    def __init__(self, batteries: Iterable[Battery], settings: Settings, swap_always: bool) -> None:
        self._packs = [_Pack(b.number, b.charge, b.free_s, b.drone) for b in batteries]
        self._chargers, self._charge_s = settings.batteries.chargers, settings.batteries.charge_s
        self._reserve, self._swap_always = settings.safety.battery_reserve, swap_always
        self._handling_s = handling_s(settings)
        self.charges: list[Charge] = []
        self._settled_s = -math.inf
        """The time up to which the chargers' work is fixed."""
        self._forecasts: dict[str, dict[_Pack, float]] = {}

    def fitted_s(self, drone: str, draw: float) -> float:
        """The earliest time at which the drone can have enough aboard; infinite if never."""
        if pack := self._aboard(drone, draw):
            return pack.free_s
        times_s = (self._enough_s(*pair, draw) for pair in self._forecast(drone).items())
        return min(times_s, default=math.inf) + self._handling_s

    def most_draw(self, drone: str) -> float:
        """The largest draw that any battery can give this drone; infinite if there are chargers."""
        if self._chargers:
            return math.inf
        return max((pack.charge for pack in self._forecast(drone)), default=0) - self._reserve

    def lend(self, drone: str, draw: float, fitted_s: float, landing_s: float) -> int:
        """Book a battery for a sortie, and return its number.

        `fitted_s` must be no earlier than the method of that name gives.
        """
        pack = self._aboard(drone, draw) or self._swap(drone, draw, fitted_s - self._handling_s)
        pack.charge, pack.free_s, pack.drone = pack.charge - draw, landing_s, drone
        self._forecasts.clear()
        if self._swap_always:
            self.take_out([drone])
        return pack.number

    def take_out(self, drones: Iterable[str]) -> None:
        """Have these drones give up their batteries, for the chargers and the other drones."""
        names = set(drones)
        for pack in self._packs:
            if pack.drone in names:
                pack.drone, pack.free_s = "", pack.free_s + self._handling_s
        self._forecasts.clear()

    def _aboard(self, drone: str, draw: float) -> _Pack | None:
        own = (pack for pack in self._packs if pack.drone == drone)
        return next((pack for pack in own if self._lack(pack, draw) <= 0), None)

    def _lack(self, pack: _Pack, draw: float) -> float:
        return self._reserve + draw - pack.charge - _ROUNDING

    def _enough_s(self, pack: _Pack, plugged_s: float, draw: float) -> float:
        """When a battery that is plugged in at this time can give the draw; infinite if never."""
        if (lack := self._lack(pack, draw)) <= 0:
            return pack.free_s
        if pack.charge + lack > 1:
            return math.inf
        return plugged_s + max(lack * self._charge_s, _SHORTEST_CHARGE_S)

    def _full_s(self, pack: _Pack, plugged_s: float) -> float:
        return plugged_s + max((1 - pack.charge) * self._charge_s, _SHORTEST_CHARGE_S)

    def _swap(self, drone: str, draw: float, at_s: float) -> _Pack:
        """Take the fullest battery or, if there are no chargers, the emptiest that is enough."""
        forecast, at_s = self._forecast(drone), at_s + 1e-6
        self.take_out([drone])
        self._settled_s = max(self._settled_s, at_s)
        held = {}
        for pack, plugged_s in forecast.items():
            if plugged_s < at_s:
                pack.plugged_s = plugged_s
            if self._enough_s(pack, plugged_s, draw) <= at_s:
                is_charged = at_s - plugged_s >= _SHORTEST_CHARGE_S
                gain = (at_s - plugged_s) / self._charge_s if is_charged else 0.0
                held[pack] = min(pack.charge + gain, 1.0)
        pack = (max if self._chargers else min)(held, key=held.__getitem__)
        if held[pack] > pack.charge:
            end_s = min(at_s, self._full_s(pack, pack.plugged_s))
            self.charges.append(Charge(pack.number, round(pack.plugged_s, 3), round(end_s, 3)))
        pack.charge, pack.plugged_s = held[pack], math.inf
        return pack

    def _forecast(self, drone: str) -> dict[_Pack, float]:
        """When each battery that a drone could take will be plugged in, if it gives up its own."""
        if drone in self._forecasts:
            return self._forecasts[drone]
        plugged = {pack: pack.plugged_s for pack in self._packs if pack.drone in ("", drone)}
        ends_s = (self._full_s(*pair) for pair in plugged.items() if pair[1] < math.inf)
        chargers_s = [end_s for end_s in ends_s if end_s > self._settled_s]
        chargers_s += [self._settled_s] * (self._chargers - len(chargers_s))
        heapq.heapify(chargers_s)
        coming = [
            (pack.free_s + self._handling_s * bool(pack.drone), pack.number, pack)
            for pack in plugged
            if pack.charge < 1 and pack.plugged_s == math.inf
        ]
        coming.sort(reverse=True)
        waiting: list[tuple[float, int, _Pack]] = []
        now_s = self._settled_s
        while chargers_s and (coming or waiting):
            now_s = max(now_s, chargers_s[0], -math.inf if waiting else coming[-1][0])
            while coming and coming[-1][0] <= now_s:
                _, number, pack = coming.pop()
                heapq.heappush(waiting, (-pack.charge, number, pack))
            *_, pack = heapq.heappop(waiting)
            plugged[pack] = now_s
            heapq.heapreplace(chargers_s, self._full_s(pack, now_s))
        self._forecasts[drone] = plugged
        return plugged
