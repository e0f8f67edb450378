"""An agent's source, run on a thread with no spool and no link."""

import contextlib
import inspect
import itertools
import threading
from concurrent.futures import Future
from unittest import mock

from railweb.agent.ports.lasting import Port
from railweb.agent.receiver.caster import Caster
from railweb.agent.sources import positions


def source_of(command, *args):
    command = getattr(positions, command)
    options = command.make_context("", [*map(str, args), "--source=unit", "--token=none"]).params
    make = inspect.unwrap(command.callback)
    [source] = make(**{name: options.get(name) for name in inspect.signature(make).parameters})
    return source


@contextlib.contextmanager
def listening(command, *args):
    """Gives its watch, and a list that its frames are added to."""
    frames, casters, ended, reading = [], [], threading.Event(), Future()
    chunks, messages = Port.chunks, Caster.messages

    def chunks_until_ended(port):
        return itertools.takewhile(lambda _: not ended.is_set(), chunks(port))

    def messages_until_ended(caster):
        casters.append(caster)
        return messages(caster)

    def read():
        try:
            reading.set_result(frames.extend(source))
        except Exception as error:
            reading.set_exception(error)

    with (
        mock.patch.object(Port, "chunks", chunks_until_ended),
        mock.patch.object(Caster, "messages", messages_until_ended),
    ):
        source = source_of(command, *args)
        threading.Thread(target=read, daemon=True).start()
        try:
            yield source.watch, frames
        finally:
            ended.set()
            for caster in casters:
                caster.close()
            reading.result(30)
