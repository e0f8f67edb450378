"""Keeping tokens out of the log."""

import logging
import re

_TOKEN = re.compile(r"rw_[\w-]{20,}|(?<=token=)[^&\s]+")


class WithoutTokens(logging.Formatter):
    """A tracker's address holds its token, and Daphne's warnings and tracebacks quote addresses."""

    def format(self, record: logging.LogRecord) -> str:
        return _TOKEN.sub("[hidden]", super().format(record))
