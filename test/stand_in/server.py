"""Serves a stand-in on a loopback socket, from a thread of its own."""

import contextlib
import select
import socket
import threading
import time

LOOPBACK = "127.0.0.1"
POLL_S = 0.01


class Server:
    """A context manager. A ground station connects to `url`, which is in pymavlink's form.

    `clock` gives the time that the stand-in is stepped to. Hold `lock` to touch it meanwhile.
    """

    def __init__(self, stand_in, protocol="udp", clock=time.monotonic):
        self.stand_in, self._clock = stand_in, clock
        self.lock = threading.Lock()
        stand_in.step(clock())
        self._is_tcp = protocol == "tcp"
        kind = socket.SOCK_STREAM if self._is_tcp else socket.SOCK_DGRAM
        self._socket = socket.socket(type=kind)
        self._socket.bind((LOOPBACK, 0))
        if self._is_tcp:
            self._socket.listen()
        scheme = "tcp" if self._is_tcp else "udpout"
        self.url = f"{scheme}:{LOOPBACK}:{self._socket.getsockname()[1]}"
        self._connection = self._address = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self._hang_up()
        self._socket.close()

    def catch_up(self):
        """Take in what has arrived, step to the clock's time, and send all that is due."""
        with self.lock:
            while ready := select.select(self._sockets, [], [], 0)[0]:
                self.stand_in.write(self._receive(ready))
            self.stand_in.step(self._clock())
            if answer := self.stand_in.read():
                self._send(answer)

    @property
    def _sockets(self):
        return [each for each in (self._socket, self._connection) if each]

    def _serve(self):
        while not self._stop.wait(POLL_S):
            self.catch_up()

    def _receive(self, ready):
        if not self._is_tcp:
            data, self._address = self._socket.recvfrom(2**16)
            return data
        if self._socket in ready:
            self._hang_up()
            self._connection = self._socket.accept()[0]
            self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        with contextlib.suppress(ConnectionError):
            if data := self._connection.recv(2**16):
                return data
        self._hang_up()
        return b""

    def _send(self, data):
        with contextlib.suppress(ConnectionError):
            if self._connection:
                self._connection.sendall(data)
            elif self._address:
                self._socket.sendto(data, self._address)

    def _hang_up(self):
        if self._connection:
            self._connection.close()
            self._connection = None
