"""What a crew needs from the posterior: suspects, an order of work, and spares."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from detectors.diagnosis.beliefs import Beliefs

SPARES_COVER = 0.9
# A sign speaks for or against a part when it shifts the odds on it by this factor.
TELLING_RATIO = 1.25


@dataclass(frozen=True)
class Evidence:
    sign: str
    shown: bool  # the absence of a sign is evidence too


@dataclass(frozen=True)
class Suspect:
    part: str
    probability: float
    low: float
    high: float
    swap_min: float
    ruled_out: bool
    signs_for: list[Evidence]
    signs_against: list[Evidence]


def rank(
    beliefs: Beliefs, signs: Collection[str], ruled_out: Collection[str] = ()
) -> list[Suspect]:
    """Every part, likeliest first."""
    probabilities = beliefs.probabilities(signs, ruled_out)
    low, high = beliefs.intervals(signs, ruled_out)
    seen = beliefs.seen(signs)
    evidence = [
        Evidence(name, bool(s)) for name, s in zip(beliefs.equipment.sign_names, seen, strict=True)
    ]
    likelihood = np.where(seen, beliefs.sign_chance, 1 - beliefs.sign_chance)
    # Against how likely each observation is under a failure of any part.
    ratios = likelihood / np.average(likelihood, axis=0, weights=beliefs.failures)
    suspects = [
        Suspect(
            part=part.name,
            probability=float(probabilities[n]),
            low=float(low[n]),
            high=float(high[n]),
            swap_min=part.swap_min,
            ruled_out=part.name in ruled_out,
            signs_for=[e for e, r in zip(evidence, ratios[n], strict=True) if r >= TELLING_RATIO],
            signs_against=[
                e for e, r in zip(evidence, ratios[n], strict=True) if r <= 1 / TELLING_RATIO
            ],
        )
        for n, part in enumerate(beliefs.equipment.parts)
    ]
    return sorted(suspects, key=lambda suspect: -suspect.probability)


def work_list(ranking: Sequence[Suspect]) -> list[str]:
    """Swapping by probability per minute gives the shortest expected repair."""
    left = [suspect for suspect in ranking if not suspect.ruled_out]
    return [s.part for s in sorted(left, key=lambda s: -s.probability / s.swap_min)]


def spares(ranking: Sequence[Suspect]) -> list[str]:
    """The fewest parts that cover the failure nine times in ten."""
    chosen, covered = [], 0.0
    for suspect in ranking:
        if covered < SPARES_COVER and not suspect.ruled_out:
            chosen.append(suspect.part)
            covered += suspect.probability
    return chosen
