"""Bringing a backup back."""

from pathlib import Path

from detectors.errors import InputError
from railweb.stack import files, stored
from railweb.stack.backups import access, archive, postgresql
from railweb.stack.backups.archive import DUMP, INBOX, KEY
from railweb.stack.inbox_files import raw, salvage
from railweb.stack.stored import SQLITE, SQLITE_FILES
from railweb.terminal.output import say

_STORED = *SQLITE_FILES, KEY, "broker"


def restore(folder: Path, file: Path, database_url: str) -> None:
    """Nothing changes until the whole backup is unpacked."""
    with files.draft_in(folder) as draft:
        archive.unpack(file, draft)
        if not (draft / (DUMP if database_url else SQLITE)).exists():
            kind = "SQLite; unset" if database_url else "PostgreSQL; set"
            raise InputError(f"{file} is a backup of {kind} DATABASE_URL to restore it")
        replaced, replaced_cursors = (
            _access_here(folder, database_url),
            stored.cursors_if_readable(folder),
        )
        aside = None
        if database_url:
            postgresql.restore(database_url, draft / DUMP)
        with stored.database(draft, database_url) as query:
            cursors, said = stored.cursors(query, database_url), []
            if restored := _access(query, database_url):
                said = access.carry_over(query, restored, replaced) if replaced else []
                said += access.who_gets_in(access.read(query, bool(database_url)))
        if (draft / INBOX).exists():
            said = salvage.drop_analysed(draft / "broker", cursors) + said
        if present := [folder / name for name in _STORED if (folder / name).exists()]:
            aside = files.folder_aside(folder, "before")
            for path in present:
                path.rename(aside / path.name)
            say(f"The files that were here are now in {aside}.")
        files.sync_all(draft)
        for path in filter(Path.exists, (draft / name for name in _STORED)):
            path.rename(folder / path.name)
        files.sync_folder(folder)
    for sentence in said:
        say(sentence)
    if aside and raw.may_be_in(aside / "broker"):
        _drop_analysed_sound(aside / "broker", replaced_cursors)


def _drop_analysed_sound(broker_folder: Path, cursors: stored.Cursors) -> None:
    try:
        for sentence in salvage.drop_analysed(broker_folder, cursors):
            say(f"In {broker_folder}: {sentence}")
    except (InputError, OSError) as error:
        say(f"Delete {broker_folder} once all is well, as it may hold sound: {error}")


def _access(query: stored.Query, database_url: str) -> access.Access | None:
    has_accounts = {"accounts_token", "auth_user"} <= stored.tables(query, database_url)
    return access.read(query, bool(database_url)) if has_accounts else None


def _access_here(folder: Path, database_url: str) -> access.Access | None:
    if not (database_url or (folder / SQLITE).exists()):
        return None
    try:
        with stored.database(folder, database_url) as query:
            return _access(query, database_url)
    except InputError:
        say("The data here cannot be read, so they do not tell who was shut out since the backup.")
        return None
