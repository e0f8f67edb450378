from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router
from ninja.pagination import paginate

from railweb.core import clock
from railweb.markers.models import Pass
from railweb.markers.rows import LidarRow, MarkerRow, PassRow, lidar_rows, marker_rows

router = Router()


@router.get("/markers", response=list[MarkerRow])
@paginate
def markers(request: HttpRequest) -> list[MarkerRow]:
    return marker_rows()


@router.get("/lidars", response=list[LidarRow])
@paginate
def lidars(request: HttpRequest) -> list[LidarRow]:
    return lidar_rows(clock.now())


@router.get("/marker-passes", response=list[PassRow])
@paginate
def passes(request: HttpRequest, train_id: str = "", marker_id: str = "") -> QuerySet[Pass]:
    """Newest first."""
    wanted = {name: id_ for name, id_ in (("lidar", train_id), ("marker", marker_id)) if id_}
    return Pass.objects.filter(**wanted).select_related("landmark").order_by("-time")


@router.get("/marker-passes/{pass_id}", response=PassRow)
def one_pass(request: HttpRequest, pass_id: int) -> Pass:
    return get_object_or_404(Pass, id=pass_id)
