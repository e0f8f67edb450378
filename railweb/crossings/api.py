from django.http import HttpRequest
from django.utils import timezone
from ninja import Router
from ninja.pagination import paginate

from railweb.crossings.rows import CrossingRow, crossing_rows

router = Router()


@router.get("/crossings", response=list[CrossingRow])
@paginate
def crossings(request: HttpRequest) -> list[CrossingRow]:
    return crossing_rows(timezone.now())
