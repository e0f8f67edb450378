"""Routes for equipment types, and what their repairs have taught."""

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router, Schema
from ninja.pagination import paginate

from detectors.diagnosis.learning import Estimates, learning
from railweb.maintenance.equipment import confirmed_repairs, equipment_types
from railweb.maintenance.labels import Glossary, glossaries
from railweb.maintenance.models import EquipmentType
from railweb.maintenance.trials import ModelRow, choice_of, model_row

router = Router()


class EquipmentRow(Schema):
    id: int
    name: str
    model: ModelRow


class Curve(Schema):
    """A posterior mean and its 95 % credible interval, at each step."""

    name: str
    mean: list[float]
    low: list[float]
    high: list[float]


class Learnt(Schema):
    """The curves are the thesis's model's. Of many signs, each part has its most telling."""

    model: ModelRow
    sign_count: int
    repairs: list[int]
    first_right: list[int]
    part_rates: list[Curve]
    sign_chances: dict[str, list[Curve]]


@router.get("/equipment", response=list[EquipmentRow])
@paginate
def equipment(request: HttpRequest) -> list[EquipmentRow]:
    """Each type, with the model that ranks its parts and why."""
    return [
        EquipmentRow(id=key, name=kind.name, model=model_row(choice_of(key, kind)))
        for key, kind in equipment_types().items()
        if kind.parts
    ]


@router.get("/labels", response=list[Glossary])
@paginate
def labels(request: HttpRequest) -> list[Glossary]:
    """What the screens call each type's signs and parts, in English and Japanese."""
    return glossaries()


@router.get("/equipment/{int:equipment_id}/learning", response=Learnt)
def learnt(request: HttpRequest, equipment_id: int) -> Learnt:
    """Each rate as the repairs came in, and how often the first suggestion was right."""
    get_object_or_404(EquipmentType.objects.exclude(parts=None), pk=equipment_id)
    kind = equipment_types()[equipment_id]
    steps = learning(kind, confirmed_repairs(equipment_id, kind))
    return Learnt(
        model=model_row(choice_of(equipment_id, kind)),
        sign_count=len(kind.signs),
        repairs=steps.repairs,
        first_right=steps.first_right,
        part_rates=[_curve(p.name, steps.part_rates, n) for n, p in enumerate(kind.parts)],
        sign_chances={
            part.name: [_curve(s, steps.sign_chances, n, k) for k, s in enumerate(steps.signs[n])]
            for n, part in enumerate(kind.parts)
        },
    )


def _curve(name: str, estimates: Estimates, *place: int) -> Curve:
    series = {key: values[:, *place].round(4).tolist() for key, values in vars(estimates).items()}
    return Curve(name=name, **series)
