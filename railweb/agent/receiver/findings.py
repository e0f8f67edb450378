"""What an installer is told of a receiver, and what falls short."""

import math
import time
from collections import deque

from detectors.gnss import timescale
from railweb.agent.check.findings import apart, span
from railweb.agent.receiver.choosing import Chooser
from railweb.agent.receiver.rtk import ENOUGH_SATELLITES
from railweb.agent.sensors import Watch
from railweb.formats.gnss import framing
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import Ephemeris, Fix, Gnss

EVERY_S = 0.5
RECENT_S = 5.0
IN_STEP_S = 1.0  # an odometer's readings are dated by the box
OUT_OF_STEP_S, _EPOCHS_TO_BE_SURE = 5.0, 5
_LONGEST_QUEUE_S = 600.0
WEAK_DBHZ = 35  # under an open sky, the strongest four are over 40
_STRONGEST = 4
_MAX_NAMES = 24
_PROTOCOLS = {framing.NMEA: "NMEA ", framing.UBX: "UBX "}
_SOLUTIONS = {None: "plain", "dgps": "DGPS", "rtk_float": "RTK float", "rtk_fixed": "RTK fixed"}
_SKY = "Give the antenna a clear view of the sky, and check its cable"


class Findings:
    def __init__(self, watch: Watch, decoder: Decoder, is_base: bool) -> None:
        self.watch, self.decoder, self.is_base = watch, decoder, is_base
        self._names: dict[bytes, list[str]] = {}  # of messages, by their protocol
        self._fix: tuple[float, Fix] | None = None  # these, with when they came
        self._epoch: tuple[float, Gnss] | None = None
        self._strengths_dbhz: dict[object, tuple[float, float]] = {}
        self._behind_s = deque[float](maxlen=30)  # of the last epochs, as they came
        self._told_s = -math.inf

    @property
    def fix(self) -> Fix | None:
        return self._fix[1] if self._fix and _is_recent(self._fix[0]) else None

    @property
    def epoch(self) -> Gnss | None:
        return self._epoch[1] if self._epoch and _is_recent(self._epoch[0]) else None

    def note_message(self, name: str, message: bytes) -> None:
        names = self._names.setdefault(message[:1], [])
        if name not in names and len(names) < _MAX_NAMES:
            names.append(name)
        if name == "GSV":
            fields = message.partition(b"*")[0].split(b",")
            for number, dbhz in zip(fields[4::4], fields[7::4], strict=False):
                if number.isdigit() and dbhz.isdigit():
                    self._strengths_dbhz[message[1:3], number] = time.monotonic(), int(dbhz)

    def note(self, time_s: float, data: Fix | Gnss | Ephemeris) -> None:
        if isinstance(data, Fix) and not data.is_void:
            self._fix = time.monotonic(), data
        elif isinstance(data, Gnss) and data.signals:
            self._epoch = time.monotonic(), data
        else:
            return
        self._behind_s.append(self.watch.now_s() - time_s)

    def tell(self, chooser: Chooser) -> None:
        if time.monotonic() - self._told_s < EVERY_S or not self._names:
            return
        self._told_s = time.monotonic()
        self.watch.found["Messages"] = "; ".join(
            _PROTOCOLS.get(mark, "") + ", ".join(sorted(names))
            for mark, names in self._names.items()
        )
        self._put("Satellites", *self._satellites())
        self._put("Signals", *self._signals())
        self._put("Raw observations", *self._raw(chooser))
        self._put("Receiver's time", *self._time())
        self._tell_of_its_time()
        if self.is_base:
            return
        self._put("Fix", *self._of_the_fix())
        sending = "raw observations" if chooser.sends_raw else "its own fixes"
        self._put("Sending", sending * bool(self.fix or self.epoch), "")
        if gap_m := chooser.rtk.contradicted_by_m:
            doubt = (
                "The receiver's RTK fixes are far from what its satellites say, and are not used"
            )
            self._put("RTK", "", f"{doubt}: {gap_m:.0f} m. Check the base's position.")
            self.watch.notices.tell("RTK", doubt)
        else:
            self._put("RTK", "", "")
            self.watch.notices.withdraw("RTK")

    def _put(self, topic: str, found: str, doubt: str) -> None:
        for notes, note in (self.watch.found, found), (self.watch.doubts, doubt):
            if note:
                notes[topic] = note
            else:
                notes.pop(topic, None)

    def _of_the_fix(self) -> tuple[str, str]:
        if self.watch.state()[0] != "working":  # which has a cause of its own
            return "", ""
        if not (fix := self.fix):
            doubt = f"It has no fix. {_SKY}. From cold, a first fix can take some minutes."
            return ("", "") if self.epoch else ("none", doubt)
        kind = "dead reckoning" if fix.estimated else _SOLUTIONS[fix.solution]
        within = f", said to be within {fix.accuracy_m:.2f} m" if fix.accuracy_m else ""
        doubt = f"It is only reckoning. {_SKY}." * fix.estimated
        self.watch.found["Place"] = f"{fix.lat_deg:.6f}, {fix.lon_deg:.6f}{within}"
        return kind, doubt

    def _satellites(self) -> tuple[str, str]:
        used, hdop = self.decoder.satellites, self.decoder.hdop
        heard = len(self.epoch.signals) if self.epoch else None
        parts = [f"{heard} heard"] * (heard is not None) + [f"{used} used"] * (used is not None)
        is_few = bool(self.fix or heard) and 0 < max(used or 0, heard or 0) < ENOUGH_SATELLITES
        return ", ".join(parts + [f"HDOP {hdop}"] * bool(hdop)), f"They are few. {_SKY}." * is_few

    def _signals(self) -> tuple[str, str]:
        self._strengths_dbhz = {k: v for k, v in self._strengths_dbhz.items() if _is_recent(v[0])}
        every_dbhz = [dbhz for _, dbhz in self._strengths_dbhz.values()]
        if self.epoch:
            every_dbhz = [signal.cn0_dbhz or 0 for signal in self.epoch.signals]
        if not (best := sorted(filter(None, every_dbhz))[-_STRONGEST:]):
            return "", ""
        mean_dbhz = sum(best) / len(best)
        doubt = f"They are weak. {_SKY}. Keep it away from USB 3 and radios."
        return f"the strongest are at {mean_dbhz:.0f} dB-Hz", doubt * (mean_dbhz < WEAK_DBHZ)

    def _raw(self, chooser: Chooser) -> tuple[str, str]:
        if self.epoch:
            doubt = "It gives no fixes, and --send fixes sends nothing else. Leave that out."
            return "yes", doubt * (chooser.send == "fixes" and not self.fix)
        if self.watch.state()[0] != "working":
            return "", ""
        how = "`railweb agent ublox PORT` turns them on in a u-blox that has them"
        if chooser.send == "raw":
            return "none", f"They are needed, and none come. Check the antenna; {how}."
        return f"none; {how}", ""

    def _time(self) -> tuple[str, str]:
        if not (self._behind_s and (self.fix or self.epoch)):
            return "", ""
        behind_s = min(self._behind_s)
        found = f"{apart(-behind_s)} the present"
        return found, _why_out_of_step(behind_s) * (abs(behind_s) > IN_STEP_S)

    def _tell_of_its_time(self) -> None:
        """The train is then shown where it was, or where it will be."""
        last_s = list(self._behind_s)[-_EPOCHS_TO_BE_SURE:]
        if len(last_s) == _EPOCHS_TO_BE_SURE and min(map(abs, last_s)) > OUT_OF_STEP_S:
            way = "behind" if last_s[-1] > 0 else "ahead of"
            self.watch.notices.tell(
                "Receiver's time",
                f"the receiver's time is over {OUT_OF_STEP_S:g} s {way} the present",
                f"By {span(last_s[-1])}. {_why_out_of_step(last_s[-1])}",
            )
        elif last_s and abs(last_s[-1]) < OUT_OF_STEP_S / 2:
            self.watch.notices.withdraw("Receiver's time")


def _why_out_of_step(behind_s: float) -> str:
    clocks = "or else this box's clock or the server's is wrong."
    if abs(behind_s) > timescale.DAY_S:
        return f"Its date is wrong, or it is playing a recording; {clocks}"
    if 0 < behind_s < _LONGEST_QUEUE_S:
        return f"Raise the baud rate if it sends more than its port can carry; {clocks}"
    return f"Set it to give UTC, and not local or GPS time; {clocks}"


def _is_recent(at_s: float) -> bool:
    return time.monotonic() - at_s < RECENT_S
