"""Stored files that are spoilt, so that starting again cannot help."""

import os
import sqlite3
from pathlib import Path

from detectors.errors import InputError


class Damage(InputError):
    """Its message names the file, the place and the remedy."""

    EXIT_STATUS = os.EX_DATAERR  # the systemd units do not restart after it


def is_spoilt_database(error: BaseException) -> bool:
    """Takes SQLite's own errors, and Django's, which wrap them."""
    codes = (getattr(one, "sqlite_errorcode", 0) & 0xFF for one in (error, error.__cause__))
    return not {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB}.isdisjoint(codes)


def spoilt_database(file: Path, fault: object) -> Damage:
    return Damage(
        f"{file} is damaged: {fault}. With the server stopped, bring a backup back with "
        "`railweb restore FILE --replace`, or keep what can still be read with `railweb salvage`. "
        "Both set the damaged file aside."
    )
