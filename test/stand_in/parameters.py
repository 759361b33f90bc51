"""ArduCopter 4.6's defaults in its simulator, for the parameters that the stand-in knows."""

DEFAULTS = {
    "ARMING_CHECK": 1,
    "AUTO_OPTIONS": 0,
    "AVOID_ENABLE": 3,
    "BATT_CAPACITY": 3300,
    "BATT_CRT_MAH": 0,
    "BATT_CRT_VOLT": 0,
    "BATT_FS_CRT_ACT": 0,
    "BATT_FS_LOW_ACT": 0,
    "BATT_LOW_MAH": 0,
    "BATT_LOW_TIMER": 10,
    "BATT_LOW_VOLT": 10.5,
    "BATT_MONITOR": 4,
    "DISARM_DELAY": 10,
    "FENCE_ACTION": 1,
    "FENCE_ALT_MAX": 100,
    "FENCE_ENABLE": 0,
    "FENCE_MARGIN": 2,
    "FENCE_RADIUS": 150,
    "FENCE_TYPE": 7,
    "FS_EKF_ACTION": 1,
    "FS_GCS_ENABLE": 0,
    "FS_GCS_TIMEOUT": 5,
    "FS_OPTIONS": 16,
    "FS_THR_ENABLE": 1,
    "LAND_ALT_LOW": 1000,
    "LAND_SPEED": 50,
    "LAND_SPEED_HIGH": 0,
    "MIS_OPTIONS": 0,
    "MIS_RESTART": 0,
    "RTL_ALT": 1500,
    "RTL_LOIT_TIME": 5000,
    "SCR_ENABLE": 0,
    "SIM_SPEEDUP": 1,
    "SYSID_MYGCS": 255,
    "SYSID_THISMAV": 1,
    "WPNAV_ACCEL": 250,
    "WPNAV_ACCEL_C": 0,
    "WPNAV_ACCEL_Z": 100,
    "WPNAV_JERK": 1,
    "WPNAV_RADIUS": 200,
    "WPNAV_SPEED": 1000,
    "WPNAV_SPEED_DN": 150,
    "WPNAV_SPEED_UP": 250,
    "WP_YAW_BEHAVIOR": 2,
    **{
        f"SERVO{output}_{name}": value
        for output in range(5, 17)
        for name, value in {"FUNCTION": 0, "MIN": 1100, "MAX": 1900, "TRIM": 1500}.items()
    },
    **{f"SERVO{motor}_FUNCTION": 32 + motor for motor in range(1, 5)},
}


def parse(text):
    """The values of a parameter file, whose lines are NAME VALUE or NAME,VALUE."""
    rows = (line.split("#")[0].replace(",", " ").split() for line in text.splitlines())
    return {row[0]: float(row[1]) for row in rows if row}
