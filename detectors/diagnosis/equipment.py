from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

from detectors.alarms.events import Sign


@dataclass(frozen=True)
class Part:
    name: str
    prior_cases: float  # its Dirichlet parameter: proportional to its failure rate
    strong: tuple[str, ...] = ()  # signs that its failure is known to raise
    weak: tuple[str, ...] = ()  # signs that it is thought to raise
    swap_min: float = 30.0


@dataclass(frozen=True)
class Equipment:
    """A type of device: its parts, its signs, and what is believed before any repair."""

    name: str
    signs: tuple[Sign, ...]
    parts: tuple[Part, ...]
    devices: str = ""  # a pattern such as PM-*; with none, any device that shows its signs
    # The Beta prior of a sign given a part: its mean for each kind of tie, and its worth.
    strong_chance: float = 0.9
    weak_chance: float = 0.8
    other_chance: float = 0.1
    sign_prior_cases: float = 3.0

    @property
    def sign_names(self) -> list[str]:
        return [sign.name for sign in self.signs]

    def candidates(self, shown: Collection[str]) -> list[str]:
        """The thesis's deterministic reading: parts whose event tree gives just these signs."""
        seen = set(shown) & set(self.sign_names)
        return [
            p.name for p in self.parts if seen and set(p.strong) <= seen <= {*p.strong, *p.weak}
        ]


def type_of(device: str, shown: Collection[str], types: Iterable[Equipment]) -> Equipment | None:
    """A type that names the device comes first, and then the one that knows most of its signs."""
    fitting = [
        (bool(kind.devices), known, kind)
        for kind in types
        if kind.parts
        and (known := len(set(shown) & set(kind.sign_names)))
        and fnmatchcase(device, kind.devices or "*")
    ]
    return max(fitting, key=lambda fit: fit[:2])[2] if fitting else None
