"""A link that loses and delays packets, the same ones for the same seed."""

import random
from collections import deque

MAVLINK_2 = 0xFD
OVERHEAD_BYTES = {MAVLINK_2: 12, 0xFE: 8}


def packets(data):
    """Whole unsigned MAVLink packets, one by one."""
    while data:
        size = data[1] + OVERHEAD_BYTES[data[0]]
        yield data[:size]
        data = data[size:]


class Radio:
    """Joins a ground station to the stand-ins on one link. Its ends are `write` and `read`."""

    def __init__(self, *stand_ins, loss=0.0, latency_s=0.0, seed=0):
        self.stand_ins = list(stand_ins)
        self.loss, self.latency_s = loss, latency_s
        self.is_up = True
        self._random = random.Random(seed)
        self._upward, self._downward = deque(), deque()
        self._now_s = 0.0

    def write(self, data):
        self._carry(data, self._upward)

    def read(self):
        return self._arrived(self._downward)

    def step(self, now_s):
        self._now_s = now_s
        data = self._arrived(self._upward)
        for stand_in in self.stand_ins:
            stand_in.step(now_s)
            stand_in.write(data)
            self._carry(stand_in.read(), self._downward)

    def _carry(self, data, queue):
        for packet in packets(bytes(data)):
            if self.is_up and self._random.random() >= self.loss:
                queue.append((self._now_s + self.latency_s, packet))

    def _arrived(self, queue):
        arrived = []
        while queue and queue[0][0] <= self._now_s + 1e-9:
            arrived.append(queue.popleft()[1])
        return b"".join(arrived)
