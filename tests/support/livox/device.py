"""What both generations share: an address, power, a clock, and points paced in real time."""

import contextlib
import ipaddress
import random
import select
import socket
import struct
import threading
import time

from tests.support.livox import view

TAI_AHEAD_S = 37  # a PTP master keeps TAI
AT_REST = struct.pack("<6f", 0, 0, 0, 0, 0, 1)  # an inertial sample
_TICK_S, _BACKLOG_S = 0.005, 0.5


class Refused(Exception):
    """A datagram that a sensor would not answer."""


def require(holds, what):
    if not holds:
        raise Refused(what)


def endpoint(packed_ip, port):
    address = ipaddress.IPv4Address(packed_ip)
    require(address.is_loopback and port, f"{address}:{port} is no port on loopback")
    return str(address), port


class Device:
    """A test may set `pattern`, `clock` and `fault` at any time.

    `clock` is one of the model's `CLOCKS`. `fault` is None, "dirty" (a warning: points go on) or
    "motor" (an error: they stop). `refused` says what was wrong with each datagram not obeyed.
    """

    PORTS: tuple[int, ...]
    CLOCKS: dict[str, int]
    RATE_HZ: int
    LOWEST_DEG: float

    def __init__(self, pattern=17, clock="uptime", warm_up_s=0.0, uptime_s=1000.0):
        self.pattern, self.clock, self.fault = pattern, clock, None
        self.address = ".".join(
            ["127", *(str(random.SystemRandom().randint(2, 254)) for _ in "xyz")]
        )
        self.refused, self.packets_sent = [], 0
        self.passes = []  # (pattern, Unix time at which the sensor is above it) of each lap begun
        self._lock, self._ended, self._crash = threading.RLock(), threading.Event(), None
        self._boot(-uptime_s, uptime_s + warm_up_s)

    def __enter__(self):
        self._lap()
        self._sockets = {}
        for port in self.PORTS:
            self._sockets[port] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self._sockets[port].bind((self.address, port))
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._thread.join()
        for bound in self._sockets.values():
            bound.close()
        if self._crash:
            raise self._crash

    def restart(self, off_s=0.5, warm_up_s=1.0):
        """A power cut: it is deaf for `off_s`, and its clock then starts from zero."""
        with self._lock:
            self._boot(off_s, warm_up_s)

    @property
    def uptime_s(self):
        return time.monotonic() - self._booted_s

    def _boot(self, in_s, warm_up_s):
        self._booted_s, self._booted_unix_s = time.monotonic() + in_s, time.time() + in_s
        self._warm_s, self._sent_until_s, self._due = warm_up_s, None, {}
        self._forget()

    def _run(self):
        ports = {bound: port for port, bound in self._sockets.items()}
        try:
            while not self._ended.is_set():
                ready = select.select(list(ports), [], [], _TICK_S)[0]
                heard = [(ports[bound], *bound.recvfrom(2048)) for bound in ready]
                with self._lock:
                    if self.uptime_s >= 0:
                        self._step(heard)
        except Exception as error:
            self._crash = error

    def _step(self, heard):
        for port, datagram, sender in heard:
            try:
                self._hear(port, datagram, sender)
            except Refused as refusal:
                self.refused.append(f"port {port}: {refusal}")
        self._tick()
        if self.is_sampling:
            self._send_points()
        else:
            self._sent_until_s = None

    def _send(self, port, datagram, to):
        with contextlib.suppress(ConnectionError):
            self._sockets[port].sendto(datagram, to)

    def _every(self, period_s, what):
        if is_due := self.uptime_s >= self._due.get(what, 0):
            self._due[what] = self.uptime_s + period_s
        return is_due

    def _lap(self):
        return view.lap(self.pattern, self.RATE_HZ, self.LOWEST_DEG, *self._packing())

    def _send_points(self):
        packets, packet_s = self._lap(), self._packing()[1] / self.RATE_HZ
        now_s = self.uptime_s
        since_s = now_s if self._sent_until_s is None else self._sent_until_s
        # A packet leaves when its last point is measured, and bears the time of its first.
        for n in range(int(max(since_s, now_s - _BACKLOG_S) / packet_s), int(now_s / packet_s)):
            if n % len(packets) == 0:
                over_s = self._booted_unix_s + n * packet_s + view.OVER_PATTERN_S
                self.passes.append((self.pattern, over_s))
            self._send_packet(n, n * packet_s, packets[n % len(packets)])
            self.packets_sent += 1
        self._sent_until_s = now_s

    def _stamp_ns(self, uptime_s):
        zero_s = {"uptime": 0, "ptp": self._booted_unix_s + TAI_AHEAD_S}
        stamp_ns = round(zero_s.get(self.clock, self._booted_unix_s) * 1e9) + round(uptime_s * 1e9)
        return stamp_ns % 10**9 if self.clock == "pps" else stamp_ns
