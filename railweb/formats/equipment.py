"""An equipment type as a TOML file. `ats-p.toml` beside this is the one that ships."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import asdict

from detectors.alarms.events import DEFAULT_LIMIT_S, Sign
from detectors.diagnosis.equipment import Equipment, Part
from railweb.formats.documents import checked, read_toml
from railweb.protocol.base import Name, Text

ATS_P = Path(__file__).with_name("ats-p.toml")

Amount = Annotated[float, Meta(ge=0, le=1e9)]
Positive = Annotated[float, Meta(ge=0.001, le=1e9)]
Chance = Annotated[float, Meta(ge=0.001, le=0.999)]


class _Sign(Struct, forbid_unknown_fields=True):
    name: Name
    aliases: tuple[Name, ...] = ()
    limit_s: Amount = DEFAULT_LIMIT_S
    real: Amount = 0
    noise: Amount = 0


class _Part(Struct, forbid_unknown_fields=True):
    name: Name
    prior_cases: Positive
    strong: tuple[Name, ...] = ()
    weak: tuple[Name, ...] = ()
    swap_min: Positive = Part.swap_min


class _Equipment(Struct, forbid_unknown_fields=True):
    name: Name
    signs: Annotated[list[_Sign], Meta(min_length=1, max_length=50)]
    parts: Annotated[list[_Part], Meta(min_length=1, max_length=100)]
    version: Annotated[int, Meta(ge=1, le=1)] = 1
    devices: Text = ""
    strong_chance: Chance = Equipment.strong_chance
    weak_chance: Chance = Equipment.weak_chance
    other_chance: Chance = Equipment.other_chance
    sign_prior_cases: Positive = Equipment.sign_prior_cases

    def __post_init__(self) -> None:
        sign_names = [name for sign in self.signs for name in (sign.name, *sign.aliases)]
        for names in (sign_names, [part.name for part in self.parts]):
            name, count = Counter(map(str.casefold, names)).most_common(1)[0]
            if count > 1:
                raise ValueError(f"the name {name!r} is used twice")
        for part in self.parts:
            if unknown := {*part.strong, *part.weak} - {sign.name for sign in self.signs}:
                raise ValueError(
                    f"part {part.name} names {min(unknown)!r}, which is not in [[signs]]"
                )


def read_equipment(file: Path) -> Equipment:
    fields = asdict(checked(read_toml(file), _Equipment, str(file)))
    del fields["version"]
    fields["signs"] = tuple(Sign(**asdict(sign)) for sign in fields["signs"])
    fields["parts"] = tuple(Part(**asdict(part)) for part in fields["parts"])
    return Equipment(**fields)
