"""Listening to a live receiver, and choosing which of its measurements are worth sending."""

import functools
import math
import operator
from collections.abc import Iterable, Iterator

from detectors.gnss.ephemerides import Ionosphere, Orbit
from railweb.agent.sensors import Watch
from railweb.formats.gnss import framing
from railweb.formats.gnss.calendar import Calendar
from railweb.formats.gnss.stream import Measurement
from railweb.protocol.positions import Ephemeris, Fix

ENOUGH_SATELLITES = 6
HOLD_S = 2.5
RESEND_S = 900.0


class LiveCalendar(Calendar):
    """It follows the box's date, as far as that is known, until the receiver gives its own."""

    is_from_receiver = False

    def tell(self, unix_s: float) -> None:
        super().tell(unix_s)
        self.is_from_receiver = True

    def follow(self, now_s: float) -> None:
        if not self.is_from_receiver:
            self.unix_s = now_s


def listened(
    chunks: Iterable[bytes], calendar: LiveCalendar, watch: Watch, hint: str = ""
) -> Iterator[bytes]:
    """A receiver's messages. Any that is intact shows that it works, though it has no fix."""

    def heard() -> Iterator[bytes]:
        for chunk in filter(None, chunks):
            watch.heard(f"what comes is not NMEA, UBX or RTCM 3{hint}")
            yield chunk

    for message in framing.messages(heard()):
        if not message.startswith(framing.NMEA) or _has_true_checksum(message):
            watch.understood()
        calendar.follow(watch.now_s())
        yield message + b"\r\n"


def _has_true_checksum(sentence: bytes) -> bool:
    """Or none, as some receivers give."""
    content, _, checksum = sentence[1:].partition(b"*")
    return not checksum or int(checksum, 16) == functools.reduce(operator.xor, content)


def worth_sending(
    measurements: Iterable[Measurement], send: str, orbits: Iterable[Orbit] = ()
) -> Iterator[Measurement]:
    """`send` is `raw`, `fixes` or `auto`.

    `auto` sends a receiver's own fixes until the orbits for its raw observations have been heard.
    """
    with_orbit = {orbit.satellite for orbit in orbits}
    sent_s: dict[Orbit | Ionosphere, float] = {}
    raw_s = fix_s = last_s = -math.inf
    for time_s, data in measurements:
        if isinstance(data, Ephemeris):
            with_orbit |= {orbit.satellite for orbit in data.orbits}
            sent_s = {part: at_s for part, at_s in sent_s.items() if abs(time_s - at_s) < RESEND_S}
            parts = [*data.orbits, *filter(None, [data.ionosphere])]
            if send != "fixes" and not all(part in sent_s for part in parts):
                sent_s |= dict.fromkeys(parts, time_s)
                yield time_s, data
            continue
        raw_flows, fixes_flow = abs(time_s - raw_s) < HOLD_S, abs(time_s - fix_s) < HOLD_S
        if isinstance(data, Fix):
            wanted = send == "fixes" or (send == "auto" and not raw_flows)
            fix_s = time_s if wanted else fix_s
        elif data.signals:
            usable = sum(s.satellite in with_orbit for s in data.signals) >= ENOUGH_SATELLITES
            wanted = send == "raw" or (send == "auto" and (usable or not fixes_flow))
            raw_s = time_s if wanted and (usable or raw_flows) else raw_s
        else:
            wanted = not raw_flows and abs(time_s - last_s) > 0.02
        if wanted:
            last_s = time_s
            yield time_s, data
