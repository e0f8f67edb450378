"""Placing a crossing on the map. Off the track, it cannot warn of a train that comes."""

from typing import Annotated, Literal

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema
from ninja.errors import HttpError

from detectors.crossing.approach import TRACK_WITHIN_M
from detectors.errors import InputError
from detectors.track.earth import apart_m
from railweb.accounts.api import MAINTAINERS, ONE_LINE
from railweb.core import hints
from railweb.core.database import exclusive
from railweb.crossings.models import Crossing
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.network.store import current_network

SEARCHED_M = 2000.0
SAME_PLACE_M = 30.0

router = Router()

Line = Annotated[str, Field(min_length=1, max_length=200, pattern=ONE_LINE)]


class Place(Schema):
    lat_deg: Annotated[float, Field(ge=-90, le=90)]
    lon_deg: Annotated[float, Field(ge=-180, le=180)]


class Fit(Schema):
    # `no_track`: none is surveyed nearby, and a timetable's is too rough to time a train by.
    verdict: Literal["on_track", "off_track", "no_track"]
    nearest: Place | None = None
    distance_m: float | None = None
    neighbours: list[str]  # the sources of crossings at much the same place


class Placing(Place):
    source: Line
    name: Line
    move: bool = False  # one that has a place already
    off_track: bool = False  # although it is


@router.get("/setup/place", response=Fit)
def fit(request: HttpRequest, place: Query[Place]) -> Fit:
    at, network = (place.lat_deg, place.lon_deg), current_network()
    placed = Crossing.objects.filter(lat_deg__isnull=False, lon_deg__isnull=False)
    others = placed.values_list("id", "lat_deg", "lon_deg")
    neighbours = [id for id, *other in others if apart_m(*at, *other) < SAME_PLACE_M]
    if not (near := network.passes_near(*at, SEARCHED_M)):
        return Fit(verdict="no_track", neighbours=neighbours)
    lat_deg, lon_deg = network.tracks[near[0].track_id].lat_lon_at(near[0].chainage_m)
    return Fit(
        verdict="on_track" if network.passes_near(*at, TRACK_WITHIN_M) else "off_track",
        nearest=Place(lat_deg=lat_deg, lon_deg=lon_deg),
        distance_m=round(near[0].offset_m, 1),
        neighbours=neighbours,
    )


@router.post("/setup/crossings", auth=MAINTAINERS, response=Fit)
def place_crossing(request: HttpRequest, new: Placing) -> Fit:
    """Add a crossing, or place one that is heard already. Its other settings and past stay."""
    source, found = identities.kept(Kind.CROSSING, new.source.strip()), fit(request, new)
    if not (source and new.name.strip()):
        raise InputError("A crossing needs a name.")
    if found.verdict != "on_track" and not new.off_track:
        raise InputError(f"no surveyed track is within {TRACK_WITHIN_M:.0f} m; see `off_track`")
    with exclusive("crossings"):
        if not new.move and Crossing.objects.filter(pk=source, lat_deg__isnull=False).exists():
            raise HttpError(409, "A crossing with that box's name has a place already.")
        place = {"name": new.name.strip(), "lat_deg": new.lat_deg, "lon_deg": new.lon_deg}
        Crossing.objects.update_or_create(pk=source, defaults=place)
        identities.note(Kind.CROSSING, source, name=place["name"])  # which outlives a site file
        hints.changed("crossings")
    return found
