"""Each line with its stations laid out: from the timetable, or else from the trips that run."""

import functools
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

from django.utils import timezone
from pydantic import BaseModel

from detectors.delays.runs import Call
from detectors.railway.line_graph import LineGraph
from detectors.railway.schematic import Spot, lay_out
from detectors.railway.ways import Way, ways_through
from railweb.delays.journal import stored_runs
from railweb.network.lines import Line
from railweb.network.timetable import Plan, current_plan

AROUND_S = 6 * 3600


class SchematicStation(BaseModel):
    id: str
    name: str
    lat_deg: float | None
    lon_deg: float | None
    x: float  # from 0 to 1
    row: int


class SchematicWay(BaseModel):
    """From one end of the line to another."""

    origin: str
    towards: str
    via: str | None


class Schematic(BaseModel):
    id: str
    name: str
    description: str
    colour: str
    agency: str
    route_ids: list[str]
    stations: list[SchematicStation]
    sections: list[tuple[int, int]]  # indices of stations that are neighbours
    ways: list[SchematicWay]


@dataclass
class Drawing:
    line: Line
    patterns: Counter[tuple[str, ...]]  # of stations, with how many trips each has
    names: Mapping[str, str]
    places: Mapping[str, tuple[float, float]]

    @functools.cached_property
    def graph(self) -> LineGraph:
        return LineGraph((pattern for pattern, _ in self.patterns.most_common()), self.places)

    @functools.cached_property
    def spots(self) -> dict[str, Spot]:
        return lay_out(self.graph)

    @functools.cached_property
    def ways(self) -> list[Way]:
        return ways_through(self.graph, self.patterns)

    def _name(self, station: str) -> str:
        return self.names.get(station) or station

    @functools.cached_property
    def schematic(self) -> Schematic:
        stations = [
            SchematicStation(
                id=id,
                name=self._name(id),
                lat_deg=self.places.get(id, (None, None))[0],
                lon_deg=self.places.get(id, (None, None))[1],
                **spot._asdict(),
            )
            for id, spot in self.spots.items()
        ]
        index = {station.id: n for n, station in enumerate(stations)}
        return Schematic(
            **vars(self.line),
            stations=stations,
            sections=[(index[a], index[b]) for a, b in self.graph.sections],
            ways=[
                SchematicWay(
                    origin=self._name(way[0]),
                    towards=self._name(way[-1]),
                    via=via and self._name(via),
                )
                for way, via in self.ways
            ],
        )


class StationFinder:
    """A stop that no timetable has is one station with any other of its name."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._by_name = plan, dict[str, str]()

    def __call__(self, call: Call) -> str:
        if call.stop_id in self._plan.stops:
            return self._plan.stations.of(call.stop_id)
        return self._by_name.setdefault(call.name, call.stop_id)


def drawings(now: datetime, station_of: StationFinder | None = None) -> dict[str, Drawing]:
    """By line, the busiest first. An extra trip does not change a timetabled line."""
    plan, now_s = current_plan(), now.timestamp()
    found, station_of = (
        dict(_timetabled(plan, timezone.localdate(now))),
        station_of or StationFinder(plan),
    )
    patterns: dict[Line, Counter[tuple[str, ...]]] = defaultdict(Counter)
    names = dict[str, str]()
    for run in stored_runs(now_s - AROUND_S, now_s + AROUND_S):
        is_stray = run.timetable and not run.route_id
        if (
            len(run.calls) >= 2
            and not is_stray
            and (line := plan.line_of(run.route_id)).id not in found
        ):
            patterns[line][tuple(map(station_of, run.calls))] += 1
            names |= {station_of(call): call.name for call in run.calls}
    found |= {
        line.id: Drawing(line, own, names, plan.stations.places) for line, own in patterns.items()
    }
    return dict(sorted(found.items(), key=lambda item: (-item[1].patterns.total(), item[0])))


def schematics(now: datetime) -> list[Schematic]:
    drawn: list[Schematic] = []
    xs_of: dict[str, dict[str, float]] = defaultdict(dict)  # by station, and then by line
    for schematic in (drawing.schematic for drawing in drawings(now).values()):
        if _is_backwards(schematic.stations, xs_of):
            turned = [s.model_copy(update={"x": 1 - s.x}) for s in schematic.stations]
            schematic = schematic.model_copy(update={"stations": turned})
        for station in schematic.stations:
            xs_of[station.id][schematic.id] = station.x
        drawn.append(schematic)
    return drawn


def _is_backwards(
    stations: list[SchematicStation], xs_of: Mapping[str, Mapping[str, float]]
) -> bool:
    """Shared stations keep the order of other lines; else west is left; else the lower id is.

    Which way most trains run must not count: the line would turn round during the day.
    """
    shared = defaultdict[str, list[tuple[float, float]]](list)
    for station in stations:
        for line_id, x in xs_of.get(station.id, {}).items():
            shared[line_id].append((station.x, x))
    eastings = [(s.x, s.lon_deg) for s in stations if s.lon_deg is not None]
    for pairs in (max(shared.values(), key=len, default=[]), eastings):
        if len(pairs) > 1 and abs(trend := statistics.covariance(*zip(*pairs, strict=True))) > 1e-9:
            return trend < 0
    ids = [station.id for station in sorted(stations, key=lambda station: station.x)]
    return ids > ids[::-1]


@functools.lru_cache(maxsize=2)
def _timetabled(plan: Plan, day: date) -> dict[str, Drawing]:
    stations = plan.stations
    patterns: dict[Line, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for edition in plan.shown(day):
        for pattern in plan.outlines[edition.key].patterns:
            way = tuple(map(stations.of, pattern.stop_ids))
            patterns[plan.line_of(pattern.route_id)][way] += pattern.trips
    return {
        line.id: Drawing(line, own, stations.names, stations.places)
        for line, own in patterns.items()
    }
