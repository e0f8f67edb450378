"""A sensor on a loopback port."""

from tests.support.recipients import listening


def speaking(words):
    """It says `words()` twice a second, to each who connects."""

    def speak(handler):
        handler.wfile.write(words())
        while not handler.server.closing.wait(0.5):
            handler.wfile.write(words())

    return listening(speak)
