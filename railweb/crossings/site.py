"""The site file's `[[crossings]]`."""

from pathlib import Path

from django.core.exceptions import ValidationError
from msgspec import Struct
from msgspec.structs import asdict

from detectors.crossing.listener import Model
from detectors.errors import InputError
from railweb.core import hints
from railweb.crossings.learning import use
from railweb.crossings.models import Crossing, SiteModel
from railweb.formats.crossing_model import model_bytes, read_model
from railweb.protocol.base import Latitude, Longitude, Name, Text


class CrossingEntry(Struct, forbid_unknown_fields=True):
    id: Name
    name: Text = ""
    lat_deg: Latitude | None = None
    lon_deg: Longitude | None = None
    spacing_m: float | None = None
    road_0to1_m: float | None = None
    road_1to0_m: float | None = None
    zone_deg: float = 35.0
    warning_s: float = 45.0
    train_length_m: float = 100.0
    model: str | None = None  # a path from the site file's folder


def load_crossings(entries: list[CrossingEntry], folder: Path) -> None:
    for entry in entries:
        settings = asdict(entry)
        del settings["id"], settings["model"]
        _check(Crossing(entry.id, **settings))
        crossing, _ = Crossing.objects.update_or_create(id=entry.id, defaults=settings)
        if entry.model:
            import_model(crossing, read_model(folder / entry.model.replace("\\", "/")))
    hints.changed("crossings")


def import_model(crossing: Crossing, model: Model) -> None:
    """Importing the same model again does not undo what the site has learnt since."""
    data = model_bytes(model)
    last = crossing.site_models.filter(outcome=SiteModel.Outcome.IMPORTED).order_by("made").last()
    if not last or bytes(last.data) != data:
        use(crossing.site_models.create(outcome=SiteModel.Outcome.IMPORTED, data=data))


def _check(crossing: Crossing) -> None:
    if (crossing.lat_deg is None) != (crossing.lon_deg is None):
        raise InputError(f"crossing {crossing.id}: give both lat_deg and lon_deg")
    if nan := [key for key, value in vars(crossing).items() if value != value]:
        raise InputError(f"crossing {crossing.id}, {nan[0]}: not a number")
    try:
        crossing.clean_fields([f.name for f in Crossing._meta.fields if not f.editable])
    except ValidationError as error:
        key, (cause, *_) = next(iter(error.message_dict.items()))
        raise InputError(f"crossing {crossing.id}, {key}: {cause}") from None
