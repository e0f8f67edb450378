"""Proof that the microphones hear, from the site's usual sound and from each other.

`health.fault_in` finds what is plain in half a second. The faults here take some seconds to be
sure of, and then last until as many seconds of good sound have been heard.
"""

import statistics
import zlib
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.events import FaultKind
from detectors.crossing.noise_floor import NoiseFloor, total_db
from detectors.crossing.spectra import STEP_S

STEPS_TO_BE_SURE = 12

# The open air is louder at low pitch, by 15 dB or more. A card's hiss is level.
FLAT_DB, TILTED_DB = 5.0, 10.0
HISS_BELOW_DB, NOTHING_DB = -62.0, -105.0  # against full scale
SUDDEN_DROP_DB = 12.0
UNBALANCED_DB = 15.0
UNMOVED_DB = 3.0
VERY_ALIKE, ALIKE, UNRELATED = 0.75, 0.5, 0.25  # correlations
ONLY_HUM, MOSTLY_HUM, MUCH_HUM = 0.99, 0.9, 0.5  # shares of the power

# The usual sound follows the quiet: down in seconds, and up by 2 dB a minute.
FALL, RISE_DB = 0.3, 1 / 60
USUAL_KNOWN_STEPS = 30

REPEATS_WITHIN_STEPS = 8
DROPOUT_S, DROPOUT_SHARE = 0.004, 0.05
DROPOUTS_TO_BE_SURE, DROPOUT_FORGOTTEN_STEPS = 5, 8


@dataclass
class Evidence:
    """For one fault at a time."""

    weight: float = 0.0
    since_s: float = 0.0
    seen: list[FaultKind] = field(default_factory=list)
    fault: FaultKind | None = None

    def add(self, now_s: float, kind: FaultKind, needed: int) -> None:
        self.since_s = self.since_s if self.weight else now_s - STEP_S
        self.weight = min(self.weight + 1, needed)
        self.seen = [*self.seen, kind][-needed:]
        if self.weight == needed:
            self.fault = self.fault or statistics.mode(self.seen)

    def remove(self, weight: float) -> None:
        self.weight = max(self.weight - weight, 0)
        self.fault = self.fault if self.weight else None


