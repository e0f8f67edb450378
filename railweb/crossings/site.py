"""The site file's `[[crossings]]`."""

from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from django.core.exceptions import ValidationError
from msgspec import Struct
from msgspec.structs import asdict

from detectors.crossing.listener import Model
from detectors.errors import InputError
from railweb.core import hints
from railweb.crossings.learning import give
from railweb.crossings.lending import crossing_called, model_to_lend
from railweb.crossings.models import Crossing, SiteModel
from railweb.formats.crossing_model import model_bytes, read_model
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.protocol.base import Latitude, Longitude, Name, Text
from railweb.terminal.output import say

FROM_PAGES = ("spacing_m", "inverted", "lat_deg", "lon_deg")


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
    model_from: Name | None = None  # another crossing's id
    inverted: bool | None = None


def load_crossings(entries: list[CrossingEntry], folder: Path) -> None:
    """A name that a person gave stays, as does what a crossing has from one merged into it."""
    merged = identities.merges(Kind.CROSSING)
    named = set(identities.of_kind(Kind.CROSSING).exclude(name="").values_list("key", flat=True))
    listed = {entry.id for entry in entries}
    for entry in entries:
        if merged.get(entry.id) in listed:
            say(f"{entry.id} is left out, as it was merged into {merged[entry.id]}.")
    entries = [entry for entry in entries if merged.get(entry.id) not in listed]
    for entry in entries:
        settings = asdict(entry)
        del settings["id"], settings["model"], settings["model_from"]
        # What was placed on the map, or found from the traffic and accepted, outlives an import.
        settings = {k: v for k, v in settings.items() if v is not None or k not in FROM_PAGES}
        if entry.model and entry.model_from:
            raise InputError(f"crossing {entry.id}: give model or model_from, not both")
        _check(Crossing(entry.id, **settings))
        key = merged.get(entry.id, entry.id)
        if key in merged.values():
            unsaid = asdict(CrossingEntry(key))
            settings = {k: v for k, v in settings.items() if v != unsaid[k]}
        if key in named:
            settings.pop("name", None)
        crossing, _ = Crossing.objects.update_or_create(id=key, defaults=settings)
        if entry.model:
            import_model(crossing, read_model(folder / entry.model.replace("\\", "/")))
    lenders = {entry.id: entry.model_from for entry in entries if entry.model_from}
    for borrower in _lenders_first(lenders):
        try:
            _start_from(crossing_called(lenders[borrower]), crossing_called(borrower))
        except InputError as error:
            raise InputError(f"crossing {borrower}, model_from: {error}") from None
    hints.changed("crossings")


def import_model(crossing: Crossing, model: Model) -> None:
    """Importing the same model again does not undo what the site has learnt since."""
    data = model_bytes(model)
    imported = crossing.site_models.filter(outcome=SiteModel.Outcome.IMPORTED)
    last = imported.order_by("made", "id").last()
    is_outgrown = _has_learnt(crossing) and imported.filter(data=data).exists()
    if not is_outgrown and (not last or bytes(last.data) != data):
        give(crossing, model)


def _lenders_first(lenders: dict[str, str]) -> list[str]:
    """The borrowers, each after any that it borrows from."""
    order = TopologicalSorter({borrower: [lender] for borrower, lender in lenders.items()})
    try:
        return [crossing_id for crossing_id in order.static_order() if crossing_id in lenders]
    except CycleError as error:
        circle = " from ".join(reversed(error.args[1]))
        raise InputError(f"model_from goes round in a circle: {circle}") from None


def _start_from(lender: Crossing, crossing: Crossing) -> None:
    if _has_learnt(crossing) or (crossing.model_id and not crossing.learns):
        return
    if lender.model_id:
        import_model(crossing, model_to_lend(lender))
    else:
        # No error, as the same file must load into an empty data folder.
        say(f"{lender.id} has no model yet for {crossing.id}. Import again when it has one.")


def _has_learnt(crossing: Crossing) -> bool:
    return crossing.site_models.filter(outcome=SiteModel.Outcome.PROMOTED).exists()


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
