from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from railweb.core.admin import RecordAdmin
from railweb.core.admin_columns import EMPTY, named, rounded
from railweb.core.words import later
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.positions.models import Train
from railweb.positions.rows import train_name

DIRECTIONS = {1: later("Chainage rises"), -1: later("Chainage falls")}


@admin.display(description=later("train"), ordering="train_id")
def train_column(page: Any, row: Any) -> str:
    return train_name(row.train_id) if row.train_id else EMPTY


@admin.register(Train)
class TrainAdmin(RecordAdmin):
    list_display = ["name", "id", "time", "track_id", "chainage", "bound", "status", "trip_id"]
    also_shown = ["latitude", "longitude", "speed", "way"]
    search_fields = ["id", "trip_id"]
    chainage = rounded("chainage_m", "chainage, m")
    bound = rounded("bound_m", "99 % bound, m")
    latitude = rounded("lat_deg", "latitude, °", 6)
    longitude = rounded("lon_deg", "longitude, °", 6)
    speed = rounded("speed_mps", "speed, m/s", 1)
    way = named("direction", "direction", DIRECTIONS)

    @admin.display(description=later("name"))
    def name(self, train: Train) -> str:
        return train_name(train.pk)

    title = name

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet, search_term: str
    ) -> tuple[QuerySet, bool]:
        found, _ = super().get_search_results(request, queryset, search_term)
        named = identities.of_kind(Kind.TRAIN).filter(name__icontains=search_term.replace("\0", ""))
        return found | queryset.filter(pk__in=named.values("key")), False
