"""A stream of sound in; trains, vehicles and faults out. Files and live feeds both come here."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from detectors.arrays import Floats
from detectors.crossing import bearings, paper, spectra
from detectors.crossing.events import Event, FaultKind, Passage, Vehicle
from detectors.crossing.health import Health, fault_in
from detectors.crossing.hearing import Hearing
from detectors.crossing.loudness import Loudness
from detectors.crossing.noise_floor import NoiseFloor
from detectors.crossing.passages import MAX_DOUBT_S, PassageTracker, Step
from detectors.crossing.polarity import Polarity
from detectors.crossing.road import Road
from detectors.crossing.sound_map import Geometry, correlate
from detectors.crossing.spectra import FRAMES_A_STEP, STEP_S, Spectra
from detectors.crossing.steps import Steps as Steps
from detectors.crossing.texture import RISE, Texture
from detectors.crossing.texture_model import TextureModel

Model = TextureModel | paper.PaperModel

TRAIN_MARGIN_S = 1.0  # curves this near to a passage are the train's own bogies
TRAIN_FADES_S = 6.0
BATCH_STEPS = 16
DOUBT_S = 1.5  # after a gap, or a step in which a microphone seemed to fail


class Measured(NamedTuple):
    """What one step yields by itself."""

    end_s: float
    sound: Floats
    fault: FaultKind | None
    power: Floats
    columns: Floats | None  # of the sound map
    heard: Spectra | None = None
    floor: NoiseFloor | None = None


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
    hearing: Hearing = field(default_factory=Hearing)
    polarity: Polarity = field(default_factory=Polarity)
    loudness: Loudness = field(default_factory=Loudness)
    doubted_s: float = -1e9
    levels_db: list[tuple[float, float]] = field(default_factory=list)  # each channel's, and peak

    @property
    def is_in_doubt(self) -> bool:
        """What was just heard proves nothing, though there may be no fault yet."""
        return self.steps.end_s - self.doubted_s < DOUBT_S

    @property
    def is_inverted(self) -> bool:
        """As it was heard, or else as it was set."""
        return self.geometry.inverted if self.polarity.inverted is None else self.polarity.inverted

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

    def pause(self, gap_s: float) -> list[Event]:
        """For sound that was lost. All that is known of the site, and of what stands, is kept."""
        self.steps = Steps(self.steps.rate_hz, self.steps.count + round(gap_s / STEP_S))
        self.texture = Texture(levels_db=self.texture.levels_db)
        self.score, self.doubted_s = None, self.steps.end_s
        passage = self.trains.finish() if gap_s >= MAX_DOUBT_S else None
        self.last_passage = passage or self.last_passage
        vehicles = filter(self._is_on_road, self.road.pause(self.steps.end_s, self.geometry))
        return [event for event in (passage, *vehicles) if event]

    def finish(self) -> list[Event]:
        """What was still going on when the sound ended."""
        passage = self.trains.finish()
        self.last_passage = passage or self.last_passage
        vehicles = filter(self._is_on_road, self.road.finish(self.geometry))
        return [event for event in (passage, *vehicles, self.health.fault) if event]

    def _measure(self, sound: Floats) -> Measured:
        rate_hz = self.steps.rate_hz
        heard = spectra.spectra(sound, rate_hz, FRAMES_A_STEP)
        columns = correlate(heard, self.geometry) if len(sound) == 2 else None
        power, floor = spectra.power_of(heard), NoiseFloor.of(sound, rate_hz)
        return Measured(self.steps.end_s, sound, fault_in(sound), power, columns, heard, floor)

    def _judge(
        self,
        step: Measured,
        features: Floats | None,
        levels_db: Floats,
        model: Model | None,
        heard: Heard,
    ) -> None:
        now_s, symptom = step.end_s, self._check(step)
        if features is not None and not symptom:
            heard.features[now_s - STEP_S / 2] = features
        vehicles = self._hear_road(step, symptom, levels_db)
        if not symptom:
            self.loudness.take(now_s, step.power, self.road, self.geometry)

        self.score, rise_db = None, np.nan
        if isinstance(model, paper.PaperModel):
            amplitudes = paper.amplitudes(step.sound[0], self.steps.rate_hz)
            self.score = float(model.score(amplitudes).mean())
        elif model and features is not None:
            self.score, rise_db = float(model.score(features[None])[0]), float(features[RISE])
        if (probability := self.train_probability) is not None:
            heard.probabilities[now_s - STEP_S / 2] = probability
        is_deaf = symptom in ("silent", "hiss", "hum", "repeating")
        score = 0.0 if self.score is None or is_deaf else self.score
        delay_s = np.nan if step.columns is None else self.road.map.loudest_delay_s()
        passage = self.trains.take(Step(now_s, score, float(levels_db[-1]), rise_db, delay_s))
        self.last_passage = passage or self.last_passage

        ended = passage, *filter(self._is_on_road, vehicles), self._note_fault(step)
        heard.events += [event for event in ended if event]

    def _check(self, step: Measured) -> FaultKind | None:
        """What seems wrong with this step alone."""
        assert step.floor
        self.levels_db = [(_db(channel.std()), _db(np.ptp(channel) / 2)) for channel in step.sound]
        if symptom := self.hearing.take(step.end_s, step.sound, step.floor, step.fault):
            self.doubted_s = step.end_s
        elif step.columns is not None:
            was_inverted = self.is_inverted
            self.polarity.take(step.columns, step.floor.lowest_correlation)
            if self.is_inverted != was_inverted:  # so the car that showed it is still counted
                self.road.map = self.road.map.inverted()
        return symptom

    def _note_fault(self, step: Measured) -> Event | None:
        if lasting := self.hearing.lasting:
            return self.health.take(step.end_s, lasting.fault, lasting.since_s)
        is_miswired = step.columns is not None and self.is_inverted != self.geometry.inverted
        return self.health.take(
            step.end_s, step.fault or ("inverted_channel" if is_miswired else None)
        )

    def _hear_road(
        self, step: Measured, symptom: FaultKind | None, levels_db: Floats
    ) -> list[Vehicle]:
        if step.columns is None or step.heard is None:
            return []
        sign = -1 if self.is_inverted else 1
        columns, located = step.columns * np.nan, bearings.unheard()
        if symptom in (None, "clipped"):
            columns = sign * step.columns
        if not symptom:
            signs = np.array([1, sign], np.float32)[:, None, None]
            located = bearings.locate(step.heard * signs, self.geometry.middle_row)
        vehicles = []
        if self.road.map.end_s < step.end_s - STEP_S:  # there was only one channel
            vehicles = self.road.pause(step.end_s - STEP_S, self.geometry)
        gone_s = step.end_s - self.last_passage.end_s if self.last_passage else np.inf
        is_open = not self.trains.passing and gone_s > TRAIN_FADES_S
        return vehicles + self.road.take(columns, self.geometry, levels_db, is_open, located)

    def _is_on_road(self, vehicle: Vehicle) -> bool:
        return vehicle.stopped or not any(
            passage.start_s - TRAIN_MARGIN_S <= vehicle.time_s <= passage.end_s + TRAIN_MARGIN_S
            for passage in (self.trains.passing, self.last_passage)
            if passage
        )


def _db(amplitude: float) -> float:
    return round(20 * float(np.log10(amplitude + 1e-6)), 1)
