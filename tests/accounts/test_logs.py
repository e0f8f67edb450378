import logging
import sys

from railweb.accounts.models import Token


def test_a_token_is_hidden_in_messages_and_in_tracebacks():
    token = Token().new_secret()
    try:
        raise ValueError(f"/osmand/{token}")
    except ValueError:
        # Daphne says this of a request whose sender has gone.
        said = "connection %s took too long", (f"<WebRequest uri=/osmand?token={token}&lat=1>",)
        record = logging.LogRecord("daphne.server", logging.WARNING, "", 0, *said, sys.exc_info())
    (handler,) = (h for h in logging.getLogger().handlers if h.name == "stderr")
    text = handler.format(record)
    assert token[3:] not in text
    assert "token=[hidden]&lat=1" in text
    assert "ValueError: /osmand/[hidden]" in text
