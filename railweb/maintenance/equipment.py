"""Equipment types and signs, into the database and out again as the detectors' own types."""

import functools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import msgspec
from django.db import transaction

from detectors.alarms import events
from detectors.alarms.names import folded
from detectors.diagnosis import equipment as model
from detectors.diagnosis.beliefs import SharedRepair
from detectors.errors import InputError
from railweb.maintenance.models import EquipmentType, Part, Repair, Sign

_PRIORS = ("strong_chance", "weak_chance", "other_chance", "sign_prior_cases")
_SETTINGS = ("devices", "method", "learnt", *_PRIORS)
_LABELS = "label_en", "label_ja"
_SIGN_FIELDS = ["name", "aliases", "limit_s", "real", "noise", *_LABELS]


def known_signs() -> events.Signs:
    """On a device that a type names, that type's signs hold. Elsewhere the older type's do."""
    signs, types = _signs_by_type(), list(EquipmentType.objects.values_list("pk", "devices"))
    general, taken = list[events.Sign](), set[str]()
    for key in [*(key for key, devices in types if not devices), None]:
        # A name would win over an alias, whichever came first.
        general += [sign for sign in signs[key] if folded(sign.name) not in taken]
        taken |= {folded(alias) for sign in signs[key] for alias in sign.aliases}
    named = [(devices, signs[key]) for key, devices in reversed(types) if devices]
    return events.Signs(reversed(general), types=named)


def equipment_types() -> dict[int, model.Equipment]:
    signs = _signs_by_type()
    return {
        kind.pk: model.Equipment(
            kind.name,
            tuple(signs[kind.pk]),
            tuple(map(_part, kind.parts.all())),
            patterns=msgspec.convert(kind.patterns, tuple[model.Pattern, ...]),
            **{name: getattr(kind, name) for name in _SETTINGS},
        )
        for kind in EquipmentType.objects.prefetch_related("parts__strong", "parts__weak")
    }


def confirmed_repairs(equipment_id: int, kind: model.Equipment | None = None) -> list[SharedRepair]:
    """In the order in which they were made. A renamed sign keeps its repairs by its aliases."""
    known = kind or equipment_types()[equipment_id]
    own = functools.cache(lambda name: known.own_signs([name]))
    fixed = Repair.objects.filter(part__equipment=equipment_id, outcome=Repair.Outcome.FIXED)
    return [
        SharedRepair(part, sorted({sign for name in shown for sign in own(name)}), share)
        for part, shown, share in fixed.values_list("part__name", "signs", "share")
        if part in known.part_places  # it may be newer than `kind`
    ]


def type_named(name: str) -> EquipmentType | None:
    alike = [kind for kind in EquipmentType.objects.all() if folded(kind.name) == folded(name)]
    return min(alike, key=lambda kind: kind.name != name, default=None)


@transaction.atomic
def save_equipment(equipment: model.Equipment) -> int:
    """Add the type, or replace the one of that name and keep its repairs. Returns its id."""
    kind = type_named(equipment.name) or EquipmentType(name=equipment.name)
    for name in _SETTINGS:
        setattr(kind, name, getattr(equipment, name))
    kind.patterns = msgspec.to_builtins(equipment.patterns)
    kind.save()
    signs = _save_signs(kind, equipment.signs)
    successors = defaultdict(list)
    for old in kind.parts.all():
        exact = old.name in equipment.part_places
        successors[old.name if exact else equipment.part_spellings.get(folded(old.name))].append(
            old
        )
    for dropped in successors[None]:
        if dropped.repair_set.exists():
            raise InputError(f"{dropped} has logged repairs, so the file must keep it")
        dropped.delete()
    for part in equipment.parts:
        stored, *doubles = successors[part.name] or [Part(equipment=kind)]
        merge_parts(stored, doubles)
        stored.name, stored.aliases = part.name, "\n".join(part.aliases)
        stored.prior_cases, stored.swap_min = part.prior_cases, part.swap_min
        vars(stored).update(_labels(part, stored))
        stored.save()
        stored.strong.set(signs[name] for name in part.strong)
        stored.weak.set(signs[name] for name in part.weak)
    return kind.pk


@transaction.atomic
def merge_parts(kept: Part, doubles: Iterable[Part]) -> None:
    """They are one part under several names: it gets their repairs, and their names as aliases."""
    for double in doubles:
        if double.repair_set.filter(incident__repairs__part=kept).exists():
            raise InputError(f"one incident has both {kept} and {double} logged; undo one first")
        double.repair_set.update(part=kept)
        kept.aliases = "\n".join([*lines(kept.aliases), double.name, *lines(double.aliases)])
        double.delete()
        kept.save()


def delete_signs(instance: EquipmentType, **_: Any) -> None:
    """Of a type that is being deleted, or they would go on to hold for any device."""
    instance.signs.all().delete()


@transaction.atomic
def save_limits(limits_s: dict[str, float]) -> None:
    """A log does not say whose sign it means: the one for any device, or else each type's."""
    signs = known_signs()
    for name, limit_s in limits_s.items():
        alike = Sign.objects.filter(name=signs[name].name)
        general = alike.filter(equipmenttype__devices="").order_by("equipmenttype")[:1]
        meant = general or alike.filter(equipmenttype=None) or alike
        for sign in list(meant) or [Sign(name=signs[name].name)]:
            sign.limit_s = limit_s
            sign.save()


def lines(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.splitlines())))


def _labels(given: events.Sign | model.Part, stored: Sign | Part | None) -> dict[str, str]:
    """A file that gives none keeps those that were typed in the admin."""
    return {name: getattr(given, name) or getattr(stored, name, "") for name in _LABELS}


def _save_signs(kind: EquipmentType, signs: Iterable[events.Sign]) -> dict[str, Sign]:
    old, saved, new = {sign.name: sign for sign in kind.signs.all()}, {}, []
    for sign in signs:
        stored = old.pop(sign.name, None)
        fields = asdict(sign) | {"aliases": "\n".join(sign.aliases)} | _labels(sign, stored)
        saved[sign.name] = Sign(pk=stored.pk if stored else None, **fields)
        if stored is None:
            new.append(saved[sign.name])
        elif any(getattr(stored, name) != value for name, value in fields.items()):
            saved[sign.name].save()
    Sign.objects.filter(pk__in=[sign.pk for sign in old.values()]).delete()
    kind.signs.add(*Sign.objects.bulk_create(new))
    return saved


def _signs_by_type() -> dict[int | None, list[events.Sign]]:
    signs = defaultdict(list)
    for key, name, aliases, *figures in Sign.objects.values_list("equipmenttype", *_SIGN_FIELDS):
        signs[key].append(events.Sign(name, lines(aliases), *figures))
    return signs


def _part(part: Part) -> model.Part:
    strong, weak = (tuple(sign.name for sign in tie.all()) for tie in (part.strong, part.weak))
    names = lines(part.aliases), part.label_en, part.label_ja
    return model.Part(part.name, part.prior_cases, strong, weak, part.swap_min, *names)
