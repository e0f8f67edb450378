"""The vehicles that stand on the crossing. `stopping` finds them, and `leaving` follows them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.bearings import BELL_TONAL, Bearings
from detectors.crossing.curves import Curve
from detectors.crossing.events import Vehicle
from detectors.crossing.fixed_sources import FixedSources
from detectors.crossing.leaving import Stop
from detectors.crossing.lines import Line, lines_in
from detectors.crossing.paths import APPROACHES as APPROACHES
from detectors.crossing.sound_map import SoundMap
from detectors.crossing.stop_network import STOOD_S
from detectors.crossing.stopping import Arrival

MAX_STOPS = 3
ONE_STOP_S = 2.5  # stops that are timed within this may be one
JUDGED_WITHIN_S = 6.0  # of its beginning, a line is known for a vehicle if it was heard well

# Names that programs may import. They steer nothing.
LINE_STEPS, NEW_LINE_STEPS, CLEAR_ROWS, STRETCHES, POINTS_A_STRETCH = 5, 8, 4, 4, 6
MIN_LINE_FIT, MIN_ARRIVAL_FIT, MIN_ARRIVAL_SHARE = 0.07, 0.07, 0.4
FADING_DB, GONE_AFTER_S, DROWNED_DB, MAX_DROWNED_S = 2.0, 1.5, 2.0, 15.0


@dataclass
class StandingTracker:
    # Of the foremost stop, which is the oldest that is not lost.
    vehicle: Vehicle | None = None
    row: int = 0  # in the sound map
    level_db: float = 0.0
    missing_s: float = 0.0

    line_steps: int = 0  # for which a new line has been in doubt
    stops: list[Stop] = field(default_factory=list)  # the foremost first
    fixed: FixedSources = field(default_factory=FixedSources)
    settled_s: float = -1e9  # what began before this has been dealt with

    def follow(
        self,
        heard: SoundMap,
        level_db: float,
        spans: tuple[float, ...] = (),
        curves: Sequence[Curve] = (),
    ) -> Vehicle | None:
        """Returns a vehicle once it has gone."""
        middle = len(heard.percent) // 2
        self.adopt(middle)
        spans = narrowed(spans or (middle - 4.0,), heard.bearings) if self.stops else ()
        gone = next((s for s in self.stops if s.has_gone(heard.bearings, spans, curves)), None)
        if gone:
            self.stops.remove(gone)
        self._show(middle)
        return gone.vehicle if gone else None

    def adopt(self, middle_row: int) -> None:
        """Make a stop of a `vehicle` that has none, as in version 1 of the packed state."""
        if self.vehicle and not self.stops:
            line = Line(self.row - middle_row, 1, self.level_db - 3, 400, 0)
            self.stops = [Stop(self.vehicle, line, False, self.vehicle.end_s)]

    def finish(self) -> Vehicle | None:
        """The foremost, which is then forgotten."""
        gone = self.stops[0].vehicle if self.stops else self.vehicle
        self.stops, self.line_steps = self.stops[1:], 0
        self.vehicle = self.stops[0].vehicle if self.stops else None
        return gone

    def dismiss(self, until_s: float, now_s: float) -> list[Vehicle]:
        """A person saw at `until_s` that nothing was there. What still sounds is no vehicle."""
        gone = [stop for stop in self.stops if stop.vehicle.start_s <= until_s]
        for stop in gone:
            self.stops.remove(stop)
            if stop.standing == "running" and stop.left_s is None and not stop.hidden_s:
                self.fixed.note(stop.line, now_s, is_certain=not stop.is_plain)
            self.settled_s = max(self.settled_s, stop.vehicle.start_s + ONE_STOP_S)
        self.vehicle = self.stops[0].vehicle if self.stops else None
        return [stop.vehicle for stop in gone]

    def seek(
        self,
        heard: SoundMap,
        spans: tuple[float, ...],
        zone_deg: float,
        levels_db: Floats,
        curves: Sequence[Curve],
    ) -> None:
        """The recent `curves` tell which sounds were cars that drove on."""
        found, zone, is_new = heard.bearings, float(np.sin(np.radians(zone_deg))), False
        is_measured, spans = _is_measured(spans), narrowed(spans, found)
        for line in lines_in(found, spans[-1]):
            # A stop that is in doubt must not keep out a vehicle that comes to the same place.
            there = [s for s in self.stops if abs(line.row - s.line.row) <= s.line.reach + 1]
            held = [
                s for s in there if s.standing != "lost" and s.line.level_db > line.level_db - 8
            ]
            if held:
                self._confirm(held[0], found, line, spans, is_measured)
                continue
            in_zone = tuple(span for span in spans if abs(line.row) <= span * zone)
            arrival = Arrival.of(found, line, in_zone, curves) if in_zone else None
            if arrival and self._is_vehicle(arrival, there):
                others = [stop for stop in self.stops if stop not in there][: MAX_STOPS - 1]
                self.stops = [*others, _stop_of(arrival, there, heard.end_s, is_measured)]
            elif (start_s := line.began_s(found)) is not None and start_s >= self.settled_s:
                is_new |= bool(in_zone) and heard.end_s - start_s < JUDGED_WITHIN_S
                if in_zone or line.tonal > BELL_TONAL:
                    self.fixed.consider(found, line, start_s)
        self.line_steps = (self.line_steps + 1) * is_new
        self._show(len(heard.percent) // 2)

    @staticmethod
    def _confirm(
        stop: Stop, heard: Bearings, line: Line, spans: tuple[float, ...], is_measured: bool
    ) -> None:
        """It is reported as soon as it is likely, and a few more seconds may make it plain."""
        if not stop.is_plain and heard.end_s - stop.vehicle.start_s < STOOD_S[1]:
            arrival = Arrival.of(heard, line, spans, ())
            stop.is_plain = bool(arrival and arrival.is_plain)
            stop.vehicle.sure = stop.is_plain and is_measured

    def _is_vehicle(self, arrival: Arrival, there: list[Stop]) -> bool:
        if any(_is_same(stop, arrival) for stop in self.stops if stop not in there):
            return False  # another sound has pulled the bearing of one that is known
        is_possible = arrival.is_plain or not self.fixed.has(arrival.line)
        return is_possible and arrival.stop_s >= self.settled_s

    def _show(self, middle_row: int) -> None:
        self.stops.sort(key=lambda stop: (stop.standing == "lost", stop.vehicle.start_s))
        self.vehicle = None
        for stop in self.stops[:1]:
            self.vehicle, self.row = stop.vehicle, middle_row + round(stop.line.row)
            self.level_db, self.missing_s = stop.line.level_db, stop.silent_s

    @property
    def is_undecided(self) -> bool:
        return not self.vehicle and self.line_steps > 0


def _is_measured(spans: tuple[float, ...]) -> bool:
    return spans[-1] < 1.2 * spans[0]


def narrowed(spans: tuple[float, ...], heard: Bearings) -> tuple[float, ...]:
    """With no spacing known, what was heard furthest out is taken to be far down the road."""
    if _is_measured(spans):
        return spans
    widest = heard.widest_row
    return tuple(span for span in spans if 0.92 * widest < span < 1.3 * widest) or spans[:1]


def _is_same(stop: Stop, arrival: Arrival) -> bool:
    return abs(stop.vehicle.start_s - arrival.stop_s) < ONE_STOP_S


def _stop_of(arrival: Arrival, there: list[Stop], now_s: float, is_measured: bool) -> Stop:
    """It takes the place of any that were `there`, as it may be the same vehicle."""
    same = [stop for stop in there if stop.standing != "lost" or _is_same(stop, arrival)]
    start_s = min((stop.vehicle.start_s for stop in same), default=arrival.stop_s)
    is_sure = arrival.is_plain and is_measured
    vehicle = Vehicle(start_s, now_s, arrival.direction, stopped=True, sure=is_sure)
    return Stop(vehicle, arrival.line, arrival.is_plain, now_s)
