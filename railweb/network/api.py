from typing import Any

import shapely
from django.conf import settings
from django.http import HttpRequest
from django.views.decorators.gzip import gzip_page
from ninja import Router
from ninja.decorators import decorate_view

from railweb.network.map_stops import map_stations
from railweb.network.models import LevelCrossing, Shape, Track
from railweb.network.timetable import current_plan
from railweb.network.track import current_rough_track

router = Router()

_POINT = ("id", "name", "lat_deg", "lon_deg")
OSM_CREDIT = {
    "text": "© OpenStreetMap contributors",
    "url": "https://www.openstreetmap.org/copyright",
}


def _point(place: object) -> dict[str, Any]:
    return {name: getattr(place, name) for name in _POINT}


def _thinned(points: Any) -> list[list[float]]:
    """To within some metres, and longitude first."""
    line = shapely.LineString([point[::-1] for point in points]).simplify(1e-4)
    return shapely.get_coordinates(line).tolist()


@router.get("/network")
@decorate_view(gzip_page)
def network(request: HttpRequest) -> dict[str, Any]:
    """Tracks and timetables' shapes, with points as in GeoJSON; stops and stations that are placed.

    A track that is not `surveyed` comes from a timetable. `level_crossings` are those of a map.
    Whoever shows all this should show the `credits` with it.
    """
    plan = current_plan()
    rough = [
        {"id": id, "points": s.points_deg[:, ::-1].tolist(), "length_m": s.length_m}
        for id, s in current_rough_track().sections.items()
        if not s.is_shortcut
    ]
    shapes = Shape.objects.filter(timetable__in=[e.key for e in plan.serving])
    tracks = Track.objects.order_by("id").values("id", "points", "length_m", "from_osm")
    mapped = map_stations(plan)
    crossings = LevelCrossing.objects.filter(hidden=False).order_by("id")
    points = list(crossings.values(*_POINT))
    has_osm = mapped or points or any(track["from_osm"] for track in tracks)
    return {
        "tracks": [
            *(track | {"surveyed": True} for track in tracks),
            *(track | {"surveyed": False, "from_osm": False} for track in rough),
        ],
        "shapes": [_thinned(points) for points in shapes.values_list("points", flat=True)],
        "tiles": {"url": settings.TILE_URL, "credit": settings.TILE_CREDIT},
        "credits": [OSM_CREDIT] if has_osm else [],
        "level_crossings": points,
        "stops": [
            _point(stop) | {"platform": stop.platform, "station_id": plan.stations.of(id)}
            for id, stop in sorted(plan.stops.items())
            if stop.lat_deg is not None and stop.lon_deg is not None
        ]
        + [
            _point(stop) | {"platform": "", "station_id": station.id}
            for station in mapped
            for stop in station.stops
        ],
        "stations": [
            {"id": id, "name": plan.stations.names[id], "lat_deg": lat_deg, "lon_deg": lon_deg}
            for id, (lat_deg, lon_deg) in sorted(plan.stations.places.items())
        ]
        + list(map(_point, mapped)),
    }
