"""What a visit must be to enter the repair log: one set of checks for the API and the admin.

The dashboard knows the refusals by their wording, in frontend/src/parts/repairs/refusals.ts.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone

from detectors.alarms.events import Signs
from detectors.alarms.names import folded
from detectors.diagnosis.equipment import Equipment
from detectors.errors import InputError
from railweb.core import clock
from railweb.formats.cells import plain
from railweb.formats.repairs import part_named
from railweb.maintenance.devices import Device, Devices, device_of, spelled, types_of
from railweb.maintenance.equipment import equipment_types
from railweb.maintenance.models import Incident, Repair

CLOCKS_DIFFER = timedelta(minutes=5)
OLDEST_YEARS = 30
SAME_SWAP = timedelta(minutes=10)  # nobody swaps one part twice within this, to the same effect
MAX_NAME = 200


@dataclass
class Visit:
    """Parts that were swapped at once, on one device."""

    parts: list[str]
    outcome: str
    device: str = ""
    place: str = ""
    signs: list[str] = field(default_factory=list)
    time: datetime | None = None
    note: str = ""
    incident: Incident | None = None
    equipment_id: int | None = None


class Refusal(InputError):
    """Its causes are by field."""

    def __init__(self, causes: dict[str, str]) -> None:
        super().__init__("\n".join(f"{name}: {cause}" for name, cause in causes.items()))
        self.causes = causes


def visit_of(swaps: Sequence[Repair]) -> Visit:
    first = swaps[0]
    return Visit(
        [swap.part.name for swap in swaps],
        first.outcome,
        first.device,
        first.place,
        first.signs,
        first.time,
        first.note,
        first.incident,
        first.part.equipment_id,
    )


def signs_shown(incident: Incident, kind: Equipment) -> list[str]:
    """The incident's signs as the type calls them. One that it does not know keeps its name."""
    signs = Signs(kind.signs)
    return sorted({signs[name].name for name in incident.signs})


def check_visit(said: Visit, stored: Sequence[Repair] = ()) -> tuple[Visit, list[Repair]]:
    """The visit, filled in and rightly spelt, and its rows if it only repeats a logged one.

    `stored` has the rows that it corrects. What it leaves as it was is not checked again, so an
    imported repair with no device or date can be edited. Raises Refusal.
    """
    check = _Check(said, stored)
    check.device()
    check.time()
    if kind := check.parts():
        check.signs(kind)
    repeated = [] if check.causes else check.repeats()
    if check.causes:
        raise Refusal(check.causes)
    return check.visit, repeated


