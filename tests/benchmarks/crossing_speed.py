"""How fast both detectors run, in how much memory, and how soon a live train shows.

./run bench crossing_speed

The sound is a simulated minute with seven cars and a train, repeated. The baseline only reads it.
"""

import sys
import tempfile
import time
from pathlib import Path

from railweb.terminal.output import print_table
from tests.benchmarks.measuring import COST_HEADINGS, cost_of
from tests.support.places import RAILWEB

RATE_HZ = 48_000
READ = "import sys, soundfile; all(len(b) for b in soundfile.blocks(sys.argv[1], 96_000))"


def prepare(folder):
    """In a process of its own, so that this one stays small."""
    import soundfile

    from railweb.formats.crossing_model import model_bytes
    from tests.support.crossing_models import site_model
    from tests.support.scenes import Scene

    scene = Scene(60).train(45)
    for n in range(7):
        scene.car(5 + 4 * n, 1 if n % 2 else -1)
    minute = scene.sound(RATE_HZ)
    for minutes in (1, 60):
        with soundfile.SoundFile(folder / f"{minutes}.wav", "w", RATE_HZ, 2) as file:
            for _ in range(minutes):
                file.write(minute)
    (folder / "site.model").write_bytes(model_bytes(site_model()))


def files(folder):
    detect, rows = [*RAILWEB, "crossing", "detect", "--model", folder / "site.model"], []
    for name, command in {
        "reading only": [sys.executable, "-c", READ],
        "both detectors": [*detect, "--spacing-m", 0.5],
        "both, spacing not given": detect,
    }.items():
        for minutes in (1, 60):
            cost = cost_of(*command, folder / f"{minutes}.wav")
            rows.append([name, minutes, *cost.cells(), f"{60 * minutes / cost.cpu_s:.0f}"])
    print_table(["48 kHz stereo", "minutes", *COST_HEADINGS, "times real time"], rows)


def live(folder):
    """Through a real server and workers, from the train's first sound to the API's answer."""
    import base64
    from datetime import UTC, datetime

    import soundfile

    from railweb.protocol.crossings import Audio
    from tests.support.frames import frame
    from tests.support.stack import Stack

    sound = soundfile.read(folder / "1.wav")[0]
    # With no approach to give it away: a train's sound begins at once, after 25 s of quiet.
    parts = [sound[33 * RATE_HZ : 38 * RATE_HZ]] * 5 + [sound[46 * RATE_HZ : 51 * RATE_HZ]]
    halves = [half for part in parts for half in part.reshape(-1, RATE_HZ // 2, 2)]
    (folder / "site.toml").write_text('[[crossings]]\nid = "a"\nmodel = "site.model"\n')
    with Stack(folder) as stack:
        stack.run("import", "site", folder / "site.toml")
        stack.token("agent"), stack.items("crossings")
        start_s, sent = time.time(), 0
        while sent < len(halves) and stack.items("crossings")[0]["state"] != "train_passing":
            if time.time() >= start_s + (sent + 1) / 2:
                pcm = base64.b64encode(Audio.of(halves[sent], RATE_HZ).pcm).decode()
                began = datetime.fromtimestamp(start_s + sent / 2, UTC)
                stack.send(frame("audio", "a", began, rate_hz=RATE_HZ, channels=2, pcm=pcm))
                sent += 1
            time.sleep(0.03)
        shown = f"{time.time() - start_s - 25:.2f} s after its first sound"
        print(f"Live, a train showed {shown if sent < len(halves) else 'not at all'}.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        prepare(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            cost_of(sys.executable, "-m", "tests.benchmarks.crossing_speed", scratch)
            files(Path(scratch))
            live(Path(scratch))
