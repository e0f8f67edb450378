"""Before the broker starts: undo what a power cut leaves, and refuse any other damage.

The broker syncs a command before it answers. So a tail that is torn was never acknowledged, while
a fault with commands after it lies among acknowledged frames, and a person must know.
"""

import os
import re
import secrets
from pathlib import Path

from railweb.core.damage import Damage
from railweb.stack import files, valkey
from railweb.stack.inbox_files import command_log, manifest, raw
from railweb.stack.inbox_files.command_log import Verdict
from railweb.stack.inbox_files.manifest import FOLDER, MANIFEST, Part

ASIDE = "cut"


def damage(file: Path, fault: str) -> Damage:
    return Damage(
        f"{file} {fault}. Frames that were acknowledged but not yet analysed may be lost. With the "
        "server stopped, run `railweb salvage`, which keeps every frame that can be read. Then "
        "start it again."
    )


def mend(broker_folder: Path) -> list[str]:
    """Returns what it did, in sentences. Nothing is changed if there is `Damage`."""
    folder = broker_folder / FOLDER
    if not folder.is_dir():
        return []
    written = manifest.read(folder)
    is_torn = manifest.is_torn(folder, written)
    parts = manifest.inferred(folder) if is_torn else manifest.listed(written)
    if not written and parts in ([], [Part(False, 1, "appendonly.aof.1.base.rdb")]):
        (folder / MANIFEST).unlink(missing_ok=True)
        return []  # its very first start was cut short
    _check_present(folder, parts, manifest.listed(written))
    said = [_cut(folder / part.name, size) for part, size in _torn_tails(folder, parts)]
    if is_torn:
        kept = _keep_aside(folder / MANIFEST, written)
        files.write_whole(folder / MANIFEST, manifest.text_of(parts))
        said.append(f"{folder / MANIFEST} was torn, and is made again from its files. {kept}")
    if (cuts := list((broker_folder / ASIDE).glob("*.incr.aof.*"))) and raw.may_be_in(
        broker_folder
    ):
        for path in cuts:
            path.unlink()
        said.append(f"Removed the tails in {broker_folder / ASIDE}, as they may hold sound.")
    if leftovers := _leftovers(folder, parts):
        for path in leftovers:
            path.unlink()
        names = ", ".join(path.name for path in leftovers)
        said.append(f"Removed what a rewrite of the broker's files left behind: {names}.")
    return said


def unloadable(broker_folder: Path, complaint: str) -> Damage:
    """For what only the broker noticed, such as a spoilt letter in the name of a command."""
    folder = broker_folder / FOLDER
    for part in manifest.listed(manifest.read(folder)):
        if part.name in complaint and not part.is_snapshot:
            at = command_log.examine((folder / part.name).read_bytes()).spoilt_at
            place = f"({complaint})" if at is None else f"at byte {at}"
            return damage(folder / part.name, f"is damaged {place}")
    return damage(folder, f"cannot be loaded ({complaint})")


def _check_present(folder: Path, parts: list[Part], listed: list[Part]) -> None:
    for part in listed:
        if not (folder / part.name).exists():
            raise damage(folder / part.name, "is missing")
    numbers = [part.number for part in parts if part.is_increment]
    if not numbers or parts[0].is_increment or numbers[-1] - numbers[0] >= len(numbers):
        raise damage(folder / MANIFEST, "cannot be read, and a file that it listed is missing")


def _torn_tails(folder: Path, parts: list[Part]) -> list[tuple[Part, int]]:
    """Each file that ends torn, with the size to cut it to."""
    torn: list[tuple[Part, int]] = []
    for part in parts:
        file = folder / part.name
        if part.is_snapshot:
            _check_snapshot(file)
            continue
        sound_bytes, spoilt_at = examine(file)
        if spoilt_at is not None:
            raise damage(file, f"is damaged at byte {spoilt_at}, and commands follow")
        if torn and sound_bytes:
            earlier, at = torn[0]
            raise damage(folder / earlier.name, f"is damaged at byte {at}, and {part.name} follows")
        if sound_bytes < file.stat().st_size:
            if not part.is_increment:
                raise damage(file, f"is damaged at byte {sound_bytes}")
            torn.append((part, sound_bytes))
    return torn


def _check_snapshot(file: Path) -> None:
    is_sound, report = valkey.check("rdb", file)
    if not is_sound:
        found = re.search(r"ERROR DETECTED ---\s+\[offset (\d+)\] (.*)", report)
        place = f"at or before byte {found[1]} ({found[2].strip()})" if found else "throughout"
        raise damage(file, f"is damaged {place}")


def examine(file: Path) -> Verdict:
    """Valkey's checker is quicker, so we read only from where it stops."""
    found = re.search(r"ok_up_to=(\d+)", valkey.check("aof", file)[1])
    with file.open("rb") as log:
        log.seek(max(int(found[1]) - 2, 0) if found else 0)
        # It takes garbage that begins with # for a comment.
        start = log.tell() if found and log.read(2) == b"\r\n" and int(found[1]) else log.seek(0)
        sound_bytes, spoilt_at = command_log.examine(log.read())
    return Verdict(start + sound_bytes, None if spoilt_at is None else start + spoilt_at)


def _cut(file: Path, size: int) -> str:
    with file.open("r+b") as log:
        log.seek(size)
        tail = log.read()
        # Its agent sends such a frame again, and it is then analysed.
        is_raw = raw.may_be_in(file.parent.parent)
        kept = "It is not kept, as it may hold sound." if is_raw else _keep_aside(file, tail)
        log.truncate(size)
        os.fsync(log.fileno())
    return (
        f"Cut a torn tail of {len(tail)} bytes from {file}, at byte {size}. A power cut leaves "
        f"such a tail, of frames that were not yet acknowledged. {kept}"
    )


def _keep_aside(file: Path, data: bytes) -> str:
    aside = file.parent.parent / ASIDE / f"{file.name}.{secrets.token_hex(4)}.cut"
    try:
        aside.parent.mkdir(exist_ok=True)
        files.write_whole(aside, data)
    except OSError as error:  # a full disk must not keep the broker down
        return f"Its bytes could not be kept: {error.strerror}."
    return f"Its bytes are in {aside}."


def _leftovers(folder: Path, parts: list[Part]) -> list[Path]:
    unused = [folder / part.name for part in manifest.present(folder) if part not in parts]
    return sorted([*unused, *folder.glob("temp-*"), *folder.parent.glob("temp-*")])
