"""The real settings, on a throwaway data folder."""

import atexit
import os
import shutil
import tempfile

from tests.support.places import SCALED

os.environ["RAILWEB_DATA"] = tempfile.mkdtemp(prefix="railweb-test-")
for inherited in ("RAILWEB_TIME_ZONE", "DATABASE_URL", "REDIS_URL", "RAILWEB_BACKUP_FOLDER"):
    os.environ.pop(inherited, None)
os.environ["RAILWEB_LOW_DISK_MB"] = "0"  # whatever this machine has free; the stacks inherit it
atexit.register(shutil.rmtree, os.environ["RAILWEB_DATA"], ignore_errors=True)

if SCALED:
    from tests.support.servers import Postgres, Redis

    TEST_POSTGRES, TEST_REDIS = Postgres(), Redis()  # fixtures start them
    os.environ |= {"DATABASE_URL": TEST_POSTGRES.url, "REDIS_URL": TEST_REDIS.url}

from railweb.settings import *  # noqa: E402, F403

# A file, as in real use: an in-memory database has no write-ahead log and locks differently.
SQLITE["TEST"] = {"NAME": DATA_FOLDER / "test.sqlite3"}  # noqa: F405
SQLITE["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
