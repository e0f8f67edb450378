from django.apps import AppConfig
from django.db.models.signals import post_delete


class MarkersConfig(AppConfig):
    name = "railweb.markers"

    def ready(self) -> None:
        from railweb.markers import upkeep

        post_delete.connect(upkeep.forget_lidar, "markers.Lidar")
        post_delete.connect(upkeep.forget_marker, "markers.Marker")
