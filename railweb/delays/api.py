from datetime import date

from django.http import HttpRequest
from django.utils import timezone
from ninja import Router
from ninja.pagination import paginate

from railweb.delays.rows import StopForecast, trip_rows

router = Router()


class TripStopForecast(StopForecast):
    trip_id: str
    service_date: date
    basis: str


@router.get("/forecasts", response=list[TripStopForecast])
@paginate
def forecasts(request: HttpRequest) -> list[TripStopForecast]:
    """Each running trip at each stop ahead of it."""
    return [
        TripStopForecast(
            **vars(stop), trip_id=trip.trip_id, service_date=trip.service_date, basis=trip.basis
        )
        for trip in trip_rows(timezone.now())
        for stop in trip.ahead
    ]