class _Check:
    def __init__(self, said: Visit, stored: Sequence[Repair]) -> None:
        self.said, self.old = said, visit_of(stored) if stored else None
        self.visit = replace(said, note=said.note.replace("\r\n", "\n").strip())
        self.others = Repair.objects.exclude(pk__in=[swap.pk for swap in stored])
        self.causes: dict[str, str] = {}

    def refuse(self, name: str, cause: str, **values: object) -> None:
        shown = {key: " ".join(str(value).split())[:MAX_NAME] for key, value in values.items()}
        self.causes.setdefault(name, cause.format(**shown))

    def kept(self, *names: str) -> bool:
        return bool(self.old) and all(getattr(self.old, n) == getattr(self.said, n) for n in names)

    def device(self) -> None:
        if self.kept("device", "place", "incident"):
            return
        typed = Device(_tidy(self.said.device), _tidy(self.said.place))
        incident = self.said.incident
        if max(len(typed.name), len(typed.place)) > MAX_NAME:
            at = "device" if len(typed.name) > MAX_NAME else "place"
            self.refuse(at, "A name has at most {count} characters.", count=MAX_NAME)
        elif incident and (own := device_of(incident)):
            if typed.name and folded(typed.name) != folded(own.name):
                self.refuse("device", "That incident is of {device}.", device=own)
            elif typed.place and folded(typed.place) != folded(own.place):
                self.refuse("place", "That incident is of {device}.", device=own)
            typed = own
        elif not typed.name:
            self.refuse("device", "Name the device.")
        elif incident and folded(typed.name) not in map(folded, incident.devices):
            self.refuse("device", "{device} is not in that flood.", device=typed.name)
        else:
            typed = self._known(typed)
        self.visit.device, self.visit.place = typed.name, typed.place

    def _known(self, typed: Device) -> Device:
        devices = Devices()
        keys = devices.named(typed.name, typed.place or None)
        if typed.key in keys and (typed.place or typed.key in devices.watched):
            return spelled(typed.key)
        if len(keys) > 1:
            places = ", ".join(filter(None, (spelled(key).place for key in keys[:10])))
            self.refuse("place", "Say which {device}: {places}.", device=typed.name, places=places)
        return spelled(keys[0]) if keys else typed

    def time(self) -> None:
        if self.kept("time") and (self.kept("incident") or not self.said.time):
            return
        now, incident = clock.now(), self.said.incident
        time = self.said.time or now
        time = self.visit.time = time if time.tzinfo else timezone.make_aware(time)
        if time > now + CLOCKS_DIFFER:
            self.refuse("time", "That is in the future: it is now {time}.", time=_clock(now))
        elif time < now - timedelta(days=365.25 * OLDEST_YEARS):
            self.refuse("time", "That is over {count} years ago.", count=OLDEST_YEARS)
        # A monitor whose clock is fast must not stop a repair from being logged now.
        elif incident and time < min(incident.start, now) - CLOCKS_DIFFER:
            began = _clock(incident.start)
            self.refuse("time", "That is before the incident began, at {time}.", time=began)

    def parts(self) -> Equipment | None:
        if not self.said.parts:
            self.refuse("parts", "Tick the parts that were swapped.")
            return None
        types = equipment_types()
        keys = self._types(types)
        if not keys:
            return None
        named = {key: [_part(name, types[key]) for name in self.said.parts] for key in keys}
        whole = [key for key in keys if all(named[key])]
        if len(whole) > 1:
            names = ", ".join(types[key].name for key in whole)
            self.refuse("equipment", "Say which type it is: {types}.", types=names)
            return None
        key = max(keys, key=lambda key: sum(map(bool, named[key])))
        if not whole:
            part = self.said.parts[named[key].index("")]
            self.refuse("parts", "{type} has no part {part}.", type=types[key].name, part=part)
        self.visit.parts, self.visit.equipment_id = list(dict.fromkeys(named[key])), key
        return types[key]

    def _types(self, types: dict[int, Equipment]) -> list[int]:
        """Those that the parts may be of."""
        incident, chosen = self.said.incident, self.said.equipment_id
        device = Device(self.visit.device, self.visit.place)
        if chosen and self.kept("device", "place", "incident", "equipment_id"):
            return [chosen]
        if incident and incident.equipment_id and device_of(incident):
            keys = [incident.equipment_id]
        else:
            keys = types_of(device, types) if device.name else list(types)
        if not keys:
            self.refuse("device", "No equipment type fits {device}.", device=device)
        elif chosen and chosen not in keys:
            names = ", ".join(types[key].name for key in keys)
            cause = "The parts of {device} are those of {types}."
            self.refuse("parts", cause, device=device, types=names)
            return []
        return [chosen] if keys and chosen else keys

    def signs(self, kind: Equipment) -> None:
        if self.kept("signs", "equipment_id") and (self.said.signs or self.kept("incident")):
            return
        incident, signs = self.said.incident, Signs(kind.signs)
        shown = signs_shown(incident, kind) if incident else []
        known = {*kind.sign_names, *shown}
        if self.old and self.kept("equipment_id"):
            known.update(self.old.signs)  # one of them may have left the type since
        for name in self.said.signs:
            if signs[name].name not in known:
                self.refuse("signs", "{type} has no sign {sign}.", type=kind.name, sign=name)
        self.visit.signs = sorted({signs[name].name for name in self.said.signs}) or shown
        if not self.visit.signs and not self.visit.note:
            self.refuse("signs", "Tick the signs, or say in the note how the fault was found.")

    def repeats(self) -> list[Repair]:
        visit = self.visit
        if self.kept("device", "place", "incident", "parts", "outcome", "time"):
            return []
        cures = Q(pk__in=[])
        if visit.incident and visit.outcome == Repair.Outcome.FIXED:
            cures = Q(incident=visit.incident, outcome=visit.outcome)
        twin = self.others.filter(cures).first() or self._twin()
        if not twin:
            return []
        swaps = twin.whole_visit()
        logged = visit_of(swaps)
        alike = replace(logged, time=visit.time, parts=visit.parts) == visit
        if alike and set(logged.parts) == set(visit.parts) and not self.old:
            return swaps
        parts = ", ".join(logged.parts)
        if self.others.filter(cures).exists():
            cause = "{parts} is already logged as the fix; undo that first."
            self.refuse("outcome", cause, parts=parts)
        else:
            cause = "{parts} is already logged here at {time}; undo or edit that."
            self.refuse("parts", cause, parts=parts, time=twin.time and _clock(twin.time))
        return []

    def _twin(self) -> Repair | None:
        """A logged swap that can only be one of these."""
        visit = self.visit
        if not visit.time or not visit.device:
            return None
        near = (visit.time - SAME_SWAP, visit.time + SAME_SWAP)
        return self.others.filter(
            Q(time=visit.time) | Q(time__range=near, outcome=visit.outcome),
            Q(incident=visit.incident) | Q(incident=None) if visit.incident else Q(),
            device_key=Device(visit.device, visit.place).key,
            part__equipment=visit.equipment_id,
            part__name__in=visit.parts,
        ).last()


def _tidy(name: str) -> str:
    return " ".join(plain(name).split())


def _part(name: str, kind: Equipment) -> str:
    with suppress(ValueError):
        return part_named(name, kind)
    return ""


def _clock(time: datetime) -> str:
    return f"{timezone.localtime(time):%Y-%m-%d %H:%M}"
