"""A stand-in for ArduCopter 4.6 that speaks MAVLink 2, for tests that have no simulator.

It shares no code with the package. `StandIn` takes and gives bytes and is stepped by the caller's
clock, `Radio` loses and delays packets on the way, and `Server` puts it on a loopback socket.
There is no wind, no terrain and no sensor noise, and the aircraft's mass does not change.
"""

from stand_in.endpoint import StandIn
from stand_in.modes import Mode
from stand_in.radio import Radio
from stand_in.server import Server

__all__ = ["Mode", "Radio", "Server", "StandIn"]
