"""A site's model goes to another site, or into a file for another railway."""

from detectors.crossing.listener import Model
from detectors.crossing.paper import PaperModel
from detectors.errors import InputError
from railweb.crossings.models import Crossing
from railweb.crossings.models.learning import model_of
from railweb.ingest import identities
from railweb.ingest.identities import Kind


def crossing_called(crossing_id: str) -> Crossing:
    key = identities.kept(Kind.CROSSING, crossing_id)
    crossing = Crossing.objects.defer("stream").filter(pk=key).first()
    if not crossing:
        lenders = Crossing.objects.exclude(model=None).order_by("id").values_list("id", flat=True)
        hint = f"; these have a model: {', '.join(lenders[:20])}" if lenders else ""
        raise InputError(f"there is no crossing {crossing_id!r}{hint}")
    return crossing


def present_model(crossing: Crossing) -> Model:
    if not (model := model_of(crossing)):
        raise InputError(f"crossing {crossing.id} has no model yet")
    return model


def model_to_lend(lender: Crossing) -> Model:
    model = present_model(lender)
    if isinstance(model, PaperModel):
        raise InputError(
            f"crossing {lender.id} has a `paper` model, which holds for its own microphones' gain "
            "alone, and would keep another site from learning"
        )
    return model
