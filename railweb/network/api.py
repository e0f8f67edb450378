from typing import Any

import shapely
from django.conf import settings
from django.http import HttpRequest
from ninja import Router

from railweb.network.models import Shape, Stop, Track

router = Router()


def _thinned(points: list[list[float]]) -> list[list[float]]:
    """To within some metres, and longitude first."""
    line = shapely.LineString([point[::-1] for point in points]).simplify(1e-4)
    return shapely.get_coordinates(line).tolist()


@router.get("/network")
def network(request: HttpRequest) -> dict[str, Any]:
    """Tracks and timetables' shapes, with points as in GeoJSON, and the stops that are placed."""
    return {
        "tracks": list(Track.objects.order_by("id").values()),
        "shapes": [_thinned(points) for points in Shape.objects.values_list("points", flat=True)],
        "tiles": {"url": settings.TILE_URL, "credit": settings.TILE_CREDIT},
        "stops": list(
            Stop.objects.exclude(lat_deg=None).exclude(lon_deg=None).order_by("id").values()
        ),
    }
