"""How the posterior moves as repairs come in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from detectors.arrays import Floats
from detectors.diagnosis.beliefs import Beliefs, Repair
from detectors.diagnosis.equipment import Equipment

MAX_STEPS = 100


@dataclass(frozen=True)
class Estimates:
    """Posterior means with their 95 % credible intervals. The first axis is the step."""

    mean: Floats
    low: Floats
    high: Floats

    @classmethod
    def of_beta(cls, first: Floats, second: Floats) -> "Estimates":
        low, high = (betaincinv(first, second, tail) for tail in (0.025, 0.975))
        # The only part of a type is certain to be the one that failed.
        return cls(first / (first + second), np.nan_to_num(low, nan=1), np.nan_to_num(high, nan=1))


@dataclass(frozen=True)
class Learning:
    repairs: list[int]  # how many had come in at each step
    part_rates: Estimates  # (steps, parts)
    sign_chances: Estimates  # (steps, parts, signs)
    first_right: list[int]  # how many of those the first suggestion had named


def learning(equipment: Equipment, repairs: Sequence[Repair]) -> Learning:
    """Each first suggestion is made from the repairs before it, as it was on the day."""
    steps = np.unique(np.linspace(0, len(repairs), MAX_STEPS + 1).round().astype(int)).tolist()
    swap_min = np.array([part.swap_min for part in equipment.parts])
    beliefs, right = Beliefs.prior(equipment), 0
    kept, first_right = [beliefs], [0]
    for count, repair in enumerate(repairs, 1):
        first = np.argmax(beliefs.probabilities(repair.signs) / swap_min)
        right += beliefs.part_names[first] == repair.part
        beliefs = beliefs.after([repair])
        if count == steps[len(kept)]:
            kept.append(beliefs)
            first_right.append(right)
    failures = np.array([b.failures for b in kept])
    return Learning(
        steps,
        Estimates.of_beta(failures, failures.sum(axis=1, keepdims=True) - failures),
        Estimates.of_beta(np.array([b.shown for b in kept]), np.array([b.absent for b in kept])),
        first_right,
    )
