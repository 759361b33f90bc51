"""A battery, and the autopilot's count of what was drawn from it."""

HEALTHY, LOW, CRITICAL = 0, 1, 2
EMPTY_V, FULL_V = 10.2, 12.6


class Battery:
    def __init__(self, parameters):
        self._parameters = parameters
        self.endurance_s = 1800.0
        """How long a full one keeps the aircraft up."""
        self.charge = 1.0
        self.counted = 1.0
        """The share that the autopilot believes is left. It cannot tell when one is swapped."""
        self.current_a = 0.0
        self.failsafe = HEALTHY
        self._sagging_s = 0.0

    @property
    def voltage_v(self):
        return EMPTY_V + (FULL_V - EMPTY_V) * self.charge

    def drain(self, share):
        self.charge, self.counted = max(self.charge - share, 0.0), max(self.counted - share, 0.0)

    def reset(self, share=1.0):
        self.counted, self.failsafe, self._sagging_s = share, HEALTHY, 0.0

    def step(self, is_flying, step_s):
        """Whether a worse failsafe has just begun. One lasts until a reset or a reboot."""
        values = self._parameters
        self.current_a = is_flying * values["BATT_CAPACITY"] * 3.6 / self.endurance_s
        self.drain(is_flying * step_s / self.endurance_s)
        is_sagging = self.voltage_v < max(values["BATT_LOW_VOLT"], values["BATT_CRT_VOLT"])
        self._sagging_s = self._sagging_s + step_s if is_sagging else 0.0
        has_sagged = self._sagging_s > values["BATT_LOW_TIMER"]
        left_mah = self.counted * values["BATT_CAPACITY"]
        for level, name in ((CRITICAL, "BATT_CRT"), (LOW, "BATT_LOW")):
            is_flat = has_sagged and self.voltage_v < values[f"{name}_VOLT"]
            if level > self.failsafe and (is_flat or left_mah < values[f"{name}_MAH"]):
                self.failsafe = level
                return True
        return False
