"""How good forecasts were."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats

LATE_S = 180
PAPER_THRESHOLDS_S = (30, 60, 120)


@dataclass(frozen=True)
class Score:
    """The figures are None where there is no case."""

    cases: int
    error_s: float | None  # mean absolute
    late_error_s: float | None  # the same, for trains that were late at the origin
    in_range: float | None
    missed_by: list[float | None]  # the share of errors of at least each of the paper's thresholds


def score(delays_s: Floats, truth_s: Floats, origin_delay_s: Floats) -> Score:
    """`delays_s` is low, middle and high."""
    scored = ~np.isnan(truth_s + delays_s[1])
    (low_s, delay_s, high_s), truth_s = delays_s[:, scored], truth_s[scored]
    errors_s = np.abs(delay_s - truth_s)
    return Score(
        len(errors_s),
        _mean(errors_s),
        _mean(errors_s[origin_delay_s[scored] >= LATE_S]),
        _mean((low_s <= truth_s) & (truth_s <= high_s)),
        missed_by(errors_s),
    )


def missed_by(errors_s: Floats) -> list[float | None]:
    return [_mean(np.abs(errors_s) >= threshold_s) for threshold_s in PAPER_THRESHOLDS_S]


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
