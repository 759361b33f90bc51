"""The autopilot's answers to COMMAND_LONG and COMMAND_INT."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.modes import Mode

FORCE = 21196
SCRIPTING_SWITCHES = range(300, 308)


def _result(has_worked):
    return mav.MAV_RESULT_ACCEPTED if has_worked else mav.MAV_RESULT_FAILED


def set_mode(copter, flags, number, *_):
    if not int(flags) & mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED:
        return mav.MAV_RESULT_DENIED
    return _result(number in list(Mode) and copter.set_mode(Mode(int(number))))


def _arm_or_disarm(copter, arms, force, *_):
    if arms == 1:
        return _result(copter.arm())
    if arms != 0:
        return mav.MAV_RESULT_UNSUPPORTED
    if copter.is_landed or force == FORCE:
        copter.disarm()
    return _result(not copter.is_armed)


def _start_mission(copter, first, last, *_):
    """It switches to AUTO from any mode, whoever chose that mode."""
    if first or last:
        return mav.MAV_RESULT_DENIED
    was_in_auto = copter.mode == Mode.AUTO
    if was_in_auto and not copter.auto.is_running:
        copter.auto.resume()
    return _result(copter.set_mode(Mode.AUTO))


def _change_speed(copter, kind, speed_mps, *_):
    if speed_mps > 0 and copter.mode in (Mode.AUTO, Mode.RTL):
        copter.auto.set_speed(kind, speed_mps)
    return _result(speed_mps > 0 and copter.mode in (Mode.AUTO, Mode.RTL, Mode.GUIDED))


def _pause_or_continue(copter, goes_on, *_):
    if goes_on not in (0, 1):
        return mav.MAV_RESULT_DENIED
    if copter.mode != Mode.AUTO:
        return _result(copter.mode == Mode.GUIDED)
    if goes_on:
        copter.navigator.is_paused = False
    return _result(goes_on or copter.auto.pause())


def _set_current(copter, index, resets, *_):
    if not 0 <= index < len(copter.mission):
        return mav.MAV_RESULT_DENIED
    if resets == 1:
        copter.auto.reset()
    return _result(copter.auto.set_current(int(index)))


def _set_switch(copter, function, position, *_):
    if position > 2:
        return mav.MAV_RESULT_DENIED
    copter.switches[int(function)] = int(position)
    return _result(function in SCRIPTING_SWITCHES)


def _set_servo(copter, output, signal_us, *_):
    copter.servos_us[int(output)] = int(signal_us)
    return mav.MAV_RESULT_ACCEPTED


def _reset_battery(copter, mask, percent, *_):
    """The mask may name only the one battery that there is."""
    if int(mask) & 1:
        copter.battery.reset(percent / 100)
    return _result(not int(mask) & 0x1FE)


def _run_checks(copter, *_):
    if copter.is_armed:
        return mav.MAV_RESULT_TEMPORARILY_REJECTED
    if reason := copter.objection():
        copter.say(mav.MAV_SEVERITY_CRITICAL, f"PreArm: {reason}")
    return mav.MAV_RESULT_ACCEPTED


COMMANDS = {
    mav.MAV_CMD_DO_SET_MODE: set_mode,
    mav.MAV_CMD_NAV_LAND: lambda copter, *_: _result(copter.set_mode(Mode.LAND)),
    mav.MAV_CMD_NAV_RETURN_TO_LAUNCH: lambda copter, *_: _result(copter.set_mode(Mode.RTL)),
    mav.MAV_CMD_COMPONENT_ARM_DISARM: _arm_or_disarm,
    mav.MAV_CMD_MISSION_START: _start_mission,
    mav.MAV_CMD_DO_CHANGE_SPEED: _change_speed,
    mav.MAV_CMD_DO_PAUSE_CONTINUE: _pause_or_continue,
    mav.MAV_CMD_DO_SET_MISSION_CURRENT: _set_current,
    mav.MAV_CMD_DO_AUX_FUNCTION: _set_switch,
    mav.MAV_CMD_DO_SET_SERVO: _set_servo,
    mav.MAV_CMD_BATTERY_RESET: _reset_battery,
    mav.MAV_CMD_RUN_PREARM_CHECKS: _run_checks,
}
