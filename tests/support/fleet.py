"""A cheap simulated railway of any size. A frame depends only on its source and number."""

import functools
import json
import math
import random
from dataclasses import dataclass
from datetime import UTC, datetime

from railweb.protocol.alarms import Alarm
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio
from railweb.protocol.delays import StopEvent
from railweb.protocol.positions import Fix

LINES, LENGTH_M, TOP_SPEED_MPS = 10, 20_000, 22.0
SOUND_LOOP_S, SOUND_FRAME_S = 60, 0.5
ALARM_CYCLE = 10  # frames, after which every alarm has cleared


def lat_lon(line, along_m, left_m=0.0):
    north_m = 3000 * line + 400 * math.sin(along_m / 1500) + left_m
    return 35 + north_m / 110_940, 139 + along_m / 91_290


def write_network(path):
    """Ten lines of double track."""

    def track(line, side):
        points = [lat_lon(line, along_m, 4 * side)[::-1] for along_m in range(0, LENGTH_M + 1, 25)]
        geometry = {"type": "LineString", "coordinates": points}
        return {"type": "Feature", "id": f"line-{line}-{side}", "geometry": geometry}

    tracks = [track(line, side) for line in range(LINES) for side in (0, 1)]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": tracks}))
    return path


def write_site(path, crossings, placed=True):
    """Each crossing has a model. One that is not placed on the track learns nothing more."""
    from railweb.formats.crossing_model import model_bytes
    from tests.support.crossing_models import site_model

    path.with_name("crossing.model").write_bytes(model_bytes(site_model()))
    with path.open("w") as site:
        for n in range(crossings):
            lat_deg, lon_deg = lat_lon(n % LINES, 3000 + 1100 * (n % 15), 2)
            site.write(f'[[crossings]]\nid = "crossing-{n}"\nmodel = "crossing.model"\n')
            site.write("spacing_m = 0.5\n" + f"{lat_deg = }\n{lon_deg = }\n" * placed)
    return path


@functools.cache
def _sound_loop(rate_hz):
    from tests.support.scenes import Scene

    sound = Scene(SOUND_LOOP_S).car(5).car(13, -1).train(32).car(53).sound(rate_hz)
    size = round(SOUND_FRAME_S * rate_hz)
    return [
        Audio.of(sound[at : at + size], rate_hz) for at in range(0, len(sound) - size + 1, size)
    ]


def _instant(time_s):
    return datetime.fromtimestamp(time_s, UTC)


@dataclass
class Sensor:
    number: int
    start_s: float
    every_s: float

    @property
    def source(self):
        return f"{type(self).__name__.lower()}-{self.number}"

    def time_s(self, n):
        return self.start_s + n * self.every_s

    def due_s(self, n):
        """When frame `n` can be sent."""
        return self.time_s(n)

    def frame(self, n):
        return Frame(self.source, _instant(self.time_s(n)), self.data(n))


class Train(Sensor):
    """It shuttles along its line."""

    def data(self, n):
        reach_m, noise = LENGTH_M / 2 - 200, random.Random(self.number << 32 | n)
        phase = self.number * 0.61 + n * self.every_s * TOP_SPEED_MPS / reach_m
        along_m = LENGTH_M / 2 - reach_m * math.cos(phase)
        left_m = 4 * (self.number // LINES % 2)
        place = lat_lon(self.number % LINES, noise.gauss(along_m, 1), noise.gauss(left_m, 1))
        slope = 400 / 1500 * math.cos(along_m / 1500)
        return Fix(*place, TOP_SPEED_MPS * abs(math.sin(phase)) * math.hypot(1, slope), 2.0)


@dataclass
class Crossing(Sensor):
    every_s: float = SOUND_FRAME_S
    rate_hz: int = 16_000

    def due_s(self, n):
        return self.time_s(n + 1)

    def data(self, n):
        loop = _sound_loop(self.rate_hz)
        return loop[(n + 17 * self.number) % len(loop)]


@dataclass
class Monitor(Sensor):
    """Each cycle has three alarms that are noise. Now and then it has a failure too."""

    cycles_a_failure: int = 1

    def data(self, n):
        cycle, step = divmod(n, ALARM_CYCLE)
        if step < 4 and cycle % self.cycles_a_failure == 0:
            sign = ("encoder", "ec_link")[step % 2]
            return Alarm(f"EC-{self.number}-{cycle}", sign, "raised" if step < 2 else "cleared")
        device = f"relay-{self.number}-{n // 2 % 2000}"
        return Alarm(device, "supply", "cleared" if step % 2 else "raised")


class Describer(Sensor):
    """One trip after another, each of five calls and a few seconds late."""

    def data(self, n):
        trip, call = divmod(n, 5)
        time_s = self.time_s(n)
        return StopEvent(
            *(_instant(self.start_s).date(), f"trip-{trip}", call, f"stop-{call}"),
            scheduled_departure=_instant(time_s - n % 7),
            actual_departure=_instant(time_s),
        )
