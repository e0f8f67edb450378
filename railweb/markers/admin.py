from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone

from detectors.markers.codebook import codebook
from railweb.core.admin import RecordAdmin
from railweb.core.admin_columns import EMPTY, by_name, named, rounded
from railweb.core.words import later, said, t
from railweb.markers import sheet
from railweb.markers.models import Lidar, Marker, MarkerGrid, Pass
from railweb.positions.rows import train_name

DIRECTIONS = {"up": later("Running up"), "down": later("Running down")}
VERDICTS = {
    "pending": later("Not yet judged"),
    "accepted": later("It fixed the train's place"),
    "contradicted": later("The receiver contradicts it"),
}
LOOKS = {
    "lit": later("Reflector"),
    "dark": later("Empty"),
    "missing": later("Missing"),
    "stray": later("Stray"),
    "unscanned": later("Not scanned"),
}


def _grid(columns: list[str], rows: list[tuple[str, list[Any]]], notes: list[str]) -> str:
    """Seen from above, with row 1 nearest."""
    context = {"columns": columns, "rows": rows[::-1], "notes": notes}
    return render_to_string("markers/grid.html", context)


@admin.register(Marker)
class MarkerAdmin(admin.ModelAdmin):
    list_display = ["id", "pattern", "track_id", "chainage_m", "fault", "damage"]
    list_filter = ["fault"]
    search_fields = ["id", "track_id"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id", "fault", "damage", "installation_sheet"] if obj else []

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return sorted(super().get_fields(request, obj), key=lambda name: name != "id")

    @admin.display(description=later("damage"))
    def damage(self, marker: Marker) -> str:
        return "; ".join(map(said, marker.fault_detail.split("; ")))

    @admin.display(description=later("installation sheet"))
    def installation_sheet(self, marker: Marker) -> str:
        grid = MarkerGrid.the()
        cells = iter(codebook(grid)[marker.pattern])
        rows = [
            (
                ": ".join(map(said, label.split(": "))),
                ["■" if next(cells) == "1" else "·" for _ in range(grid.columns)],
            )
            for label in sheet.row_labels(grid)
        ]
        notes = [
            t(
                "Pattern {n} of the {grid} grid, seen from above.",
                n=marker.pattern,
                grid=f"{grid.rows} x {grid.columns}",
            ),
            t("A train running up comes from below, and meets row 1 first."),
        ]
        notes += map(said, sheet.instructions(marker.pattern, grid))
        return _grid(list(map(said, sheet.column_labels(grid))), rows, notes)


@admin.register(MarkerGrid)
class MarkerGridAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not MarkerGrid.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # going back to the default must pass the same checks as any change


@admin.register(Lidar)
class LidarAdmin(RecordAdmin):
    list_display = ["id", "watched_until", "lacks_speed", "blind"]


@admin.register(Pass)
class PassAdmin(RecordAdmin):
    list_display = ["time", "lidar", "marker", "pattern", "way", "verdict"]
    also_shown = ["range", "sureness", "seen"]
    list_filter = ["result", by_name("landmark__verdict", "verdict", VERDICTS)]
    list_select_related = ["landmark", "marker", "lidar"]
    search_fields = ["lidar__id", "marker__id"]
    ordering = ["-time"]
    way = named("direction", "direction", DIRECTIONS)
    range = rounded("range_m", "range, m", 1)
    sureness = rounded("confidence", "confidence", 2)

    def title(self, passed: Pass) -> str:
        return f"{train_name(passed.lidar_id)}, {timezone.localtime(passed.time):%Y-%m-%d %H:%M:%S}"

    @admin.display(description=later("outcome"))
    def verdict(self, passed: Pass) -> Any:
        return VERDICTS.get(passed.outcome) or passed.get_result_display()

    @admin.display(description=later("what each cell looked like"))
    def seen(self, passed: Pass) -> str:
        if not passed.cells:
            return EMPTY
        columns = [t("column {n}", n=n) for n, _ in enumerate(passed.cells[0], 1)]
        looks = ([LOOKS[look] for look in row] for row in passed.cells)
        return _grid(columns, [(t("row {n}", n=n), row) for n, row in enumerate(looks, 1)], [])
