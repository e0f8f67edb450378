import contextlib
import json
import os
import pty
import subprocess

import numpy as np
import soundfile

from tests.support.places import RAILWEB
from tests.support.tables import CLEAN


def on_a_terminal(*args):
    """What is piped from the command, and what a person sees meanwhile."""
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    with subprocess.Popen(
        [*RAILWEB, *args], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as command:
        os.close(terminal)
        seen = b""
        with contextlib.suppress(OSError):  # which is how Linux says that it has closed
            while block := os.read(screen, 4096):
                seen += block
        os.close(screen)
        return command.stdout.read().decode(), seen.decode()


def test_progress_is_seen_and_the_results_still_go_down_the_pipe(tmp_path):
    soundfile.write(tmp_path / "silence.wav", np.zeros((80_000, 2)), 8000)
    piped, seen = on_a_terminal("crossing", "detect", tmp_path / "silence.wav")
    assert json.loads(piped)["fault"] == "silent"
    assert "Listening" in seen


def test_a_message_comes_after_the_bar_has_gone(tmp_path):
    (table := tmp_path / "[red]repairs.csv").write_text(CLEAN["repairs"] + "fuse,encoder\n")
    _, seen = on_a_terminal("learning", "repairs", table)
    bar, message = seen.split("Error: ")
    assert "Reading [red]repairs.csv" in bar
    assert "row 4" in message
    assert "\x1b" not in message
