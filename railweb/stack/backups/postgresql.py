"""Backing up and restoring with PostgreSQL's own programs."""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import railweb
from detectors.errors import InputError
from railweb.stack import stored
from railweb.stack.backups.room import Room


def dump(url: str, file: Path, room: Room) -> stored.Cursors:
    """Returns the cursors as they are in the dump."""
    with stored.database(file.parent, url) as query:
        query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        ((snapshot,),) = query("SELECT pg_export_snapshot()")
        flags = "--format=custom", f"--snapshot={snapshot}", f"--file={file}"
        _run("pg_dump", *flags, url, meanwhile=room.check)
        return stored.cursors(query, url)


def restore(url: str, file: Path) -> None:
    """In one transaction. Tables that a later release added are not in the dump, and go too."""
    apps = [path.parent.name for path in Path(railweb.__file__).parent.glob("*/migrations")]
    prefixes = tuple(f"{app}_" for app in [*apps, "auth", "axes", "django"])
    with stored.database(file.parent, url) as query:
        ours = [name for name in stored.tables(query, url) if name.startswith(prefixes)]
    drops = "".join(f'DROP TABLE "{name}" CASCADE;' for name in ours if name.isidentifier())
    script = file.with_suffix(".sql")
    _run("pg_restore", "--clean", "--if-exists", "--no-owner", f"--file={script}", str(file))
    flags = "--no-psqlrc", "--quiet", "--single-transaction", "--set=ON_ERROR_STOP=1"
    first = f"--command=SET client_min_messages = error; {drops}"
    _run("psql", *flags, first, f"--file={script}", f"--dbname={url}")


def _run(*command: str, meanwhile: Callable[[], None] = lambda: None) -> None:
    if not shutil.which(command[0]):
        raise InputError(f"{command[0]} is needed for PostgreSQL, and is not on the PATH")
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            while (said := _said_at_end(process)) is None:
                meanwhile()
        finally:
            process.kill()
    if process.returncode:
        raise InputError(f"{command[0]} failed: {' '.join(said.split())}")


def _said_at_end(process: subprocess.Popen[str]) -> str | None:
    try:
        return process.communicate(timeout=0.05)[1]
    except subprocess.TimeoutExpired:
        return None
