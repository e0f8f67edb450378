import os

import pytest

from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes


@pytest.fixture
def saved(tmp_path):
    def saved(content, saved_s=None):
        (file := tmp_path / "log").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        if saved_s:
            os.utime(file, (saved_s, saved_s))
        return file

    return saved


@pytest.fixture
def fixes_in(saved):
    """Unix times, each with its fix or its lack of one."""

    def fixes_in(content, day=None, saved_s=None):
        log = read_fixes(saved(content, saved_s), Dialect(), day)
        return [(time.timestamp(), data) for time, data in log]

    return fixes_in
