"""The posterior, which is a function of the priors and the repair log and of nothing else."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from detectors.arrays import Bools, Floats
from detectors.diagnosis.equipment import Equipment

DRAWS = 4000


class Repair(NamedTuple):
    """A confirmed failure: the part whose swap cured it, and the signs that had shown."""

    part: str
    signs: Collection[str]


@dataclass(frozen=True)
class Beliefs:
    equipment: Equipment
    failures: Floats  # Dirichlet parameters, (parts,)
    shown: Floats  # first Beta parameters, (parts, signs)
    absent: Floats  # second Beta parameters, (parts, signs)

    @classmethod
    def prior(cls, equipment: Equipment) -> "Beliefs":
        chance = np.full((len(equipment.parts), len(equipment.signs)), equipment.other_chance)
        for row, part in zip(chance, equipment.parts, strict=True):
            row[[name in part.weak for name in equipment.sign_names]] = equipment.weak_chance
            row[[name in part.strong for name in equipment.sign_names]] = equipment.strong_chance
        failures = np.array([part.prior_cases for part in equipment.parts], dtype=float)
        cases = equipment.sign_prior_cases
        return cls(equipment, failures, chance * cases, (1 - chance) * cases)

    def after(self, repairs: Iterable[Repair]) -> "Beliefs":
        failures, shown, absent = self.failures.copy(), self.shown.copy(), self.absent.copy()
        for repair in repairs:
            part, seen = self.part_names.index(repair.part), self.seen(repair.signs)
            failures[part] += 1
            shown[part] += seen
            absent[part] += ~seen
        return Beliefs(self.equipment, failures, shown, absent)

    @cached_property
    def part_names(self) -> list[str]:
        return [part.name for part in self.equipment.parts]

    @property
    def sign_chance(self) -> Floats:
        return self.shown / (self.shown + self.absent)

    def seen(self, signs: Collection[str]) -> Bools:
        return np.array([name in signs for name in self.equipment.sign_names], dtype=bool)

    def probabilities(self, signs: Collection[str], ruled_out: Collection[str] = ()) -> Floats:
        """Bayes' rule on the means, as in the thesis. All zero if every part is ruled out."""
        return self._bayes(self.failures, self.sign_chance, signs, ruled_out)

    def intervals(self, signs: Collection[str], ruled_out: Collection[str] = ()) -> Floats:
        """95 % credible intervals of those probabilities, of shape (2, parts)."""
        return np.quantile(self._bayes(*self._draws, signs, ruled_out), [0.025, 0.975], axis=0)

    @cached_property
    def _draws(self) -> tuple[Floats, Floats]:
        random = np.random.default_rng(0)  # so that the same log always gives the same intervals
        chances = random.beta(self.shown, self.absent, (DRAWS, *self.shown.shape))
        return random.dirichlet(self.failures, DRAWS), chances

    def _bayes(
        self, rates: Floats, chances: Floats, signs: Collection[str], ruled_out: Collection[str]
    ) -> Floats:
        likelihood = np.where(self.seen(signs), chances, 1 - chances).prod(axis=-1)
        weights = rates * likelihood * [name not in ruled_out for name in self.part_names]
        return weights / np.maximum(weights.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
