"""Sound cards that real PortAudio finds through real ALSA, in the processes started with them."""

import ctypes.util
import subprocess
from pathlib import Path

import pytest


class AlsaCards:
    """Add `env` to a process's environment, and it sees none of the machine's own cards."""

    def __init__(self, folder):
        if not ctypes.util.find_library("portaudio"):
            pytest.skip("no PortAudio; on Debian, install libportaudio2")
        self.folder, self.config = folder, folder / "alsa.conf"
        library, source = folder / "alsa_card.so", Path(__file__).with_name("alsa_card.c")
        command = ["cc", "-shared", "-fPIC", "-DPIC", "-o", library, source, "-lasound", "-lm"]
        built = subprocess.run(command, capture_output=True, text=True)
        assert not built.returncode, f"on Debian, install libasound2-dev: {built.stderr}"
        # PortAudio 19.6 aborts unless some device fails to open, as some do on any real machine.
        self.config.write_text(f'pcm_type.card.lib "{library}"\npcm.broken.type card\n')
        self.env = {"ALSA_CONFIG_PATH": str(self.config), "JACK_NO_START_SERVER": "1"}

    def add(self, name, tone_hz, rate_hz=48_000, inputs=2, real_hz=None):
        """Input n carries a tone of (n + 1) * tone_hz, at a quarter of full scale."""
        with self.config.open("a") as config:
            config.write(
                f'pcm.{name} {{ type card plug "{self.folder / name}" tone_hz {tone_hz} '
                f"rate_hz {rate_hz} real_hz {real_hz or rate_hz} inputs {inputs} }}\n"
            )
        self.plug(name)

    def plug(self, name):
        (self.folder / name).write_text("")

    def unplug(self, name):
        (self.folder / name).unlink()

    def hang(self, name):
        (self.folder / name).write_text("hung")
