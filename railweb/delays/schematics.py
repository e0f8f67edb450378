"""Each line with its stations laid out: from the timetable, or else from the trips that run."""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.utils import timezone
from pydantic import BaseModel

from detectors.delays.lines import order_with_loops
from detectors.delays.runs import Call
from detectors.railway.line_graph import LineGraph
from detectors.railway.schematic import Spot, lay_out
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


class Heading(BaseModel):
    heading: int  # 1 to the right, -1 to the left
    towards: str


class Schematic(BaseModel):
    id: str
    name: str
    description: str
    colour: str
    agency: str
    route_ids: list[str]
    stations: list[SchematicStation]
    sections: list[tuple[int, int]]  # indices of stations that are neighbours
    headings: list[Heading]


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

    def heading_of(self, stations: Sequence[str]) -> int:
        """By its ends; for a loop, by the way that it goes along the main row."""
        spots = [self.spots[station] for station in stations if station in self.spots]
        main = next(iter(self.spots.values())).row
        steps = [b.x - a.x for a, b in itertools.pairwise(spots) if a.row == b.row == main]
        return -1 if spots and (spots[-1].x - spots[0].x or round(sum(steps), 6)) < 0 else 1

    def order(self, heading: int) -> list[str]:
        """Its stations as a train that way meets them. A branch comes after its fork."""
        ways = [self.graph.filled(pattern) for pattern in self.graph.patterns]
        ahead = [way for way in ways if self.heading_of(way) == heading]
        called = {station for way in ahead for station in way}
        return order_with_loops(ahead + [way[::-1] for way in ways if not called.issuperset(way)])

    @functools.cached_property
    def schematic(self) -> Schematic:
        stations = [
            SchematicStation(
                id=id,
                name=self.names.get(id) or id,
                lat_deg=self.places.get(id, (None, None))[0],
                lon_deg=self.places.get(id, (None, None))[1],
                **spot._asdict(),
            )
            for id, spot in self.spots.items()
        ]
        index = {station.id: n for n, station in enumerate(stations)}
        ends = {self.heading_of(way): way[-1] for way in reversed(self.graph.patterns)}
        return Schematic(
            **vars(self.line),
            stations=stations,
            sections=[(index[a], index[b]) for a, b in self.graph.sections],
            headings=[
                Heading(heading=heading, towards=stations[index[ends[heading]]].name)
                for heading in sorted(ends, reverse=True)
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
