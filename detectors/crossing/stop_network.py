"""A small neural network that judges whether a line is a vehicle that has just stopped.

It is shown no sound, only the bearings of the last sixteen seconds as they lie around the line.
`tests/fitting` fits it, on made-up sounds alone.
"""

import functools
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from safetensors.numpy import load_file

from detectors.arrays import Floats
from detectors.crossing.bearings import NOWHERE, Bearings
from detectors.crossing.lines import Line

WEIGHTS = Path(__file__).with_suffix(".safetensors")
CONVOLUTIONS, KERNEL = 4, 4  # each halves the number of moments
STOOD_S = (3.0, 12.0)  # it knows a vehicle that has stood for this long
# Places along the road, from the line, as shares of the span.
_PLACES = np.array([-110, -85, -62, -42, -26, -12, 0, 12, 26, 42, 62, 85], np.float32) / 100
_PLACE_WIDTHS = np.gradient(_PLACES)


@dataclass(frozen=True)
class Verdict:
    log_odds: float
    stood_s: float


def judge(heard: Bearings, line: Line, span: float) -> Verdict:
    weights = _weights()

    def layer(name: str, values: Floats) -> Floats:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    lines, spans = np.array([astuple(line)], np.float32), np.array([span], np.float32)
    [shown] = inputs(heard.sources[:, None], lines, spans)
    values = layer("source", shown).clip(0).sum(axis=1)
    for n in range(CONVOLUTIONS):
        windows = sliding_window_view(np.pad(values, ((1, 1), (0, 0))), KERNEL, axis=0)[::2]
        values = layer(f"moments.{n}", windows.reshape(len(windows), -1)).clip(0)
    log_odds, stood_s = layer("verdict", layer("whole", values.ravel()).clip(0)).tolist()
    return Verdict(log_odds, float(np.clip(stood_s + np.mean(STOOD_S), *STOOD_S)))


def inputs(sources: Floats, lines: Floats, spans: Floats) -> Floats:
    """From shapes (6, n, moments, SOURCES), (n, 5) and (n,), to (n, moments, SOURCES, inputs).

    No gain alters them. A line on the negative side is mirrored.
    """
    row, width, sure, level_db, pitch_hz, tonal = sources
    its_row, its_width, its_db, its_hz, its_tonal = lines.T[..., None, None]
    span, is_heard = spans[:, None, None], row < NOWHERE
    mirror = np.where(its_row < 0, np.float32(-1), np.float32(1))
    apart = mirror * (row - its_row)
    louder_db, octaves = (level_db - its_db).clip(-40, 40), np.log2(pitch_hz / its_hz).clip(-5, 5)
    is_on = _bump(apart / (1 + its_width))
    known = np.broadcast_arrays(
        *(
            _bump((apart / span - place) / reach) * (0.2 + sure)
            for place, reach in zip(_PLACES, _PLACE_WIDTHS, strict=True)
        ),
        (mirror * row / span).clip(-1.5, 1.5),
        np.tanh(apart / 3),
        is_on,
        is_on * np.tanh(louder_db / 5),
        width / 3,
        sure,
        louder_db / 12,
        _bump(louder_db / 5),
        octaves / 1.5,
        _bump(2 * octaves),
        2 * tonal,
        abs(its_row) / span,
        np.log2(its_hz / 400) / 2,
        2 * its_tonal,
        np.log2(span / 23),
    )
    shown = np.stack([*(values * is_heard for values in known), ~is_heard], dtype=np.float32)
    return np.moveaxis(shown, 0, -1)


def _bump(values: Floats) -> Floats:
    return np.square(np.maximum(1 - np.square(values) / 3, 0))


@functools.cache
def _weights() -> dict[str, Floats]:
    return {name: values.astype(np.float32) for name, values in load_file(WEIGHTS).items()}
