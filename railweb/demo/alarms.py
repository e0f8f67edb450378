"""The simulated signalling monitor: noise all day, and a few failures."""

import random
from collections.abc import Iterator

from detectors.alarms.events import AlarmEvent
from railweb.agent.running import Source
from railweb.agent.sources.alarms import timed_alarm
from railweb.demo import line
from railweb.demo.clock import ticks
from railweb.protocol.base import Frame

DEVICES = {
    f"{station[:3].upper()}-{n}": station for station in line.STATIONS_M for n in range(1, 21)
}
SIGNS = ("encoder", "repeater", "ec_link", "wayside_link")
NOISE_EVERY_S = 20
LONGEST_NOISE_S = 25
HISTORY_S = 600

# Seconds from the demo's start, device, sign, and seconds until it clears.
FAILURES: list[tuple[int, str, str, int | None]] = [
    (-240, "CEN-3", "encoder", None),
    (-238, "CEN-3", "ec_link", None),
    *((-200 + 25 * n, "HIL-7", "all_repeaters", 6) for n in range(60)),
    (25, "MAR-12", "encoder", None),
    (26, "MAR-12", "ec_link", None),
    (90, "SUM-2", "encoder", None),
    (91, "SUM-2", "repeater", None),
]


def install() -> None:
    """ATS-P is there already."""


def events_at(second: int, start_s: int) -> Iterator[AlarmEvent]:
    alarms = [(start_s + failure[0], *failure[1:]) for failure in FAILURES]
    for slot in range((second - LONGEST_NOISE_S) // NOISE_EVERY_S, second // NOISE_EVERY_S + 1):
        chance = random.Random(slot)
        noise = (
            chance.choice(list(DEVICES)),
            chance.choice(SIGNS),
            chance.randint(1, LONGEST_NOISE_S),
        )
        alarms.append((slot * NOISE_EVERY_S, *noise))
    for raised_s, device, sign, lasts_s in alarms:
        if second == raised_s or (lasts_s and second == raised_s + lasts_s):
            yield AlarmEvent(second, second == raised_s, device, sign, line.NAME, DEVICES[device])


def sources(start_s: float) -> list[Source]:
    def monitor() -> Iterator[Frame]:
        sent_s = 0
        for now_s in map(int, ticks(1.0)):
            for second in range(max(sent_s + 1, now_s - HISTORY_S), now_s + 1):
                for event in events_at(second, int(start_s)):
                    yield Frame("signal-monitor", *timed_alarm(event))
            sent_s = now_s

    return [monitor()]
