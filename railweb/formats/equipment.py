"""An equipment type as a TOML file. `ats-p.toml` beside this is the one that ships."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import asdict

from detectors.alarms.events import DEFAULT_LIMIT_S, Sign
from detectors.alarms.names import folded
from detectors.diagnosis.equipment import MAX_PARTS, MAX_SIGNS, Equipment, Method, Part, Pattern
from railweb.formats.documents import checked, read_toml
from railweb.protocol.base import Name, Text

ATS_P = Path(__file__).with_name("ats-p.toml")
VERSION = 3

Amount = Annotated[float, Meta(ge=0, le=1e9)]
Positive = Annotated[float, Meta(ge=0.001, le=1e9)]
Chance = Annotated[float, Meta(ge=0.001, le=0.999)]


class _Sign(Struct, forbid_unknown_fields=True):
    name: Name
    aliases: tuple[Name, ...] = ()
    limit_s: Amount = DEFAULT_LIMIT_S
    real: Amount = 0
    noise: Amount = 0
    label_en: Text = ""
    label_ja: Text = ""


class _Part(Struct, forbid_unknown_fields=True):
    name: Name
    prior_cases: Positive = 1
    strong: tuple[Name, ...] = ()
    weak: tuple[Name, ...] = ()
    swap_min: Positive = Part.swap_min
    aliases: tuple[Name, ...] = ()
    label_en: Text = ""
    label_ja: Text = ""


class _Pattern(Struct, forbid_unknown_fields=True):
    signs: Annotated[tuple[Name, ...], Meta(min_length=1)]
    parts: tuple[Name, ...]
    others: tuple[Name, ...] = ()


class _Equipment(Struct, forbid_unknown_fields=True):
    name: Name
    signs: Annotated[list[_Sign], Meta(min_length=1, max_length=MAX_SIGNS)]
    parts: Annotated[list[_Part], Meta(min_length=1, max_length=MAX_PARTS)]
    version: Annotated[int, Meta(ge=1, le=VERSION)] = VERSION
    devices: Text = ""
    strong_chance: Chance = Equipment.strong_chance
    weak_chance: Chance = Equipment.weak_chance
    other_chance: Chance = Equipment.other_chance
    sign_prior_cases: Positive = Equipment.sign_prior_cases
    method: Method | None = None
    learnt: bool = False
    patterns: Annotated[list[_Pattern], Meta(max_length=1000)] | None = None

    def __post_init__(self) -> None:
        sign_names = [name for sign in self.signs for name in (sign.name, *sign.aliases)]
        part_names = [name for part in self.parts for name in (part.name, *part.aliases)]
        for names in (sign_names, part_names):
            name, count = Counter(map(str.casefold, names)).most_common(1)[0]
            if count > 1:
                raise ValueError(f"the name {name!r} is used twice")
        signs, parts = {sign.name for sign in self.signs}, {part.name for part in self.parts}
        for part in self.parts:
            if unknown := {*part.strong, *part.weak} - signs:
                raise ValueError(
                    f"part {part.name} names {min(unknown)!r}, which is not in [[signs]]"
                )
        for pattern in self.patterns or ():
            if unknown := (set(pattern.signs) - signs) | (set(pattern.parts) - parts):
                raise ValueError(
                    f"a pattern names {min(unknown)!r}, which is not in [[signs]] or [[parts]]"
                )


def read_equipment(file: Path) -> Equipment:
    fields = asdict(checked(read_toml(file), _Equipment, str(file)))
    del fields["version"]
    method, patterns = fields.pop("method"), fields.pop("patterns")
    fields["signs"] = tuple(Sign(**asdict(sign)) for sign in fields["signs"])
    fields["parts"] = tuple(Part(**asdict(part)) for part in fields["parts"])
    kind = Equipment(**fields)
    if folded(kind.name) == "ats-p" and file != ATS_P:
        # An edited copy from version 1 could say neither of these.
        shipped = read_equipment(ATS_P)
        kind = replace(kind, method=shipped.method, patterns=shipped.patterns)
    if patterns is not None:
        kind = replace(kind, patterns=tuple(Pattern(**asdict(pattern)) for pattern in patterns))
    return replace(kind, method=method or kind.method)
