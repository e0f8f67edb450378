"""Equipment types and signs, into the database and out again as the detectors' own types."""

from dataclasses import asdict

from django.db import transaction

from detectors.alarms import events
from detectors.diagnosis import equipment as model
from detectors.diagnosis.beliefs import Repair as Confirmed
from detectors.errors import InputError
from railweb.maintenance.models import EquipmentType, Part, Repair, Sign

_PRIORS = ("devices", "strong_chance", "weak_chance", "other_chance", "sign_prior_cases")


def known_signs() -> events.Signs:
    return events.Signs(map(_sign, Sign.objects.all()))


def equipment_types() -> dict[int, model.Equipment]:
    stored = EquipmentType.objects.prefetch_related("signs", "parts__strong", "parts__weak")
    return {
        kind.pk: model.Equipment(
            kind.name,
            tuple(map(_sign, kind.signs.all())),
            tuple(map(_part, kind.parts.all())),
            **{name: getattr(kind, name) for name in _PRIORS},
        )
        for kind in stored
    }


def confirmed_repairs(equipment_id: int) -> list[Confirmed]:
    """In the order in which they were made."""
    fixed = Repair.objects.filter(part__equipment=equipment_id, outcome=Repair.Outcome.FIXED)
    signs = known_signs()  # a sign that was renamed keeps its repairs through its aliases
    return [
        Confirmed(part, [signs[name].name for name in shown])
        for part, shown in fixed.values_list("part__name", "signs")
    ]


@transaction.atomic
def save_equipment(equipment: model.Equipment) -> None:
    """Add the type, or replace the one of that name and keep its repairs."""
    signs = {
        sign.name: Sign.objects.update_or_create(
            name=sign.name, defaults={**asdict(sign), "aliases": "\n".join(sign.aliases)}
        )[0]
        for sign in equipment.signs
    }
    priors = {name: getattr(equipment, name) for name in _PRIORS}
    kind, _ = EquipmentType.objects.update_or_create(name=equipment.name, defaults=priors)
    kind.signs.set(signs.values())
    dropped = kind.parts.exclude(name__in=[part.name for part in equipment.parts])
    if repaired := dropped.filter(repair__isnull=False).first():
        raise InputError(f"{repaired} has logged repairs, so the file must keep it")
    dropped.delete()
    for part in equipment.parts:
        figures = {"prior_cases": part.prior_cases, "swap_min": part.swap_min}
        stored, _ = kind.parts.update_or_create(name=part.name, defaults=figures)
        stored.strong.set(signs[name] for name in part.strong)
        stored.weak.set(signs[name] for name in part.weak)


@transaction.atomic
def save_limits(limits_s: dict[str, float]) -> None:
    signs = known_signs()
    for name, limit_s in limits_s.items():
        Sign.objects.update_or_create(name=signs[name].name, defaults={"limit_s": limit_s})


def _sign(sign: Sign) -> events.Sign:
    aliases = tuple(filter(None, map(str.strip, sign.aliases.splitlines())))
    return events.Sign(sign.name, aliases, sign.limit_s, sign.real, sign.noise)


def _part(part: Part) -> model.Part:
    strong, weak = (tuple(sign.name for sign in tie.all()) for tie in (part.strong, part.weak))
    return model.Part(part.name, part.prior_cases, strong, weak, part.swap_min)
