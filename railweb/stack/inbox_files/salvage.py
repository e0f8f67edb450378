"""Making a sound inbox of what can still be read in a damaged one."""

import itertools
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import msgspec

from detectors.errors import InputError
from railweb.core.damage import Damage
from railweb.ingest.entries import Entry
from railweb.stack import files, valkey
from railweb.stack.inbox_files import command_log, manifest, mending, raw, waiting
from railweb.stack.inbox_files.manifest import FOLDER, Part
from railweb.stack.stored import Cursors

BATCH = 500


def salvage(broker_folder: Path, cursors: Cursors, keeps_sound: bool = False) -> list[str]:
    """Returns what it did, in sentences: none if the inbox was sound."""
    with suppress(Damage):
        said = mending.mend(broker_folder)
        if _loads(broker_folder):
            return said
    with files.draft_in(broker_folder.parent) as draft:
        said = _rebuild(broker_folder / FOLDER, draft, cursors)
        is_raw = raw.may_be_in(broker_folder)
        aside = files.folder_aside(broker_folder.parent, "damaged")
        files.sync_all(draft / "new")
        (broker_folder / FOLDER).rename(aside / FOLDER)
        (draft / "new" / FOLDER).rename(broker_folder / FOLDER)
        files.sync_folder(broker_folder)
    if is_raw and not keeps_sound:
        shutil.rmtree(aside)
        return [*said, "The old files are deleted, as they may hold sound that was analysed."]
    return [*said, f"The old files are in {aside}."]


def drop_analysed(copy: Path, cursors: Cursors) -> list[str]:
    """Leave only the frames that wait in a copy of the broker's folder. Returns what was lost.

    The broker's files also hold frames that have left it, raw sound among them.
    """
    try:
        with _editing(copy) as client:
            waiting.keep_only_waiting(client, cursors)
        said = []
    except InputError:
        with files.draft_in(copy) as draft:
            said = ["The inbox is damaged.", *_rebuild(copy / FOLDER, draft, cursors)]
            shutil.rmtree(copy / FOLDER)
            (draft / "new" / FOLDER).rename(copy / FOLDER)
    shutil.rmtree(copy / mending.ASIDE, ignore_errors=True)
    return said


def drop_raw(copy: Path) -> int:
    """Take all sound and point clouds out of a copy. Returns how many frames of them waited."""
    if not raw.may_be_in(copy):
        return 0
    with _editing(copy) as client:
        return raw.drop_all(client)


@contextmanager
def _editing(copy: Path) -> Iterator[Any]:
    mending.mend(copy)  # it may have been copied in the middle of a write
    with valkey.private_broker(copy) as client:
        yield client
        valkey.rewrite(client)
    mending.mend(copy)


def _rebuild(folder: Path, draft: Path, cursors: Cursors) -> list[str]:
    """Into the broker's folder `new`, in the draft."""
    said: list[str] = []
    parts = _parts(folder, said)
    first = next((folder / part.name for part in parts if part.is_snapshot), None)
    is_whole = bool(first and valkey.check("rdb", first)[0])
    if first and is_whole:
        shutil.copy(first, _lone_snapshot(draft / "new"))
    with valkey.private_broker(draft / "new") as client:
        if first and not is_whole:
            said.append(_take_frames(first, draft / "old", client))
        for part in parts:
            if not part.is_snapshot:
                _replay(client, _readable(folder / part.name, said))
        count = waiting.keep_only_waiting(client, cursors, _is_entry)
        valkey.rewrite(client)
    mending.mend(draft / "new")
    return [*said, f"Kept {count} frame(s) that wait for analysis."]


def _loads(broker_folder: Path) -> bool:
    """A spoilt letter can leave the form of a command whole."""
    with suppress(InputError), valkey.private_broker(broker_folder):
        return True
    return False


def _parts(folder: Path, said: list[str]) -> list[Part]:
    written, there = manifest.read(folder), manifest.present(folder)
    listed = manifest.listed(written)
    missing = [part for part in listed if part not in there]
    said += [f"{part.name} is missing, with any frames that waited in it." for part in missing]
    return manifest.inferred(folder) if missing or manifest.is_torn(folder, written) else listed


def _lone_snapshot(broker_folder: Path) -> Path:
    """Where to put a snapshot so that a broker starts from it."""
    part = Part(False, 1, "appendonly.aof.1.base.rdb")
    (folder := broker_folder / FOLDER).mkdir(parents=True)
    (folder / manifest.MANIFEST).write_bytes(manifest.text_of([part]))
    return folder / part.name


def _take_frames(snapshot: Path, scratch: Path, client: Any) -> str:
    """Only the frames: a spoilt `acked:` mark could have an agent drop what was never stored."""
    shutil.copy(snapshot, _lone_snapshot(scratch))
    lenient = {"rdbchecksum": "no", "sanitize_dump_payload": "yes"}
    try:
        with valkey.private_broker(scratch, **lenient) as old:
            for stream in set(old.scan_iter("inbox:*", _type="stream")):
                for entry_id, fields in old.xrange(stream):
                    client.xadd(stream, fields, entry_id)
    except InputError:
        return f"{snapshot.name} cannot be read, so any frames that waited in it are lost."
    return f"{snapshot.name} fails its checksum, so a frame that is kept from it may be altered."


def _readable(file: Path, said: list[str]) -> Iterator[list[bytes]]:
    data, at = file.read_bytes(), 0
    open_transaction: list[list[bytes]] | None = None
    for command in command_log.every_command(data):
        if command.start > at:
            said.append(f"Bytes {at} to {command.start} of {file.name} are lost, with any frames.")
        if command.start > at or command.name in (b"MULTI", b"EXEC"):
            yield from open_transaction or []
            open_transaction = [] if command.name == b"MULTI" else None
        if open_transaction is None:
            yield command.words
        else:
            open_transaction.append(command.words)
        at = command.end
    # One that is still open was never acknowledged, so its agent will send it again.


def _replay(client: Any, commands: Iterator[list[bytes]]) -> None:
    """Next to damage, part of a frame may pass for a command. So only plain writes are obeyed."""
    writes = set(client.acl_cat("write")) - set(client.acl_cat("dangerous"))
    writes -= set(client.acl_cat("blocking"))
    obeyed = (words for words in commands if words[0].decode().lower() in writes)
    while batch := list(itertools.islice(obeyed, BATCH)):
        pipeline = client.pipeline(transaction=False)
        for words in batch:
            pipeline.execute_command(*words)
        pipeline.execute(raise_on_error=False)


def _is_entry(packed: bytes) -> bool:
    try:
        msgspec.msgpack.decode(packed, type=Entry)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return False
    return True
