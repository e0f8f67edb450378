"""A map into the database, beside the maps that are there."""

from collections.abc import Sequence
from dataclasses import dataclass

from detectors.railway.merging import Merged, is_unchanged, merge
from detectors.track import network as geometry
from railweb.core.upsert import upsert
from railweb.formats.maps.features import Point, RailwayMap
from railweb.network.models import LevelCrossing, Link, MapStop, Railway, Track
from railweb.network.store import current_network, revise, row_of, save_links

_NEAR_M = 1000.0
_BATCH = 500  # ids in one query


@dataclass(frozen=True)
class Change:
    """Worked out before the database is locked, as that takes long."""

    revision: int  # of the railway that it applies to
    old: geometry.Network
    merged: Merged
    rows: list[Track]
    map: RailwayMap
    replace: bool

    @property
    def relaid(self) -> list[str]:
        """The old tracks that are gone, or whose chainage no longer holds."""
        return [id for id in self.old.tracks if not is_unchanged(self.old, self.merged.network, id)]


def plan_change(map: RailwayMap, source: str, replace: bool) -> Change:
    """`source` is the file's name. With `replace`, nothing stays of other maps."""
    revision, old = Railway.the().revision, current_network()
    own = set(Track.objects.filter(source=source).values_list("id", flat=True))
    name = source.lstrip(".").partition(".")[0]
    merged = merge(geometry.Network([]) if replace else old, map.network, map.identities, name, own)
    rows = [row_of(merged.network.tracks[id], source) for id in merged.taken]
    return Change(revision, old, merged, rows, map, replace)


def save_change(change: Change) -> None:
    network = change.merged.network
    stored = Link.objects.values_list("id", "from_track", "from_end", "to_track", "to_end")
    links, wanted = [(row[0], geometry.Link(*row[1:])) for row in stored], set(network.links)
    _delete(Link, [id for id, link in links if link not in wanted])
    _delete(Track, [id for id in change.old.tracks if id not in network.tracks])
    upsert(change.rows, ["id"], ["points", "length_m", "source", "from_osm"])
    wanted -= {link for _, link in links}
    save_links(link for link in network.links if link in wanted)
    _save_points(MapStop, change.map.stops, change.replace)
    _save_points(LevelCrossing, change.map.level_crossings, change.replace)
    revise()


def drop_stranded_points() -> None:
    """A map's stops and crossings go with the last track near them, unless a person edited them."""
    network = current_network()
    for model in (MapStop, LevelCrossing):
        points = model.objects.filter(corrected=False).values_list("id", "lat_deg", "lon_deg")
        _delete(model, [id for id, *at in points if not network.passes_near(at[0], at[1], _NEAR_M)])
    revise()


def _delete(model: type[Link | Track | MapStop | LevelCrossing], ids: Sequence[int | str]) -> None:
    for n in range(0, len(ids), _BATCH):
        model.objects.filter(pk__in=ids[n : n + _BATCH]).delete()


def _save_points(
    model: type[MapStop | LevelCrossing], points: Sequence[Point], replace: bool
) -> None:
    if replace:
        model.objects.filter(corrected=False).delete()
    corrected = set(model.objects.filter(corrected=True).values_list("id", flat=True))
    rows = [model(**point._asdict()) for point in points if point.id not in corrected]
    upsert(rows, ["id"], ["name", "lat_deg", "lon_deg"])
