"""`./run bench positions [accuracy] [phones] [methods] [rtk] [speed] [filter_speed]`.

All are on real data. `speed` needs RTKLIB's rnx2rtkp on the PATH. `filter_speed` needs git, and the
project's history.
"""

import contextlib
import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from detectors.track.network import Network
from railweb.cli import railweb
from railweb.protocol.positions import Fix
from railweb.terminal.output import print_table
from tests.benchmarks.measuring import cost_of
from tests.support.gnss_recordings import (
    KAMAKURA_BASE_M,
    Berlin,
    brussels_logs,
    judge_brussels,
    moved,
)
from tests.support.phone_runs import PhoneRun
from tests.support.places import RECORDINGS, ROOT
from tests.support.receiving.rtk_walk import Walk

GNSS = RECORDINGS / "gnss"
RELEASE = "7f44005"
REPEATS = 3
# With these the peer, like us, gives a position for every epoch.
PEER_OPTIONS = "pos1-ionoopt=brdc pos1-tropopt=saas stats-errphase=0.3 stats-errphaseel=0.3"


def accuracy():
    berlin = Berlin(GNSS)
    slow, half = berlin.epochs[::5], len(berlin.epochs) // 2

    def changed(change):
        return [replace(e, signals=list(filter(None, map(change, e.signals)))) for e in slow]

    scores = {
        "as recorded": (whole := berlin.score()),
        "with the odometer": berlin.score(odometer=True),
        "map 2 m off, no heights": berlin.score(network=moved(berlin.network, shift_m=2)),
        "points 12 m apart, each 1 m off": berlin.score(network=moved(berlin.network, 0, 1, 4)),
        "1 Hz": berlin.score(slow),
        "1 Hz, GPS only": berlin.score(changed(lambda s: s.satellite[0] == "G" and s)),
        "1 Hz, no Doppler": berlin.score(changed(lambda s: replace(s, doppler_hz=None))),
        "1 Hz, three satellites": berlin.score(
            changed(lambda s: s.satellite in ("G12", "G24", "G25") and s)
        ),
    }
    starts = [berlin.score(berlin.epochs[n : n + 200 : 5]) for n in range(half, 1175, 40)]
    errors = {name: (s.solved, s.error_m, s.bound_m) for name, s in scores.items()}
    errors["second half alone"] = whole.solved, whole.error_m[half:], whole.bound_m[half:]
    errors["1 Hz, 40 s from cold, second half"] = (
        np.mean([s.solved for s in starts]),
        np.concatenate([s.error_m for s in starts]),
        np.concatenate([s.bound_m for s in starts]),
    )
    print_table(
        ["Berlin", "solved, %", "mean, m", "p95, m", "in bound, %", "median bound, m"],
        (
            [
                name,
                *(
                    f"{x:.1f}"
                    for x in (
                        100 * solved,
                        e.mean(),
                        np.percentile(e, 95),
                        100 * np.mean(e <= b),
                        np.median(b),
                    )
                ),
            ]
            for name, (solved, e, b) in errors.items()
        ),
    )
    print()
    logs = {log[0].name[4:9]: judge_brussels(*log) for log in brussels_logs(GNSS)}
    columns = np.array(list(logs.values())).T
    logs["all"] = (*columns[:-1].sum(1).astype(int), columns[-1].min())
    print_table(
        [
            "Brussels",
            "good fixes",
            "on path, %",
            "live, %",
            "jumps",
            "live",
            "on_track",
            "off path",
            "least far bound, m",
        ],
        (
            [
                name,
                good,
                f"{100 * on / good:.1f}",
                f"{100 * live / good:.1f}",
                jumps,
                *counts,
                f"{far_m:.0f}",
            ]
            for name, (good, on, live, jumps, *counts, far_m) in logs.items()
        ),
    )


def phones():
    runs = {number: PhoneRun(GNSS, number) for number in (1, 2)}
    scores = {
        (n, name): run.score(logs)
        for n, run in runs.items()
        for name, logs in run.variants().items()
    }
    print_table(
        ["run", "fixes", "placed, %", "in bound, %", "median bound, m", "mean, m", "phone's, m"],
        (
            [*names, *(f"{x:.1f}" for x in (100 * placed, 100 * held, *metres))]
            for names, (placed, held, *metres) in scores.items()
        ),
    )
    wrong = max(run.on_a_double_line(side) for run in runs.values() for side in (1, -1))
    print(f"With a second track to either side, at most {100 * wrong:.2f} % are on_track on that.")


