"""The last few backups, in one folder.

They are numbered, as a clock may be wrong, and tagged, as two railways may share the folder.
"""

import hashlib
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from railweb import environment
from railweb.stack.backups import archive

_TIME = "%Y%m%dT%H%M%SZ"


class Backup(NamedTuple):
    number: int
    made: datetime
    file: Path


def _prefix() -> str:
    return (
        f"railweb-{hashlib.sha256(f'backup {environment.secret_key()}'.encode()).hexdigest()[:6]}"
    )


def listed(folder: Path) -> list[Backup]:
    """Ours alone, oldest first."""
    pattern, found = re.compile(rf"{_prefix()}-(\d{{6,}})-(\d{{8}}T\d{{6}}Z)\.zip"), []
    for file in folder.iterdir():
        if (name := pattern.fullmatch(file.name)) and file.is_file():
            with suppress(ValueError):
                found.append(Backup(int(name[1]), datetime.fromisoformat(name[2]), file))
    return sorted(found)


def add(data_folder: Path, folder: Path, database_url: str, keep: int | None) -> Path:
    """Make the next. Only then do those before the last `keep` go."""
    earlier = listed(folder)
    number = earlier[-1].number + 1 if earlier else 1
    file = folder / f"{_prefix()}-{number:06}-{datetime.now(UTC):{_TIME}}.zip"
    archive.back_up(data_folder, file, database_url)
    for backup in earlier[::-1][keep - 1 :] if keep else []:
        backup.file.unlink(missing_ok=True)
    return file
