"""A table of past repairs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from detectors.alarms.events import Signs
from detectors.diagnosis.equipment import Equipment
from railweb.formats.cells import plain
from railweb.formats.dialect import Dialect
from railweb.formats.files import File
from railweb.formats.tables import Layout, Table

LAYOUT = Layout(
    columns={
        "part": ["部品", "故障部品"],
        "signs": ["sign", "表示", "故障表示"],
        "time": ["date", "日時", "日付"],
        "date": ["日付"],
        "device": ["装置", "機器"],
        "outcome": [],
    },
    required=[["part", "signs"]],
)


@dataclass(frozen=True)
class PastRepair:
    part: str
    signs: list[str]
    fixed: bool
    time: datetime | None
    device: str


def part_named(name: str, equipment: Equipment) -> str:
    """The part's own spelling. Raises ValueError."""
    names = [part.name for part in equipment.parts]
    if match := [n for n in names if plain(n).casefold() == plain(name).casefold()]:
        return match[0]
    raise ValueError(f"{equipment.name} has no part {name!r}; its parts are {', '.join(names)}")


def signs_named(text: str, equipment: Equipment) -> list[str]:
    """The signs in a list, under their own names. A name may hold spaces. Raises ValueError."""
    signs, found = Signs(equipment.signs), []
    for item in re.split(r"[,;+|、\n]", plain(text)):
        words, at = item.split(), 0
        while at < len(words):
            spans = (words[at : at + n] for n in range(min(len(words) - at, 12), 0, -1))
            name = next((s for s in spans if signs[" ".join(s)] in equipment.signs), None)
            if not name:
                known = ", ".join(equipment.sign_names)
                raise ValueError(
                    f"{equipment.name} has no sign {words[at][:80]!r}; its signs are {known}"
                )
            found.append(signs[" ".join(name)].name)
            at += len(name)
    return sorted(set(found))


def read_repairs(file: File, dialect: Dialect, equipment: Equipment) -> Iterator[PastRepair]:
    for row in Table(file, LAYOUT, dialect):
        outcome = (
            row.optional_text("outcome").lower().replace(" ", "_").replace("-", "_") or "fixed"
        )
        if outcome not in ("fixed", "no_effect"):
            raise row.error(f"outcome is {outcome!r}, not fixed or no_effect")
        device = row.optional_name("device")
        try:
            part = part_named(row.text("part"), equipment)
            signs = signs_named(row.optional_text("signs"), equipment)
        except ValueError as error:
            raise row.error(str(error)) from None
        yield PastRepair(part, signs, outcome == "fixed", row.optional_time("time"), device)