def methods():
    runs = {
        "berlin_potsdamer_5hz": "--nav brdc1580.16n.gz brdc1580.16g.gz --track track.geojson "
        "--reference truth.csv",
        "kamakura_1hz_base": "--nav nav.rnx.gz --reference reference_rtk.csv --base base.obs.gz "
        f"--base-ecef {' '.join(map(str, KAMAKURA_BASE_M))}",
    }
    for run, flags in runs.items():
        print(f"\n{run.partition('_')[0].title()}")
        with contextlib.chdir(GNSS / run):
            railweb(["position", "--obs", "rover.obs.gz", *flags.split()], standalone_mode=False)


def rtk():
    """Without their labels, RTK fixes give way to raw observations once the orbits are known."""
    walk = Walk(GNSS)
    plain = [(s, replace(d, solution=None) if isinstance(d, Fix) else d) for s, d in walk.measured]
    errors_m = {
        f"{sent}, {where}": walk.errors_m(walk.followed(network, measured))
        for where, network in {"no track": Network([]), "its path as track": walk.network}.items()
        for sent, measured in {"RTK dropped": plain, "RTK kept": walk.measured}.items()
    }
    print_table(
        ["Colorado", "mean, m", "p95, m"],
        ([name, f"{e.mean():.2f}", f"{np.percentile(e, 95):.2f}"] for name, e in errors_m.items()),
    )


def _best_cpu_s(work):
    def once():
        started_s = time.process_time()
        work()
        return time.process_time() - started_s

    return min(once() for _ in range(REPEATS))


def speed():
    """Each reads the same unpacked files and writes its positions. Start-up is left out."""
    if not shutil.which("rnx2rtkp"):
        sys.exit("rnx2rtkp is not on the PATH; Debian has it in the package rtklib.")
    run = GNSS / "berlin_potsdamer_5hz"
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        files = ["rover.obs", "brdc1580.16n", "brdc1580.16g"]
        for file in files:
            Path(file).write_bytes(gzip.decompress((run / f"{file}.gz").read_bytes()))
        Path("peer.conf").write_text(PEER_OPTIONS.replace(" ", "\n"))
        peer = [
            "rnx2rtkp",
            "-k",
            "peer.conf",
            "-p",
            "0",
            "-m",
            "15",
            "-sys",
            "G,R",
            "-o",
            "peer.pos",
        ]
        quiet = ["sh", "-c", 'exec "$@" 2>/dev/null', "sh", *peer, *files]
        cpu_s = {"rnx2rtkp": min(cost_of(*quiet).cpu_s for _ in range(REPEATS))}
        ours = ["position", "--obs", files[0], "--nav", *files[1:], "--out", "ours.csv"]
        on_track = ["--track", str(run / "track.geojson")]
        for method, more in {
            "none": [],
            "track": on_track,
            "track, odometer": [*on_track, "--odometry", str(run / "odometry.csv")],
        }.items():
            cpu_s[method] = _best_cpu_s(lambda m=more: railweb(ours + m, standalone_mode=False))
    print_table(
        ["Berlin, 283 s at 5 Hz", "CPU, s", "times real time"],
        ([name, f"{s:.2f}", f"{283.4 / s:.0f}"] for name, s in cpu_s.items()),
    )


def filter_speed():
    """The same timing script runs on this tree and on the first release, turn about."""
    script = ROOT / "tests/benchmarks/filter_timing.py"
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        runs = [
            json.loads(
                subprocess.check_output(
                    [sys.executable, script, GNSS], env=os.environ | {"PYTHONPATH": str(tree)}
                )
            )
            for tree in (release, ROOT) * REPEATS
        ]
    print_table(
        ["CPU for each fix", "first release, µs", "now, µs"],
        (
            [name, *(f"{min(run[name] for run in runs[n::2]):.0f}" for n in (0, 1))]
            for name in runs[0]
        ),
    )


if __name__ == "__main__":
    for part in (accuracy, phones, methods, rtk, speed, filter_speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
            print()
