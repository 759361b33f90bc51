"""What an ArduCopter must hold before the MAVLink node flies it: parameters and the pump script."""

from __future__ import annotations

from sprayswarm_planner.files.export.autopilot import ARDUPILOT
from sprayswarm_planner.files.export.calibration import Calibration
from sprayswarm_planner.files.export.pump import ScriptPump
from sprayswarm_planner.files.parameters import assumed_parameters, parameter_text
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings

IDEAL_AIRCRAFT = (
    "drone.acceleration_mps2 is 0, the ideal aircraft, whose timetable no autopilot can keep. "
    "Set it to the autopilot's, such as 2.5."
)
FENCE_OF_POLYGONS = 4
"""The bit of FENCE_TYPE for the uploaded polygons and circles."""

_NODE_PARAMETERS = {
    "FENCE_ENABLE": 1,
    "FENCE_TYPE": FENCE_OF_POLYGONS,
    "FENCE_ACTION": 2,  # Land. The way straight home may cross zones and other drones.
    "GUID_OPTIONS": 1,  # The pilot may arm in GUIDED with the sticks.
    "DISARM_DELAY": 60,  # An armed drone may have to wait for its turn.
}


def outfit_files(
    settings: Settings, pump_output: int | None = None, pump_curve: str | None = None
) -> dict[str, str]:
    """Return the content of each file by its name. The files suit every plan for this aircraft."""
    if not settings.drone.acceleration_mps2:
        raise InputError(IDEAL_AIRCRAFT)
    pump = ScriptPump(Calibration(ARDUPILOT, settings, pump_output, pump_curve), settings)
    values = assumed_parameters(settings) | pump.parameters() | _NODE_PARAMETERS
    values["BATT_CAPACITY"] = round(settings.drone.battery_mah)
    return {
        "aircraft.param": parameter_text(values, for_qgc=False),
        "aircraft.params": parameter_text(values, for_qgc=True),
        **pump.files(),
    }
