"""Each kind of URL carries bytes both ways, and again after its other end was gone."""

import os
import socket
import time
import tty
from contextlib import ExitStack

import pytest

from sprayswarm_planner.autopilot.port import UrlPort

PATIENCE_S = 60


def until(attempt):
    give_up_s = time.monotonic() + PATIENCE_S
    while not (result := attempt()):
        assert time.monotonic() < give_up_s
        time.sleep(0.01)
    return result


def check_both_ways(port, send, receive):
    send(b"up")
    assert until(port.read) == b"up"
    port.write(b"down")
    assert receive(16) == b"down"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def test_tcp_connects_when_the_autopilot_comes_and_when_it_comes_back():
    number = free_port()
    port = UrlPort(f"tcp:127.0.0.1:{number}")
    until(lambda: "refused" in port.trouble)
    for _ in range(2):
        with socket.create_server(("127.0.0.1", number)) as server, server.accept()[0] as peer:
            check_both_ways(port, peer.send, peer.recv)
        until(lambda: port.read() or port.trouble)
    port.close()


def test_tcpin_takes_a_second_caller_after_the_first_has_gone():
    number = free_port()
    port = UrlPort(f"tcpin:127.0.0.1:{number}")
    for _ in range(2):
        until(lambda: not port.trouble)
        with socket.create_connection(("127.0.0.1", number)) as peer:
            check_both_ways(port, peer.send, peer.recv)
        until(lambda: port.read() or port.trouble)
    port.close()


def test_a_serial_port_is_opened_again_when_it_is_plugged_back_in(tmp_path):
    pytest.importorskip("serial")
    device = tmp_path / "ttyUSB0"
    port = UrlPort(f"{device},57600")
    for _ in range(2):
        with ExitStack() as plugged:
            ours, theirs = os.openpty()
            tty.setraw(theirs)
            device.symlink_to(os.ttyname(theirs))
            for end in (ours, theirs):
                plugged.callback(os.close, end)
            plugged.callback(device.unlink)
            until(lambda: not port.trouble)
            check_both_ways(
                port, lambda data, fd=ours: os.write(fd, data), lambda n, fd=ours: os.read(fd, n)
            )
        until(lambda: port.read() or port.trouble)
    port.close()
