"""The real settings, on a throwaway data folder."""

import atexit
import os
import shutil
import tempfile

os.environ["RAILWEB_DATA"] = tempfile.mkdtemp(prefix="railweb-test-")
os.environ.pop("RAILWEB_TIME_ZONE", None)
atexit.register(shutil.rmtree, os.environ["RAILWEB_DATA"], ignore_errors=True)

from railweb.settings import *  # noqa: E402, F403

# A file, as in real use: an in-memory database has no write-ahead log and locks differently.
SQLITE["TEST"] = {"NAME": DATA_FOLDER / "test.sqlite3"}  # noqa: F405
SQLITE["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
