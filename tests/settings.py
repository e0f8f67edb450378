"""The real settings, on a throwaway data folder."""

import atexit
import os
import shutil
import tempfile

os.environ["RAILWEB_DATA"] = tempfile.mkdtemp(prefix="railweb-test-")
os.environ.pop("RAILWEB_TIME_ZONE", None)
atexit.register(shutil.rmtree, os.environ["RAILWEB_DATA"], ignore_errors=True)

from railweb.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
