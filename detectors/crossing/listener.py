"""A stream of sound in; trains, vehicles and faults out. Files and live feeds both come here."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from detectors.arrays import Floats
from detectors.crossing import paper, spectra
from detectors.crossing.events import Event, FaultKind, Passage, Vehicle
from detectors.crossing.health import Health, fault_in
from detectors.crossing.passages import PassageTracker, Step
from detectors.crossing.road import Road
from detectors.crossing.sound_map import Geometry, correlate
from detectors.crossing.spectra import FRAMES_A_STEP, STEP_S
from detectors.crossing.texture import RISE, Texture
from detectors.crossing.texture_model import TextureModel

Model = TextureModel | paper.PaperModel

TRAIN_MARGIN_S = 1.0  # curves this near to a passage are the train's own bogies
TRAIN_FADES_S = 6.0
BATCH_STEPS = 16


@dataclass
class Steps:
    """Cuts sound into steps, each with a little of the one before."""

    rate_hz: int
    count: int = 0
    waiting: Floats = field(default_factory=lambda: np.zeros((0, 0), np.float32))

    def cut(self, samples: Floats) -> Iterator[Floats]:
        """From (n, channels) to arrays of (channels, n). Only the first two channels are used."""
        sound = samples[:, :2].T.astype(np.float32, order="C")
        self.waiting = np.hstack([self.waiting, sound]) if self.waiting.size else sound
        overlap = spectra.overlap_samples(self.rate_hz)
        while True:
            size = (
                self._start(self.count + 1) - self._start(self.count) + overlap * bool(self.count)
            )
            if self.waiting.shape[1] < size:
                return
            step, self.waiting = self.waiting[:, :size], self.waiting[:, size - overlap :]
            self.count += 1
            yield step

    def _start(self, step: int) -> int:
        return int(step * STEP_S * self.rate_hz)

    @property
    def end_s(self) -> float:
        return self.count * STEP_S


class Measured(NamedTuple):
    """What one step yields by itself."""

    end_s: float
    sound: Floats
    fault: FaultKind | None
    power: Floats
    columns: Floats | None  # of the sound map


@dataclass
class Heard:
    events: list[Event] = field(default_factory=list)  # those that have ended
    # The texture of each step in which the microphones were sound, by the time of its middle.
    features: dict[float, Floats] = field(default_factory=dict)
    probabilities: dict[float, float] = field(default_factory=dict)  # of a train, likewise


@dataclass
class Listener:
    """It hears the same however the sound is cut into blocks, and can be stored between them."""

    steps: Steps
    geometry: Geometry = field(default_factory=Geometry)
    health: Health = field(default_factory=Health)
    texture: Texture = field(default_factory=Texture)
    trains: PassageTracker = field(default_factory=PassageTracker)
    road: Road = field(default_factory=Road)
    score: float | None = None
    last_passage: Passage | None = None

    @property
    def train_probability(self) -> float | None:
        """The score, squashed. It ranks well but is not calibrated."""
        return None if self.score is None else float(0.5 + 0.5 * np.tanh(1.5 * self.score))

    def hear(self, samples: Floats, model: Model | None) -> Heard:
        """Take the next samples, of shape (n, channels), with full scale at 1."""
        heard, cut = Heard(), map(self._measure, self.steps.cut(samples))
        while batch := list(itertools.islice(cut, BATCH_STEPS)):
            textures = self.texture.take([step.power for step in batch])
            for step, (features, levels_db) in zip(batch, textures, strict=True):
                self._judge(step, features, levels_db, model, heard)
        return heard

    def finish(self) -> list[Event]:
        """What was still going on when the sound ended."""
        passage = self.trains.finish()
        self.last_passage = passage or self.last_passage
        vehicles = filter(self._is_on_road, self.road.finish(self.geometry))
        return [event for event in (passage, *vehicles, self.health.fault) if event]

    def _measure(self, sound: Floats) -> Measured:
        fault, columns = fault_in(sound), None
        step = spectra.spectra(sound, self.steps.rate_hz, FRAMES_A_STEP)
        if len(sound) == 2:
            columns = correlate(step, self.geometry)
            if fault not in (None, "clipped"):
                columns[:] = np.nan
        return Measured(self.steps.end_s, sound, fault, spectra.power_of(step), columns)

    def _judge(
        self,
        step: Measured,
        features: Floats | None,
        levels_db: Floats,
        model: Model | None,
        heard: Heard,
    ) -> None:
        now_s, sound, fault, _, columns = step
        if features is not None and not fault:
            heard.features[now_s - STEP_S / 2] = features

        vehicles, delay_s = [], np.nan
        if columns is not None:
            gone_s = now_s - self.last_passage.end_s if self.last_passage else np.inf
            is_open = not self.trains.passing and gone_s > TRAIN_FADES_S
            vehicles = self.road.take(columns, self.geometry, levels_db, is_open)
            delay_s = self.road.map.loudest_delay_s()

        self.score, rise_db = None, np.nan
        if isinstance(model, paper.PaperModel):
            self.score = float(model.score(paper.amplitudes(sound[0], self.steps.rate_hz)).mean())
        elif model and features is not None:
            self.score, rise_db = float(model.score(features[None])[0]), float(features[RISE])
        if (probability := self.train_probability) is not None:
            heard.probabilities[now_s - STEP_S / 2] = probability
        score = -1.0 if self.score is None or fault == "silent" else self.score
        level_db = float(levels_db[-1])
        passage = self.trains.take(Step(now_s, score, level_db, rise_db, delay_s))
        self.last_passage = passage or self.last_passage

        ended = passage, *filter(self._is_on_road, vehicles), self.health.take(now_s, fault)
        heard.events += [event for event in ended if event]

    def _is_on_road(self, vehicle: Vehicle) -> bool:
        return vehicle.stopped or not any(
            passage.start_s - TRAIN_MARGIN_S <= vehicle.time_s <= passage.end_s + TRAIN_MARGIN_S
            for passage in (self.trains.passing, self.last_passage)
            if passage
        )
