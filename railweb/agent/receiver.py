"""Which of a receiver's measurements are worth sending."""

import math
from collections.abc import Iterable, Iterator

from detectors.gnss.ephemerides import Ionosphere, Orbit
from railweb.formats.gnss.stream import Measurement
from railweb.protocol.positions import Ephemeris, Fix

ENOUGH_SATELLITES = 6
HOLD_S = 2.5
RESEND_S = 900.0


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
            sent_s = {part: at_s for part, at_s in sent_s.items() if time_s - at_s < RESEND_S}
            parts = [*data.orbits, *filter(None, [data.ionosphere])]
            if send != "fixes" and not all(part in sent_s for part in parts):
                sent_s |= dict.fromkeys(parts, time_s)
                yield time_s, data
            continue
        raw_flows, fixes_flow = time_s - raw_s < HOLD_S, time_s - fix_s < HOLD_S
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
