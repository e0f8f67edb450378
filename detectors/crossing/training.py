"""Fitting a train model to labelled recordings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import soxr

from detectors.arrays import Bools, Floats
from detectors.crossing import augment, paper, spectra
from detectors.crossing.listener import Model, Steps
from detectors.crossing.spectra import FRAMES_A_STEP, STEP_S
from detectors.crossing.texture import Texture
from detectors.crossing.texture_model import TextureModel
from detectors.errors import InputError

Method = Literal["texture", "paper"]

PIECE_STEPS = 10  # sound is kept for augmentation in pieces of up to this many steps
MIN_PIECE_STEPS = 4
MAX_PIECES_A_CLASS = 800


@dataclass(frozen=True)
class Label:
    """An `arrival` labels its whole recording, by the paper's rule, from `start_s` alone."""

    kind: Literal["train", "other", "arrival"]
    start_s: float = 0.0
    end_s: float = np.inf


def label_at(time_s: float, labels: Sequence[Label]) -> bool | None:
    """Whether a train is heard then. A train's label outranks any other that overlaps it."""
    kinds = {k.kind for k in labels if k.kind != "arrival" and k.start_s <= time_s < k.end_s}
    if kinds:
        return "train" in kinds
    arrivals_s = [k.start_s for k in labels if k.kind == "arrival"]
    is_train, is_other = paper.label(np.array([time_s]), arrivals_s)
    return bool(is_train[0]) if arrivals_s and (is_train[0] or is_other[0]) else None


@dataclass
class Trainer:
    """It hears each recording as a listener would, so the model meets the same features later."""

    method: Method = "texture"
    augments: bool = True  # the paper's method never does
    features: dict[bool, list[Floats]] = field(default_factory=lambda: {True: [], False: []})
    pieces: dict[bool, list[Floats]] = field(default_factory=lambda: {True: [], False: []})
    offered: dict[bool, int] = field(default_factory=lambda: {True: 0, False: 0})
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def add(self, blocks: Iterable[Floats], rate_hz: int, labels: Sequence[Label]) -> float:
        """Take one recording, in blocks of shape (n, channels). Returns the seconds heard."""
        steps, texture = Steps(rate_hz), Texture()
        piece: list[Floats] = []
        was_train = None
        for sound in (sound for block in blocks for sound in steps.cut(block)):
            is_train = label_at(steps.end_s - STEP_S / 2, labels)
            if self.method == "paper":
                rows: Floats | None = paper.amplitudes(sound[0], rate_hz)
            else:
                power = spectra.power_of(spectra.spectra(sound, rate_hz, FRAMES_A_STEP))
                [(rows, _)] = texture.take([power])
            if np.ptp(sound) == 0:  # padding is neither a train nor anything else
                is_train = None
            if is_train is not None and rows is not None:
                self.features[is_train].append(np.atleast_2d(rows))
            if is_train != was_train or len(piece) == PIECE_STEPS:
                self._keep(piece, rate_hz, was_train)
                piece, was_train = [], is_train
            piece.append(sound[sound.std(axis=1).argmax(), -int(STEP_S * rate_hz) :])
        self._keep(piece, rate_hz, was_train)
        return steps.end_s

    def _keep(self, piece: list[Floats], rate_hz: int, is_train: bool | None) -> None:
        """A fair sample, so that hours of sound take no more memory than minutes."""
        if self.method == "paper" or not self.augments:
            return
        if is_train is None or len(piece) < MIN_PIECE_STEPS:
            return
        kept = self.pieces[is_train]
        self.offered[is_train] += 1
        full = len(kept) == MAX_PIECES_A_CLASS
        place = self.random.integers(self.offered[is_train]) if full else len(kept)
        if place < MAX_PIECES_A_CLASS:
            kept[place : place + 1] = [soxr.resample(np.hstack(piece), rate_hz, augment.RATE_HZ)]

    def seconds(self, is_train: bool) -> float:
        return len(self.features[is_train]) * STEP_S

    def examples(self) -> tuple[Floats, Bools]:
        for is_train, words in ((True, "with a train"), (False, "without a train")):
            if not self.features[is_train]:
                raise InputError(f"training needs sound {words}, in a recording of 1.5 s or more")
        found = [(rows, is_train) for is_train, kept in self.features.items() for rows in kept]
        found += augment.variations(self.pieces[True], self.pieces[False])
        blocks, labels = zip(*found, strict=True)
        return np.vstack(blocks), np.repeat(labels, [len(rows) for rows in blocks])

    def fit(self) -> Model:
        return (paper.PaperModel if self.method == "paper" else TextureModel).fit(*self.examples())
