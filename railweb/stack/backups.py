"""Everything stored, as one zip: the database with its models, the inbox and the secret key."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import tempfile
import zipfile
import zlib
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from detectors.errors import InputError
from railweb import __version__

VERSION = 1
MANIFEST, SQLITE, DUMP, KEY = "railweb.json", "railweb.sqlite3", "postgresql.dump", "secret_key"
INBOX = "broker/appendonlydir"
_MEMBER = re.compile(rf"{MANIFEST}|{SQLITE}|{DUMP}|{KEY}|{INBOX}/appendonly\.aof[\w.]*")
_STORED = (SQLITE, f"{SQLITE}-wal", f"{SQLITE}-shm", KEY, "broker")
TRIES = 5


def back_up(folder: Path, file: Path, database_url: str) -> None:
    """The inbox is copied first. A frame that leaves it meanwhile is then in the database, whose
    cursor says so, and every frame that was acknowledged before the start is in one of them."""
    with tempfile.TemporaryDirectory(dir=file.parent, prefix=".railweb-") as name:
        draft = Path(name)
        _copy_inbox(folder / INBOX, draft / INBOX)
        if database_url:
            _run("pg_dump", "--format=custom", f"--file={draft / DUMP}", database_url)
        else:
            with closing(sqlite3.connect(folder / SQLITE, timeout=20)) as database:
                database.execute("VACUUM INTO ?", [str(draft / SQLITE)])
        if (folder / KEY).exists():
            shutil.copy(folder / KEY, draft)
        made = {"version": VERSION, "release": __version__, "time": datetime.now(UTC).isoformat()}
        (draft / MANIFEST).write_text(json.dumps(made))
        members = sorted(path for path in draft.rglob("*") if path.is_file())
        with (whole := draft / "backup").open("wb") as stream:
            with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
                for member in members:
                    archive.write(member, member.relative_to(draft))
            stream.flush()
            os.fsync(stream.fileno())
        whole.chmod(0o600)
        whole.replace(file)


def _copy_inbox(source: Path, target: Path) -> None:
    """The broker only appends to these files, until it rewrites them and their manifest."""
    manifest = source / "appendonly.aof.manifest"
    for _ in range(TRIES):
        if not manifest.exists():
            return
        listed = manifest.read_text()
        shutil.rmtree(target, ignore_errors=True)
        target.mkdir(parents=True)
        try:
            for name in [manifest.name, *re.findall(r"^file (\S+) .* type [bi]", listed, re.M)]:
                shutil.copy(source / name, target)
        except FileNotFoundError:
            continue
        if manifest.read_text() == listed:
            return
    raise InputError("the inbox kept being rewritten; try again when the server is less busy")


def restore(folder: Path, file: Path, database_url: str) -> Path | None:
    """Nothing changes until the whole backup is unpacked. Returns where what was there went."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".restoring-") as name:
        _unpack(file, draft := Path(name))
        if not (draft / (DUMP if database_url else SQLITE)).exists():
            kind = "SQLite; unset" if database_url else "PostgreSQL; set"
            raise InputError(f"{file} is a backup of {kind} DATABASE_URL to restore it")
        if database_url:
            flags = "--clean", "--if-exists", "--no-owner", "--single-transaction"
            _run("pg_restore", *flags, f"--dbname={database_url}", str(draft / DUMP))
        aside = None
        if present := [folder / name for name in _STORED if (folder / name).exists()]:
            aside = Path(tempfile.mkdtemp(dir=folder, prefix=f"before-{datetime.now(UTC):%F}-"))
            for path in present:
                path.rename(aside / path.name)
        for path in filter(Path.exists, (draft / name for name in _STORED)):
            path.rename(folder / path.name)
    return aside


def _unpack(file: Path, draft: Path) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            if (
                sum(member.file_size for member in archive.infolist())
                > shutil.disk_usage(draft).free
            ):
                raise InputError(f"{file}: the disk has too little room to unpack it")
            with archive.open(MANIFEST) as manifest:
                if json.loads(manifest.read(10_000))["version"] > VERSION:
                    raise InputError(f"{file} was made by a newer release of Railweb")
            archive.extractall(draft, [m for m in archive.namelist() if _MEMBER.fullmatch(m)])
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{file}: not a whole backup of Railweb ({error})") from None


def _run(*command: str) -> None:
    if not shutil.which(command[0]):
        raise InputError(f"{command[0]} is needed for PostgreSQL, and is not on the PATH")
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"{command[0]} failed: {done.stderr.strip()}")
