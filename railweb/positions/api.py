from django.http import HttpRequest
from django.utils import timezone
from ninja import Router
from ninja.pagination import paginate

from railweb.positions.rows import TrainRow, train_rows

router = Router()


@router.get("/trains", response=list[TrainRow])
@paginate
def trains(request: HttpRequest) -> list[TrainRow]:
    return train_rows(timezone.now())
