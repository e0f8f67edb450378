"""Each opening of a card has a process of its own.

When a card is unplugged PortAudio may abort, or loop for ever and flood standard error. It also
lists the cards only as it starts.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Generator
from contextlib import suppress

from detectors.errors import InputError
from railweb.agent.sound.capture import Capture, Setting, portaudio
from railweb.agent.sound.identity import CardError
from railweb.agent.sound.timeline import Block

OPENING_S = 30


def recorded(setting: Setting) -> Generator[Setting | Block]:
    """The setting as it was settled, and then blocks. It ends only by an error."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the agent, and this ends once nobody reads
    ) as process:
        assert process.stdin
        assert process.stdout
        try:
            with suppress(BrokenPipeError), process.stdin:
                pickle.dump(setting, process.stdin)
            while not isinstance(message := pickle.load(process.stdout), Exception):
                yield message
        except (EOFError, pickle.UnpicklingError):
            message = CardError(_cause(process.wait()))
        finally:
            process.kill()
    raise message


def _cause(status: int) -> str:
    if status == -signal.SIGALRM:
        return f"it did not open within {OPENING_S} s"
    return f"its recorder ended: {signal.strsignal(-status) if status < 0 else f'status {status}'}"


def _main() -> None:
    def send(message: Setting | Block | Exception) -> None:
        pickle.dump(message, agent)
        agent.flush()

    agent = os.fdopen(os.dup(1), "wb")
    for output in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), output)
    signal.alarm(OPENING_S)
    try:
        capture = Capture(portaudio(), pickle.load(sys.stdin.buffer))
        send(capture.setting)
        for block in capture.blocks():
            signal.alarm(0)
            send(block)
    except Exception as error:
        send(error if isinstance(error, InputError) else CardError(str(error) or repr(error)))
    finally:
        os._exit(0)  # with no farewell to PortAudio, which may not return


if __name__ == "__main__":
    _main()
