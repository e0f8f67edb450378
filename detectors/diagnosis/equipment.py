"""A type of device: its parts and its signs, under all of their names."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Literal

from detectors.alarms.events import Sign, Signs
from detectors.alarms.names import folded

MAX_SIGNS = 5000
MAX_PARTS = 200
# Up to this many, every sign is listed and drawn. Of more, only the most telling are.
FEW_SIGNS = 50
# E12 is not unit 2 of E1, and 7-3 is not unit 3 of 7.
_CODE = re.compile(r"[a-z]*\d+[a-z]*\d*|[\d\W_]+")

# `best` is whichever model wins on the type's later repairs; `paper` is always the thesis's.
Method = Literal["best", "paper"]


@dataclass(frozen=True)
class Part:
    name: str
    prior_cases: float  # its Dirichlet parameter: proportional to its failure rate
    strong: tuple[str, ...] = ()  # signs that its failure is known to raise
    weak: tuple[str, ...] = ()  # signs that it is thought to raise
    swap_min: float = 30.0
    aliases: tuple[str, ...] = ()
    # What screens call it.
    label_en: str = ""
    label_ja: str = ""


@dataclass(frozen=True)
class Pattern:
    """What a manual says to look at when just these signs show."""

    signs: tuple[str, ...]
    parts: tuple[str, ...]
    others: tuple[str, ...] = ()  # things that are no part of the model, such as a cable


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
    method: Method = "best"
    learnt: bool = False  # whether a table of repairs may add parts and signs
    patterns: tuple[Pattern, ...] = ()

    @property
    def sign_names(self) -> list[str]:
        return [sign.name for sign in self.signs]

    @cached_property
    def sign_places(self) -> dict[str, int]:
        return {sign.name: n for n, sign in enumerate(self.signs)}

    @cached_property
    def part_places(self) -> dict[str, int]:
        return {part.name: n for n, part in enumerate(self.parts)}

    @cached_property
    def sign_spellings(self) -> dict[str, str]:
        """The name of each sign, by each of its folded names."""
        return _spellings(self.signs)

    @cached_property
    def part_spellings(self) -> dict[str, str]:
        return _spellings(self.parts)

    @cached_property
    def _signs(self) -> Signs:
        return Signs(self.signs)

    def sign_named(self, name: str) -> str | None:
        """In any spelling, and with or without a unit's number."""
        if name in self.sign_places:
            return name
        spelling = folded(name)
        if spelling in self.sign_spellings or _CODE.fullmatch(spelling):
            return self.sign_spellings.get(spelling)
        return read if (read := self._signs[name].name) in self.sign_places else None

    def own_signs(self, shown: Iterable[str]) -> list[str]:
        """Those of them that are this type's, under its names for them."""
        found = set[str]()
        for name in shown:
            if own := self.sign_named(name):
                found.add(own)
            elif self.learnt and self.sign_spellings.keys() >= set(words := folded(name).split()):
                # A table whose signs are apart by spaces gave each word of this name as a sign.
                found.update(self.sign_spellings[word] for word in words)
        return sorted(found)

    def candidates(self, shown: Collection[str]) -> list[str]:
        """The deterministic reading: the parts listed for just these signs.

        Where none are listed, the parts whose event tree gives just these signs.
        """
        if pattern := self._pattern(shown):
            return [own for name in pattern.parts if (own := self.part_spellings.get(folded(name)))]
        seen = set(self.own_signs(shown))
        return [
            p.name for p in self.parts if seen and set(p.strong) <= seen <= {*p.strong, *p.weak}
        ]

    def other_candidates(self, shown: Collection[str]) -> list[str]:
        """What is listed for these signs but is no part of the model, and so is not ranked."""
        return list(pattern.others) if (pattern := self._pattern(shown)) else []

    def _pattern(self, shown: Collection[str]) -> Pattern | None:
        seen = set(self.own_signs(shown))
        return next((p for p in self.patterns if set(map(self.sign_named, p.signs)) == seen), None)


def _spellings(named: Collection[Sign] | Collection[Part]) -> dict[str, str]:
    spellings = {folded(alias): one.name for one in named for alias in one.aliases}
    spellings |= {folded(one.name): one.name for one in named}
    # A spreadsheet drops the zeros at the front of a code.
    return {s.lstrip("0"): n for s, n in spellings.items() if s.strip("0").isdigit()} | spellings


def type_of(device: str, shown: Collection[str], types: Iterable[Equipment]) -> Equipment | None:
    """A type that names the device comes first, and then the one that knows most of its signs."""
    fitting = [
        (bool(kind.devices), known, kind)
        for kind in types
        if kind.parts
        and fnmatchcase(folded(device), folded(kind.devices) or "*")
        and (known := len(kind.own_signs(shown)))
    ]
    return max(fitting, key=lambda fit: fit[:2])[2] if fitting else None
