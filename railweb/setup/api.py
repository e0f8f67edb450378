"""The railway's name and zone, how far set-up has come, and the routes of each step."""

from typing import Annotated

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest
from ninja import Field, Router, Schema

from railweb.accounts.api import ADMINISTRATORS, ONE_LINE
from railweb.crossings.models import Crossing
from railweb.delays.models import LiveFeed
from railweb.network import zone
from railweb.network.models import Edition, Railway, Track
from railweb.network.store import revise
from railweb.setup.models import PolledFeed
from railweb.trackers.tokens import live_tokens

router = Router()
for step in ("uploads.api", "feeds.api", "crossings"):
    router.add_router("", f"railweb.setup.{step}.router")


class Naming(Schema):
    name: Annotated[str, Field(max_length=200, pattern=ONE_LINE)] | None = None
    time_zone: Annotated[str, Field(max_length=100)] | None = None


class Progress(Schema):
    name: str
    time_zone: str
    is_zone_chosen: bool
    is_zone_fixed: bool  # by the server's environment
    timetables: list[str]
    has_track: bool
    has_feed: bool
    has_tracker: bool
    has_crossing: bool
    has_colleague: bool


@router.get("/setup", response=Progress)
def progress(request: HttpRequest) -> Progress:
    railway = Railway.the()
    return Progress(
        name=railway.name,
        time_zone=settings.TIME_ZONE,
        is_zone_chosen=bool(railway.time_zone) or zone.is_fixed(),
        is_zone_fixed=zone.is_fixed(),
        timetables=sorted(set(Edition.objects.values_list("name", flat=True))),
        has_track=Track.objects.exists(),
        has_feed=PolledFeed.objects.exists() or LiveFeed.objects.exists(),
        has_tracker=live_tokens().exists(),
        has_crossing=Crossing.objects.filter(lat_deg__isnull=False).exists(),
        has_colleague=User.objects.count() > 1,
    )


@router.get("/setup/time-zones")
def time_zones(request: HttpRequest) -> list[str]:
    return zone.names()


@router.patch("/setup", auth=ADMINISTRATORS, response=Progress)
def name_railway(request: HttpRequest, naming: Naming) -> Progress:
    """Stored times stay the instants that they are."""
    if naming.time_zone is not None:
        zone.choose(naming.time_zone)
    if naming.name is not None:
        Railway.objects.update_or_create(pk=1, defaults={"name": naming.name.strip()})
        revise()
    return progress(request)
