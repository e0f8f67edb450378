"""Everything stored, as one zip: the database with its models, the inbox and the secret key."""

import json
import os
import re
import shutil
import sqlite3
import zipfile
import zlib
from contextlib import AbstractContextManager, closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from detectors.errors import InputError
from railweb import __version__
from railweb.core.damage import is_spoilt_database, spoilt_database
from railweb.stack import files, stored
from railweb.stack.backups import postgresql
from railweb.stack.backups.room import Room
from railweb.stack.inbox_files import manifest, salvage
from railweb.stack.stored import SQLITE
from railweb.terminal.output import say

VERSION = 1
MANIFEST, DUMP, KEY = "railweb.json", "postgresql.dump", "secret_key"
INBOX = f"broker/{manifest.FOLDER}"
_MEMBER = re.compile(rf"{MANIFEST}|{SQLITE}|{DUMP}|{KEY}|{INBOX}/appendonly\.aof[\w.]*")
TRIES = 5


def back_up(folder: Path, file: Path, database_url: str) -> None:
    """The inbox is copied first. A frame that leaves it meanwhile is then in the database, whose
    cursor says so, and every frame that was acknowledged before the start is in one of them.

    Sound and point clouds are left out even if they wait, as the server will soon analyse them.
    """
    with files.draft_in(file.parent) as draft, _scratch(folder, draft) as scratch:
        room, raw_frames = Room(file.parent), 0
        if has_inbox := _copy_inbox(folder, scratch, Room(scratch.parent)):
            # At once, as the database may take long. A damaged copy must wait for its cursors.
            with suppress(InputError):
                raw_frames = salvage.drop_raw(scratch / "broker")
        if database_url:
            cursors = postgresql.dump(database_url, draft / DUMP, room)
        else:
            cursors = _copy_sqlite(folder, draft, room)
        if has_inbox:
            Room(scratch.parent).check(_inbox_bytes(scratch))
            for sentence in salvage.drop_analysed(scratch / "broker", cursors):
                say(sentence)
            if raw_frames := raw_frames + salvage.drop_raw(scratch / "broker"):
                say(f"Left out {raw_frames} frame(s) of sound or LiDAR that wait for analysis.")
            _copy_inbox(scratch, draft, room)
        if (folder / KEY).exists():
            shutil.copy(folder / KEY, draft)
        made = {"version": VERSION, "release": __version__, "time": datetime.now(UTC).isoformat()}
        (draft / MANIFEST).write_text(json.dumps(made))
        _zip(draft, whole := draft / "backup", room)
        whole.chmod(0o600)
        whole.replace(file)
        files.sync_folder(file.parent)


def _scratch(folder: Path, draft: Path) -> AbstractContextManager[Path]:
    """Where the inbox is rid of its sound: in the data folder, if that can take it."""
    needed_bytes = 3 * _inbox_bytes(folder) + 2**20  # a copy, its log of changes, and the rewrite
    is_usable = os.access(folder, os.W_OK) and not Room(folder).is_used_up(needed_bytes)
    return files.draft_in(folder if is_usable else draft.parent)


def _inbox_bytes(folder: Path) -> int:
    size_bytes = 0
    for path in (folder / INBOX).glob("*"):
        with suppress(FileNotFoundError):  # a rewrite has just ended
            size_bytes += path.stat().st_size
    return size_bytes


def _copy_inbox(folder: Path, draft: Path, room: Room) -> bool:
    """The broker only appends to these files, until it rewrites them and their manifest."""
    source, target = folder / INBOX, draft / INBOX
    if not source.is_dir():
        return False
    for _ in range(TRIES):
        listed = manifest.read(source)
        shutil.rmtree(target, ignore_errors=True)
        target.mkdir(parents=True)
        (target / manifest.MANIFEST).write_bytes(listed)
        try:
            for part in manifest.present(source):
                room.check((source / part.name).stat().st_size)
                shutil.copyfile(source / part.name, target / part.name)
        except FileNotFoundError:
            continue
        if manifest.read(source) == listed:
            return True
    raise InputError("the inbox kept being rewritten; try again when the server is less busy")


def _copy_sqlite(folder: Path, draft: Path, room: Room) -> stored.Cursors:
    """VACUUM copies the rows that are there, and no free page or write-ahead log."""
    try:
        with closing(sqlite3.connect(folder / SQLITE, timeout=20)) as database:
            database.set_progress_handler(room.is_used_up, 1000)
            database.execute("VACUUM INTO ?", [str(draft / SQLITE)])
    except sqlite3.Error as error:
        if is_spoilt_database(error):
            raise spoilt_database(folder / SQLITE, error) from None
        if error.sqlite_errorcode in (sqlite3.SQLITE_INTERRUPT, sqlite3.SQLITE_FULL):
            raise room.shortage() from None
        raise InputError(f"cannot copy {folder / SQLITE}: {error}") from None
    with stored.database(draft) as query:
        return stored.cursors(query)


def _zip(draft: Path, whole: Path, room: Room) -> None:
    names = sorted(path.relative_to(draft).as_posix() for path in draft.rglob("*"))
    with whole.open("wb") as stream:
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in filter(_MEMBER.fullmatch, names):
                # Unlike `write`, this takes a file that is dated 1970.
                with (
                    (draft / name).open("rb") as source,
                    archive.open(name, "w", force_zip64=True) as member,
                ):
                    while block := source.read(2**20):
                        room.check()
                        member.write(block)
        stream.flush()
        os.fsync(stream.fileno())


def unpack(file: Path, draft: Path) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            size_bytes = sum(member.file_size for member in archive.infolist())
            if size_bytes > shutil.disk_usage(draft).free:
                raise InputError(f"{file}: the disk has too little room to unpack it")
            with archive.open(MANIFEST) as made:
                if json.loads(made.read(10_000))["version"] > VERSION:
                    raise InputError(f"{file} was made by a newer release of Railweb")
            archive.extractall(draft, [m for m in archive.namelist() if _MEMBER.fullmatch(m)])
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{file}: not a whole backup of Railweb ({error})") from None
