"""What goes into a screen and what comes out."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from fnmatch import fnmatchcase
from typing import NamedTuple

from detectors.alarms.names import folded, with_unit, without_reading

DEFAULT_LIMIT_S = 60.0
AGES_S = (1800.0, 4 * 3600.0, 24 * 3600.0)  # at which an alarm that still stands is more urgent


class AlarmEvent(NamedTuple):
    """They sort by time. That puts a clear before a raise of the same instant, and so loses
    whether the alarm lasted no time or bounced; a log's own order tells, and is `in_order`."""

    time_s: float
    raised: bool
    device: str
    sign: str
    line: str = ""
    place: str = ""


@dataclass(frozen=True)
class Sign:
    """Something that a monitor can say of a device."""

    name: str
    aliases: tuple[str, ...] = ()
    limit_s: float = DEFAULT_LIMIT_S  # an alarm that clears within this is noise
    # Of past alarms that outlasted the limit: how many were failures, and how many not.
    real: float = 0
    noise: float = 0
    # What screens call it.
    label_en: str = ""
    label_ja: str = ""


class Signs:
    """The known signs, by any of their names. Any other sign has the defaults.

    Of two with one name the later holds. `types` gives the signs of the devices whose names fit a
    pattern such as PM-*; on those devices they hold over all others.
    """

    def __init__(
        self,
        signs: Iterable[Sign] = (),
        default_limit_s: float = DEFAULT_LIMIT_S,
        types: Iterable[tuple[str, Iterable[Sign]]] = (),
    ) -> None:
        self.default_limit_s = default_limit_s
        self._signs = list(signs)
        self._types = [(folded(pattern), list(own)) for pattern, own in types]
        self._spelled = _by_spelling(self._signs)
        self._fitted: dict[tuple[int, ...], Signs] = {(): self}

    def __getitem__(self, name: str) -> Sign:
        return self._spelled.get(name) or self.read(name)[0]

    def read(self, name: str) -> tuple[Sign, str]:
        """The sign, and the number of the unit that it is said of, or nothing."""
        bare = without_reading(name)
        if known := self._spelled.get(folded(name)) or self._spelled.get(folded(bare)):
            return known, ""
        for sign, unit in with_unit(folded(bare)):
            if sign in self._spelled:
                return self._spelled[sign], unit
        return Sign(bare, limit_s=self.default_limit_s), ""

    def on(self, device: str) -> "Signs":
        """The signs as they are meant on this device."""
        if not self._types:
            return self
        name = folded(device)
        fits = tuple(n for n, (pattern, _) in enumerate(self._types) if fnmatchcase(name, pattern))
        if fits not in self._fitted:
            fitted = self._fitted[fits] = Signs(self._signs, self.default_limit_s)
            for n in fits:
                fitted._spelled |= _by_spelling(self._types[n][1])
        return self._fitted[fits]


def _by_spelling(signs: list[Sign]) -> dict[str, Sign]:
    aliases = {folded(alias): sign for sign in signs for alias in sign.aliases}
    return aliases | {folded(sign.name): sign for sign in signs}


class Reason(StrEnum):
    """Why an incident is open, from the weakest evidence to the strongest."""

    LASTING = "lasting"
    PERSISTENT = "persistent"
    TOGETHER = "together"
    CHATTER = "chatter"
    FLOOD = "flood"


_STRONGEST_FIRST = list(reversed(Reason))


@dataclass
class Incident:
    key: int
    start_s: float
    opened_s: float  # when the screen knew
    line: str = ""
    place: str = ""
    devices: list[str] = field(default_factory=list)
    signs: list[str] = field(default_factory=list)
    reasons: dict[Reason, str] = field(default_factory=dict)  # each with its explanation
    alarms: int = 0
    standing: int = 0  # how many of those have not cleared
    cleared_s: float | None = None
    folded_into: int | None = None
    returns: int = 0  # how often its signs came back after a pause
    returned_s: float | None = None
    device_key: str = ""  # of its one device; a flood has none
    units: tuple[str, ...] = ()  # such as "repeater 3", where the monitor names them
    stood_s: float = 0  # the last of `AGES_S` that one of its alarms passed
    remark: str = ""
    is_sealed: bool = False  # its flood was closed, so it takes in nothing once it has cleared
    raises: dict[str, int] = field(default_factory=dict)  # its alarms, by sign

    @property
    def onset_s(self) -> float:
        return self.start_s if self.returned_s is None else self.returned_s

    @property
    def end_s(self) -> float | None:
        return None if self.standing else self.cleared_s

    @property
    def reason(self) -> str:
        """In words, the strongest first."""
        if Reason.FLOOD in self.reasons:
            return self.reasons[Reason.FLOOD]
        reasons = [self.reasons[r] for r in _STRONGEST_FIRST if r in self.reasons]
        if self.returns:
            reasons.append(f"came back {'once' if self.returns == 1 else f'{self.returns} times'}")
        return "; ".join([*reasons, self.remark] if self.remark else reasons)
