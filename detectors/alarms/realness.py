"""How likely an incident is to be a real failure, and so how urgent it is."""

import math
from collections.abc import Iterable
from enum import StrEnum

from detectors.alarms.events import Reason, Signs

# What a reason says by itself, before any verdict. These are judgements, worth a few cases:
# every chattering or many-signed accident in the thesis was real, but it did not count the noise.
REASON_PRIOR = {
    Reason.LASTING: 0.0,
    Reason.PERSISTENT: 0.5,
    Reason.TOGETHER: 0.5,
    Reason.CHATTER: 0.6,
    Reason.FLOOD: 0.9,
}
REASON_PRIOR_CASES = 4.0
HIGH_FROM = 0.6
MEDIUM_FROM = 0.15


class Priority(StrEnum):
    """Only medium and high ask for attention."""

    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"


def strongest(reasons: Iterable[str]) -> Reason:
    return max(map(Reason, reasons), key=list(Reason).index)


def chance_real(
    names: list[str], reason: Reason, signs: Signs, repaired: int = 0, no_fault: int = 0
) -> float:
    """The mean of a Beta, taught by the verdicts on past incidents with these signs and reason.

    One lasting sign has the thesis's model: its past counts on a uniform prior.
    """
    known = [signs[name] for name in names]
    noise = math.prod((sign.noise + 1) / (sign.real + sign.noise + 2) for sign in known)
    prior = 1 - noise * (1 - REASON_PRIOR[reason])
    plain = reason == Reason.LASTING and len(known) == 1
    cases = known[0].real + known[0].noise + 2 if plain else REASON_PRIOR_CASES
    return (prior * cases + repaired) / (cases + repaired + no_fault)


def priority(chance: float) -> Priority:
    if chance >= HIGH_FROM:
        return Priority.HIGH
    return Priority.MEDIUM if chance >= MEDIUM_FROM else Priority.LOW
