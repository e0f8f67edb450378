from typing import Any

from django.http import HttpRequest
from ninja import Router

from railweb.network.models import Stop, Track

router = Router()


@router.get("/network")
def network(request: HttpRequest) -> dict[str, Any]:
    """Every track, with its points as in GeoJSON, and every stop whose place is known."""
    return {
        "tracks": list(Track.objects.order_by("id").values()),
        "stops": list(
            Stop.objects.exclude(lat_deg=None).exclude(lon_deg=None).order_by("id").values()
        ),
    }
