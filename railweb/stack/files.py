"""Writing files so that a crash leaves the old one or the new, and no litter for long."""

import fcntl
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

_DRAFT = re.compile(r"\.(railweb|restoring)-[a-z0-9_]{8}")
_IN_USE = "in-use"


def write_whole(file: Path, data: bytes) -> None:
    draft = file.with_name(f"temp-{file.name}")
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(file.parent)


def sync_folder(folder: Path) -> None:
    """A new name outlasts a power cut only after this. Some network disks cannot do it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def sync_all(folder: Path) -> None:
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            os.fsync(file.fileno())


def folder_aside(parent: Path, word: str) -> Path:
    return Path(tempfile.mkdtemp(dir=parent, prefix=f"{word}-{datetime.now(UTC):%F}-"))


def clear_drafts(parent: Path) -> None:
    """Those that a crash left there."""
    for path in parent.iterdir():
        if _DRAFT.fullmatch(path.name) and not path.is_symlink():
            with suppress(OSError), (path / _IN_USE).open("a") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(path)


@contextmanager
def draft_in(parent: Path) -> Iterator[Path]:
    """A folder to work in."""
    clear_drafts(parent)
    try:
        draft = tempfile.TemporaryDirectory(dir=parent, prefix=".railweb-")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(parent)) from None
    with draft as name, (Path(name) / _IN_USE).open("a") as lock:
        with suppress(OSError):  # on a disk with no locks, no draft is cleared either
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield Path(name)
