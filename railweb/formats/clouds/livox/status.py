"""What a sensor says of its own health, in plain words."""

import enum
import functools
from collections.abc import Iterable
from typing import NamedTuple


class Harm(enum.IntEnum):
    WARNING = 1  # it sees as well as ever
    BLINDING = 2  # what it sees is right, but it may miss a marker
    FAULT = 3  # its points cannot be believed


class Trouble(NamedTuple):
    harm: Harm
    what: str  # it starts with "it" or "its"
    remedy: str

    def __str__(self) -> str:
        subject, _, rest = self.what.partition(" ")
        return f"the LiDAR's {rest}" if subject == "its" else f"the LiDAR {rest}"


_COOL, _SUPPLY = "Check its cooling and shade.", "Check its power supply."
_RESTART = "Switch it off and on; if that does not help, it needs repair."
DIRTY = Trouble(Harm.BLINDING, "its window is dirty or blocked", "Clean the window.")
UNTRUSTED = Trouble(Harm.FAULT, "it marks its points as not to be trusted", _RESTART)
FAULTY = Trouble(Harm.FAULT, "it reports a fault", _RESTART)

# By the first bit and the width of a field of SDK1's status word: what 1 and 2 mean.
_SDK1_FIELDS = {
    (0, 2): [
        Trouble(Harm.WARNING, "its temperature is high or low", _COOL),
        Trouble(Harm.FAULT, "its temperature is extreme", _COOL),
    ],
    (2, 2): [
        Trouble(Harm.WARNING, "its voltage is high", _SUPPLY),
        Trouble(Harm.FAULT, "its voltage is far too high", _SUPPLY),
    ],
    (4, 2): [
        Trouble(Harm.WARNING, "its motor gives a warning", _RESTART),
        Trouble(Harm.FAULT, "its motor has failed", _RESTART),
    ],
    (6, 2): [DIRTY],
    (8, 1): [Trouble(Harm.FAULT, "its firmware is faulty", "Upgrade it with Livox Viewer.")],
    (10, 1): [Trouble(Harm.WARNING, "it is near the end of its life", "Plan to replace it.")],
    (11, 1): [Trouble(Harm.WARNING, "its fan gives a warning", "Clear or replace the fan.")],
}
_HMS_IDS = {
    (0x0102, 0x0103, 0x0111, 0x0112, 0x0114, 0x0115): ("its temperature is out of range", _COOL),
    (0x0105,): ("its last upgrade failed", "Upgrade it again with Livox Viewer."),
    (0x0116,): ("its voltage is wrong", _SUPPLY),
    (0x0201,): ("its scanner is warming up", "Wait."),
    tuple(range(0x0210, 0x0220)): ("its scanner's motor is not right", _RESTART),
}
_HMS_DIRTY, _HMS_RANGING, _HMS_LINK_AND_SYNC = 0x0104, 0x03, 0x04
_MODULES = ["system", "scanning", "ranging", "communication"]


@functools.lru_cache(64)
def of_sdk1(code: int) -> tuple[Trouble, ...]:
    troubles = [
        meanings[min(value, len(meanings)) - 1]
        for (first, width), meanings in _SDK1_FIELDS.items()
        if (value := code >> first & (2**width - 1))
    ]
    is_unexplained = code >> 30 >= 2 and worst(troubles) < Harm.FAULT
    return (*troubles, *[FAULTY] * is_unexplained)


def of_sdk2(hms_codes: Iterable[int], modules: int) -> tuple[Trouble, ...]:
    """From a Mid-360's health codes, and the level of each module, which a HAP gives too.

    Warnings about time sync are left out, as nothing here needs it.
    """
    troubles, is_explained = [], False
    for code in hms_codes:
        number, level = code >> 16, code & 0xFF
        is_explained |= level > 0
        if number == _HMS_DIRTY:
            troubles.append(DIRTY)
        elif level > 2 or (level == 2 and number >> 8 != _HMS_LINK_AND_SYNC):
            named = (words for numbers, words in _HMS_IDS.items() if number in numbers)
            what, remedy = next(named, ("it reports a problem", _RESTART))
            mild = Harm.BLINDING if number >> 8 == _HMS_RANGING else Harm.WARNING
            harm = Harm.FAULT if level > 2 else mild
            troubles.append(Trouble(harm, f"{what} (code {number:#06x})", remedy))
    for place, module in enumerate(_MODULES):
        level = modules >> 4 * place & 0xF
        if level > 1 and worst(troubles) < Harm.FAULT:
            troubles.append(Trouble(Harm.FAULT, f"its {module} module has a fault", _RESTART))
        elif level == 1 and not is_explained and module != "communication":
            # That may be all that it says of a blocked window.
            remedy = "Clean its window; Livox Viewer says more."
            troubles.append(Trouble(Harm.BLINDING, f"its {module} module gives a warning", remedy))
    return tuple(troubles)


def worst(troubles: Iterable[Trouble]) -> int:
    return max((trouble.harm for trouble in troubles), default=0)
