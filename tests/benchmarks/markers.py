"""Reads in 10,000 simulated passes with a Horizon's real rays, beside the published method.

`./run bench markers 0.1` runs a tenth of them.
"""

import sys
from dataclasses import dataclass, field

import numpy as np

from detectors.markers.paper import PaperReader
from detectors.markers.reader import Reader
from railweb.terminal.output import print_table
from tests.support.marker_passes import horizon, simulated_pass

FIRST_SEED = 2_000_000  # the reader was developed on lower seeds
CLEAN_PASSES = {40: 2000, 80: 1000, 130: 1000, 200: 1000}
PASSES_OF_A_KIND = 125  # at each speed


def conditions(sign):
    return {
        "Speed 5 % off": {"speed_error": 0.05 * sign},
        "Pitch 1 degree off": {"pitch_error_deg": sign},
        "Curve of 160 m": {"curvature_per_m": sign / 160},
        "All three, 15 cm above rough ballast": {
            "speed_error": 0.05 * sign,
            "pitch_error_deg": sign,
            "curvature_per_m": sign / 160,
            "raised_m": 0.15,
            "ballast_m": 0.08,
        },
        "Two reflectors dirty": {"dirty": 2},
        "One missing": {"missing": 1},
        "One added": {"added": 1},
        "Three strays, 0.1 % false returns": {"strays": 3, "glitter": 1e-3},
        "Two or three missing": {"missing": 2 + (sign > 0)},
        "One moved, or two added": {"missing": 1, "added": 1} if sign > 0 else {"added": 2},
    }


@dataclass
class Score:
    passes: int = 0
    right: int = 0
    wrong: int = 0
    errors_m: list = field(default_factory=list)

    def add(self, run, reads):
        right = [read for read in reads if run.is_right(read)]
        self.passes += 1
        self.right += len(right) == 1
        self.wrong += len(reads) - len(right)
        self.errors_m += map(run.range_error_m, right)

    def __str__(self):
        return f"{100 * self.right / self.passes:.1f}"


def scores(seeds, speed_kmh, kind=None):
    ours, paper = Score(), Score()
    for seed in seeds:
        scene = conditions((-1) ** seed)[kind] if kind else {}
        speed_error = scene.pop("speed_error", 0)
        run = simulated_pass(seed, speed_kmh, horizon, **scene)
        ours.add(run, run.read(Reader(), speed_error))
        paper.add(run, run.read(PaperReader(), speed_error))
    return ours, paper


def main(share=1.0):
    rows, seed, everything = [], FIRST_SEED, []
    for kind in (None, *conditions(1)):
        by_speed = []
        for speed_kmh, clean in CLEAN_PASSES.items():
            count = max(round(share * (PASSES_OF_A_KIND if kind else clean)), 1)
            by_speed.append(scores(range(seed, seed := seed + count), speed_kmh, kind))
        methods = list(zip(*by_speed, strict=True))
        for name, method in zip((kind or "Clean", "(paper)"), methods, strict=True):
            rows.append([name, *method, sum(score.wrong for score in method)])
        print(*rows[-2], file=sys.stderr, flush=True)
        everything += by_speed
    print_table(["Read, %", *(f"{kmh} km/h" for kmh in CLEAN_PASSES), "wrong ids"], rows)
    for name, method in zip(("default", "paper"), zip(*everything, strict=True), strict=True):
        errors_m = np.concatenate([score.errors_m for score in method])
        print(
            f"{name}: {sum(s.wrong for s in method)} wrong in {sum(s.passes for s in method)} "
            f"passes; range error {np.quantile(errors_m, 0.95):.3f} m at p95"
        )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
