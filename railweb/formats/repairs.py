"""A table of past repairs."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from detectors.alarms.events import Signs
from detectors.diagnosis.equipment import Equipment
from railweb.formats.cells import plain
from railweb.formats.dialect import Dialect
from railweb.formats.files import File
from railweb.formats.tables import Layout, Table
from railweb.protocol.base import MAX_NAME_LENGTH

LAYOUT = Layout(
    columns={
        "part": ["部品", "故障部品"],
        "signs": ["sign", "表示", "故障表示"],
        "time": ["date", "日時", "日付"],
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
    if match := [n for n in names if n.casefold() == plain(name).casefold()]:
        return match[0]
    raise ValueError(f"{equipment.name} has no part {name!r}; its parts are {', '.join(names)}")


def signs_named(text: str, equipment: Equipment) -> list[str]:
    """The signs in a list, under their own names. A name may hold spaces. Raises ValueError."""
    signs, found = Signs(equipment.signs), []
    for item in re.split(r"[,;+|、\n]", plain(text)):
        words = item.split()
        while words:
            spans: Iterable[int] = range(min(len(words), 12), 0, -1)
            count = next((n for n in spans if signs[" ".join(words[:n])] in equipment.signs), 0)
            if not count:
                known = ", ".join(equipment.sign_names)
                raise ValueError(
                    f"{equipment.name} has no sign {words[0]!r}; its signs are {known}"
                )
            found.append(signs[" ".join(words[:count])].name)
            del words[:count]
    return sorted(set(found))


def read_repairs(file: File, dialect: Dialect, equipment: Equipment) -> Iterator[PastRepair]:
    for row in Table(file, LAYOUT, dialect):
        outcome = row.optional_text("outcome").lower().replace(" ", "_") or "fixed"
        if outcome not in ("fixed", "no_effect"):
            raise row.error(f"outcome is {outcome!r}, not fixed or no_effect")
        if len(device := row.optional_text("device")) > MAX_NAME_LENGTH:
            raise row.error(f"device is over {MAX_NAME_LENGTH} characters long")
        try:
            part = part_named(row.text("part"), equipment)
            signs = signs_named(row.optional_text("signs"), equipment)
        except ValueError as error:
            raise row.error(str(error)) from None
        yield PastRepair(part, signs, outcome == "fixed", row.optional_time("time"), device)
