"""The thesis's Monte Carlo study: how soon repairs correct priors that are wrong."""

from dataclasses import dataclass, replace

import numpy as np

from detectors.arrays import Floats
from detectors.diagnosis.beliefs import Beliefs, Repair
from detectors.diagnosis.equipment import Equipment
from detectors.diagnosis.learning import Learning, learning

# Table 4-9, in the order of ATS-P's parts. It gives IOM2 the figure of CP4, and so does this.
WRONG_CASES = (2.173, 1.202, 1.071, 1.071, 1.002, 0.414, 0.192, 0.973, 0.491, 0.703, 0.703)


@dataclass(frozen=True)
class Study:
    part_rates: Floats  # the truth, (parts,)
    sign_chances: Floats  # the truth, (parts, signs)
    runs: list[Learning]


def wrong_priors(ats_p: Equipment) -> Equipment:
    """The thesis's Tables 4-9 to 4-11."""
    parts = tuple(replace(p, prior_cases=c) for p, c in zip(ats_p.parts, WRONG_CASES, strict=True))
    return replace(ats_p, parts=parts, strong_chance=0.7, weak_chance=0.5, other_chance=0.3)


def study(ats_p: Equipment, repairs: int, runs: int, seed: int) -> Study:
    """Failures are drawn from the means of the shipped priors, as in Tables 4-7 and 4-8."""
    truth, random = Beliefs.prior(ats_p), np.random.default_rng(seed)
    rates, chances = truth.failures / truth.failures.sum(), truth.sign_chance
    # The one place where Table 4-8 departs from those priors.
    chances[truth.part_names.index("repeater_unit"), ats_p.sign_names.index("encoder")] = 0.1
    signs = np.array(ats_p.sign_names)

    def failures() -> list[Repair]:
        parts = random.choice(len(rates), repairs, p=rates)
        shown = random.random((repairs, len(signs))) < chances[parts]
        return [Repair(truth.part_names[p], signs[s]) for p, s in zip(parts, shown, strict=True)]

    return Study(rates, chances, [learning(wrong_priors(ats_p), failures()) for _ in range(runs)])