@dataclass
class Hearing:
    usual_db: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # as `NoiseFloor.bands_db`
    usual_steps: int = 0
    deafness: Evidence = field(default_factory=Evidence)
    dropouts: Evidence = field(default_factory=Evidence)
    marks: list[int] = field(default_factory=list)  # a checksum of each of the last steps
    was_silent: bool = False
    # A channel that did not stir at a loud sound: for how many steps, which, and at what level.
    unmoved: tuple[int, int, float] = (0, 0, 0.0)

    @property
    def lasting(self) -> Evidence | None:
        return next((found for found in (self.dropouts, self.deafness) if found.fault), None)

    def take(
        self, now_s: float, sound: Floats, floor: NoiseFloor, plain: FaultKind | None
    ) -> FaultKind | None:
        """Returns what seems wrong with this step alone, which is `plain` if that is a fault."""
        is_silent, was_silent = plain == "silent", self.was_silent
        self.was_silent = is_silent
        if is_silent != was_silent or (not plain and _drops_out(sound)):
            self.dropouts.add(now_s, "dropouts", DROPOUTS_TO_BE_SURE)
            return plain or "dropouts"
        self.dropouts.remove(1 / DROPOUT_FORGOTTEN_STEPS)
        if self.usual_db.shape != floor.bands_db.shape:
            self.usual_db, self.usual_steps = floor.bands_db, 0
        self._note_unmoved(floor)
        if plain:
            return plain
        if symptom := self._symptom(sound, floor):
            self.deafness.add(now_s, symptom, STEPS_TO_BE_SURE)
        elif not self._may_hide_fault(floor):
            self._learn(floor)
        return symptom

    def _symptom(self, sound: Floats, floor: NoiseFloor) -> FaultKind | None:
        channels = range(len(sound))
        deaf = [self._is_deaf(floor, channel) for channel in channels]
        repeats = self._repeats(sound)
        if floor.hum_share > ONLY_HUM or (all(deaf) and floor.hum_share > MUCH_HUM):
            return "hum"
        if repeats:
            return "repeating"
        if all(deaf):
            return "hiss"
        if floor.apart_db is None:
            return None
        unbalanced = abs(np.diff(floor.bands_db, axis=0)).min() > UNBALANCED_DB
        if any(deaf) or unbalanced or self.unmoved[0] >= 4:
            return "dead_channel"
        # A van straight ahead also makes the channels alike, but what is left then is the air.
        usual_db = self.usual_db.min(axis=0) if self.usual_steps else floor.bands_db.min(axis=0)
        is_one = abs(floor.correlation) > ALIKE and _is_hiss(floor.apart_db, usual_db)
        return "duplicated_channel" if is_one else None

    def _is_deaf(self, floor: NoiseFloor, channel: int) -> bool:
        bands_db, usual_db = floor.bands_db[channel], self.usual_db[channel]
        if _is_hiss(bands_db, usual_db) or _is_hiss(bands_db, floor.bands_db[channel - 1]):
            return True
        if floor.hum_share > MOSTLY_HUM and np.ptp(bands_db) < FLAT_DB:
            return True
        # Hiss of any colour. Night falls slowly, and the site still sounds like itself.
        return bool(
            self.usual_steps >= USUAL_KNOWN_STEPS
            and total_db(bands_db) < min(HISS_BELOW_DB, total_db(usual_db) - SUDDEN_DROP_DB)
            and np.ptp(bands_db - usual_db) > FLAT_DB
            and abs(floor.correlation) < UNRELATED
        )

    def _note_unmoved(self, floor: NoiseFloor) -> None:
        steps, channel, level_db = self.unmoved
        rises_db = np.median(floor.bands_db - self.usual_db, axis=1)
        if rises_db.min() < UNMOVED_DB and rises_db.max() > UNBALANCED_DB:
            channel = int(rises_db.argmin())
            self.unmoved = steps + 1, channel, total_db(floor.bands_db[channel])
        elif steps and (
            steps < 4
            or abs(floor.correlation) > UNRELATED
            or abs(total_db(floor.bands_db[channel % len(rises_db)]) - level_db) > UNMOVED_DB
        ):
            self.unmoved = 0, 0, 0.0

    def _repeats(self, sound: Floats) -> bool:
        """The samples after the highest one mark a buffer, wherever the steps cut it."""
        # A step begins with the end of the one before, which is no repeat.
        loudest = sound[int(np.ptp(sound, axis=1).argmax()), sound.shape[1] // 16 :]
        at = int(loudest[:-64].argmax())
        mark = zlib.crc32(loudest[at : at + 64].tobytes())
        is_known, self.marks = mark in self.marks, [*self.marks, mark][-REPEATS_WITHIN_STEPS:]
        return is_known

    def _may_hide_fault(self, floor: NoiseFloor) -> bool:
        """A loud sound covers these two, and is no proof that they have gone."""
        return (self.deafness.fault == "hum" and floor.hum_share > MUCH_HUM) or (
            self.deafness.fault == "duplicated_channel" and abs(floor.correlation) > VERY_ALIKE
        )

    def _learn(self, floor: NoiseFloor) -> None:
        was_deaf = self.deafness.fault
        self.deafness.remove(1)
        if self.deafness.weight:
            return
        if was_deaf or not self.usual_steps:
            # Whoever mended it may have moved the gain.
            self.usual_db, self.usual_steps = floor.bands_db, 0
        change_db = floor.bands_db - self.usual_db
        # The bands move together, or their chance dips would bend the shape.
        shift_db = change_db.mean(axis=1, keepdims=True)
        reshaping = 0.05 * (change_db - shift_db) * (shift_db < UNMOVED_DB)
        self.usual_db = self.usual_db + np.minimum(FALL * shift_db, RISE_DB) + reshaping
        self.usual_steps += 1


def _is_hiss(bands_db: Floats, open_air_db: Floats) -> bool:
    level_db = total_db(bands_db)
    is_tilted = open_air_db[0] - open_air_db[-1] > TILTED_DB
    is_faint = level_db < HISS_BELOW_DB or (is_tilted and level_db < total_db(open_air_db))
    return level_db < NOTHING_DB or (is_faint and bool(np.ptp(bands_db) < FLAT_DB))


def _drops_out(sound: Floats) -> bool:
    size = round(DROPOUT_S / STEP_S * sound.shape[1])
    blocks = sound[:, : sound.shape[1] // size * size].reshape(len(sound), -1, size)
    is_flat = (blocks == blocks[..., :1]).all(axis=2)
    # A sound that is only a step or two of the converter's stands still by itself.
    has_sound = np.ptp(sound, axis=1) > 8 / 32768
    return bool((is_flat.mean(axis=1) * has_sound).max() > DROPOUT_SHARE)
