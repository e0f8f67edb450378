"""Whether a receiver is measuring. One that hangs or is wrongly set still sends intact messages."""

import re
import time

from railweb.agent.sensors import Watch
from railweb.formats.gnss import framing
from railweb.formats.gnss.stations import is_observation

# The fields of a sentence's time and latitude.
_FIELDS = {"GGA": (1, 2), "GNS": (1, 2), "RMC": (1, 3), "GLL": (5, 1)}
_MEASURING_UBX = ("NAV-", "RXM-RAW")
_TIME = re.compile(rb"([01]\d|2[0-3])[0-5]\d([0-5]\d|60)(\.\d*)?")
_REMEMBERED_S = 3.0

# Each with what to try, the most telling first.
FROZEN = "its time stands still", "Switch it off and on."
UNTIMED = "it gives a place with no time that can be read", "Check its firmware and settings."
IDLE = "it sends neither positions nor observations", "Turn on GGA and RMC, or a base's MSM."


class Progress:
    def __init__(self, watch: Watch, hint: str = "") -> None:
        self._watch, self._hint = watch, hint
        self._stamps: dict[str, object] = {}  # the last, by the name of the message
        self._seen_s: dict[tuple[str, str], float] = {}
        self._usual_advice: str | None = None  # while it is displaced

    def take_bytes(self) -> None:
        self._complain()

    def take_message(self, name: str, message: bytes) -> None:
        if name in _FIELDS:
            fields = message.partition(b"*")[0].split(b",") + [b""] * 5
            stamp, latitude = (fields[n] for n in _FIELDS[name])
            if not latitude.strip(b"0."):  # with no fix, it may not know the time
                self.take_stamp(name, None)
            elif _TIME.fullmatch(stamp):
                self.take_stamp(name, stamp)
            else:
                self._complain(UNTIMED)
        elif name.startswith(_MEASURING_UBX) or (
            message.startswith(framing.RTCM) and is_observation(message)
        ):
            self.take_stamp(name, message)
        else:
            self._complain(IDLE)

    def take_stamp(self, name: str, stamp: object) -> None:
        """Of a message that measures. It is None if the receiver says that it has no fix."""
        if stamp is not None and stamp == self._stamps.get(name):
            self._complain(FROZEN)
            return
        self._stamps[name] = stamp
        self._watch.understood()
        self._advise(None)

    def _complain(self, fault: tuple[str, str] | None = None) -> None:
        """It counts only if nothing is understood for some seconds."""
        now_s = time.monotonic()
        if fault:
            self._seen_s[fault] = now_s
        recent = [f for f, at_s in self._seen_s.items() if now_s - at_s < _REMEMBERED_S]
        what, advice = min(recent, key=[FROZEN, UNTIMED, IDLE].index, default=("", None))
        self._watch.heard(what or f"what comes is not NMEA, UBX or RTCM 3{self._hint}")
        self._advise(advice)

    def _advise(self, advice: str | None) -> None:
        if advice:
            if self._usual_advice is None:
                self._usual_advice = self._watch.advice
            self._watch.advice = advice
        elif self._usual_advice is not None:
            self._watch.advice, self._usual_advice = self._usual_advice, None
