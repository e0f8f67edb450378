"""A caster's corrections, for a train's receiver to do RTK with and for the server to do DGPS."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
from msgspec.structs import replace

from detectors.gnss import timescale
from detectors.gnss.differential import MAX_DISTANCE_M
from detectors.track import earth
from railweb.agent.receiver import ntrip
from railweb.agent.receiver.caster import Caster, Outage
from railweb.agent.receiver.listening import Listener
from railweb.formats.gnss import framing
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.stations import is_observation, time_ms
from railweb.formats.gnss.stream import Decoder, Measurement
from railweb.protocol.positions import Ephemeris, Gnss

TOPIC = "Corrections"
STALE_S = 10.0
TOO_OLD_S = 60.0  # a receiver's usual limit
_IN_GPS_TIME = {*range(1001, 1005), *range(1071, 1078)}
_STATE_SPACE = {*range(1057, 1069), *range(1240, 1271), 4076}  # corrections with no base
_WAITING_MESSAGES = 1000


class Corrections:
    """The caster has a thread of its own, so that it never holds up the train's positions."""

    def __init__(
        self, address: ntrip.Address, listener: Listener, write: Callable[[bytes], bool]
    ) -> None:
        self._caster = Caster(address, listener.whereabouts)
        self._listener, self._watch, self._write = listener, listener.watch, write
        self._thread = threading.Thread(target=self._fetch, daemon=True)
        self._waiting = deque[bytes | Outage](maxlen=_WAITING_MESSAGES)
        self._decoder = self._new_decoder()
        self._began_s = self._heard_s = self._written_s = -math.inf
        self._cause = ""
        self._talked_s, self._old_s = -math.inf, 0.0  # any message; the age of its observations

    def close(self) -> None:
        self._caster.close()

    def news(self, serves_dgps: bool) -> Iterator[Measurement]:
        """The base's epochs and orbits since the last call. The first call connects.

        DGPS is served only while the train's own raw observations are sent.
        """
        if not self._thread.ident:
            self._began_s = time.monotonic()
            self._thread.start()
        while self._waiting:
            if isinstance(message := self._waiting.popleft(), Outage):
                # A caster may choose another base next time.
                self._cause, self._decoder = message.cause, self._new_decoder()
            else:
                self._cause = ""
                if serves_dgps or not is_observation(message):
                    yield from self._decoded(message)
        self._tell(serves_dgps)

    def _fetch(self) -> None:
        last: dict[int, bytes] = {}
        for message in self._caster.messages():
            self._waiting.append(message)
            if isinstance(message, bytes):
                number, self._talked_s = framing.rtcm_number(message), time.monotonic()
                if (is_observation(message) or number in _STATE_SPACE) and message != last.get(
                    number
                ):
                    self._heard_s, last[number] = time.monotonic(), message
                if number in _IN_GPS_TIME and self._listener.findings.fix:
                    now_s = timescale.from_unix(self._listener.calendar.unix_s)
                    self._old_s = now_s - timescale.nearest(time_ms(message) / 1000, now_s)
                if self._write(message):
                    self._written_s = time.monotonic()

    def _new_decoder(self) -> Decoder:
        return Decoder(Calendar(self._listener.calendar.unix_s, is_told=True), is_base=True)

    def _decoded(self, message: bytes) -> Iterator[Measurement]:
        self._decoder.calendar.unix_s = self._listener.calendar.unix_s
        for time_s, data in self._decoder.decode(message):
            if isinstance(data, Ephemeris):
                yield time_s, data
            elif isinstance(data, Gnss) and data.signals and self._decoder.station_m:
                yield time_s, replace(data, base_ecef_m=self._decoder.station_m)

    def _tell(self, serves_dgps: bool) -> None:
        watch, name, now_s = self._watch, self._caster.address, time.monotonic()
        if cause := self._cause or self._why_useless(now_s):
            fault = f"No corrections from {name}: {cause}"
            watch.found.pop(TOPIC, None)
            watch.doubts[TOPIC] = f"{fault}."
            if self._cause or now_s - self._began_s > STALE_S:
                watch.notices.tell(TOPIC, fault)
            return
        watch.notices.withdraw(TOPIC)
        is_passed, away_m = now_s - self._written_s < STALE_S, self._away_m()
        uses = ["passed to the receiver"] * is_passed
        uses += ["sent for DGPS"] * bool(serves_dgps and self._decoder.station_m)
        base = [f"from a base {away_m / 1000:.1f} km away"] * bool(away_m)
        age = f"{now_s - self._heard_s:.0f} s old"
        watch.found[TOPIC] = ", ".join([str(name), age, *base, *uses])
        if doubt := self._doubt(bool(uses), away_m):
            watch.doubts[TOPIC] = doubt
        else:
            watch.doubts.pop(TOPIC, None)

    def _why_useless(self, now_s: float) -> str:
        if now_s - self._heard_s <= STALE_S:
            return "its observations are not of the present" * (abs(self._old_s) > TOO_OLD_S)
        if now_s - self._talked_s <= STALE_S:
            return "it sends no new observations, so its base may be down"
        waits = "" if self._listener.findings.fix else ", perhaps as it waits for a first fix"
        return f"nothing comes{waits}"

    def _doubt(self, are_used: bool, away_m: float) -> str:
        fix, epoch = self._listener.findings.fix, self._listener.findings.epoch
        if away_m > MAX_DISTANCE_M:
            return "The base is too far away to help. Choose a nearer mount."
        if not are_used:
            return "The receiver's port does not take them."
        if epoch or (fix and fix.solution):
            return ""
        return (
            "They change nothing so far: the receiver reports neither RTK nor DGPS, and gives no "
            "raw observations. Check that it takes RTCM 3 here, and that no gpsd has -b."
        )

    def _away_m(self) -> float:
        fix, station_m = self._listener.findings.fix, self._decoder.station_m
        if not (fix and station_m):
            return 0.0
        height_m = earth.geodetic(np.array(station_m))[2]
        return math.dist(station_m, earth.ecef_m(fix.lat_deg, fix.lon_deg, height_m))
