from typing import Any

import shapely
from django.conf import settings
from django.http import HttpRequest
from ninja import Router

from railweb.network.models import Shape, Track
from railweb.network.timetable import current_plan
from railweb.network.track import current_rough_track

router = Router()


def _thinned(points: Any) -> list[list[float]]:
    """To within some metres, and longitude first."""
    line = shapely.LineString([point[::-1] for point in points]).simplify(1e-4)
    return shapely.get_coordinates(line).tolist()


@router.get("/network")
def network(request: HttpRequest) -> dict[str, Any]:
    """Tracks and timetables' shapes, with points as in GeoJSON; stops and stations that are placed.

    A track that is not `surveyed` comes from a timetable.
    """
    plan = current_plan()
    rough = [
        {"id": id, "points": s.points_deg[:, ::-1].tolist(), "length_m": s.length_m}
        for id, s in current_rough_track().sections.items()
        if not s.is_shortcut
    ]
    shapes = Shape.objects.filter(timetable__in=[e.key for e in plan.serving])
    return {
        "tracks": [
            *(track | {"surveyed": True} for track in Track.objects.order_by("id").values()),
            *(track | {"surveyed": False} for track in rough),
        ],
        "shapes": [_thinned(points) for points in shapes.values_list("points", flat=True)],
        "tiles": {"url": settings.TILE_URL, "credit": settings.TILE_CREDIT},
        "stops": [
            {name: getattr(stop, name) for name in ("id", "name", "lat_deg", "lon_deg", "platform")}
            | {"station_id": plan.stations.of(id)}
            for id, stop in sorted(plan.stops.items())
            if stop.lat_deg is not None and stop.lon_deg is not None
        ],
        "stations": [
            {"id": id, "name": plan.stations.names[id], "lat_deg": lat_deg, "lon_deg": lon_deg}
            for id, (lat_deg, lon_deg) in sorted(plan.stations.places.items())
        ],
    }
