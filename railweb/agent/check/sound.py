"""What the microphones hear, judged as the server will judge it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.events import FaultKind
from detectors.crossing.health import fault_in
from detectors.crossing.hearing import Hearing
from detectors.crossing.noise_floor import NoiseFloor
from detectors.crossing.steps import Steps
from railweb.agent.check.findings import Finding, fault, ok, span
from railweb.agent.check.summaries import Summary
from railweb.protocol.base import Data
from railweb.protocol.crossings import Audio

FAULTY_SHARE = 0.3  # of the steps; a clap or a horn is no fault
FAULTS: dict[FaultKind, tuple[str, str]] = {
    "silent": ("there is no sound at all", "Unmute the input and raise its gain, in alsamixer."),
    "dead_channel": ("one channel is dead", "Check the quieter one's plug, power and gain."),
    "clipped": ("the sound is clipped", "Lower the gain."),
    "duplicated_channel": (
        "both channels are one microphone",
        "Use a stereo input: most cheap cards' microphone jacks are mono.",
    ),
    "hiss": ("there is only the card's own hiss", "Check the plugs and power, and raise the gain."),
    "hum": ("there is only mains hum", "Check the plugs, the cables' screens and the earth."),
    "repeating": ("the card repeats one piece of sound", "Plug it in again, or try another."),
    "dropouts": ("the sound keeps dropping out", "Try another USB port or power supply."),
}


@dataclass
class Sound(Summary):
    steps: Steps | None = None
    hearing: Hearing = field(default_factory=Hearing)
    symptoms: Counter[FaultKind | None] = field(default_factory=Counter)
    powers: Floats = field(default_factory=lambda: np.zeros(0))  # each channel's, summed
    peaks: Floats = field(default_factory=lambda: np.zeros(0))

    def add(self, data: Data, time_s: float) -> None:
        assert isinstance(data, Audio)
        channels = min(data.channels, 2)
        if not self.steps or (self.steps.rate_hz, len(self.powers)) != (data.rate_hz, channels):
            self.steps, self.symptoms = Steps(data.rate_hz), Counter()
            self.powers, self.peaks = np.zeros(channels), np.zeros(channels)
        for step in self.steps.cut(data.samples()):
            floor = NoiseFloor.of(step, data.rate_hz)
            self.symptoms[self.hearing.take(self.steps.end_s, step, floor, fault_in(step))] += 1
            self.powers += step.var(axis=1)
            self.peaks = np.maximum(self.peaks, abs(step).max(axis=1))

    def findings(self) -> Iterator[Finding]:
        if not (self.steps and self.steps.count):
            yield fault("Sound", "there was too little to judge")
            return
        channels = "two channels" if len(self.powers) == 2 else "one channel, so no cars are heard"
        yield Finding("Rate", f"{self.steps.rate_hz:,} Hz, {channels}")
        for n, (power, peak) in enumerate(zip(self.powers, self.peaks, strict=True)):
            words = f"{_dbfs(power / self.steps.count)}, with a peak of {_dbfs(peak**2)}"
            yield Finding(f"Level {n}", words if peak else "nothing")
        heard = span(self.steps.end_s)
        faulty = Counter({kind: count for kind, count in self.symptoms.items() if kind})
        if faulty.total() > FAULTY_SHARE * self.steps.count:
            yield fault("Sound", *FAULTS[faulty.most_common(1)[0][0]])
        else:
            yield ok("Sound", f"no lasting fault in {heard}")


def _dbfs(power: float) -> str:
    return f"{round(10 * math.log10(max(power, 1e-12)))} dBFS"
