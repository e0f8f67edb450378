"""Which files make up the inbox, in the order in which the broker loads them."""

import re
from pathlib import Path
from typing import NamedTuple

FOLDER, MANIFEST = "appendonlydir", "appendonly.aof.manifest"
_NAME = r"appendonly\.aof\.(\d+)\.(base\.rdb|base\.aof|incr\.aof)"
_LINE = re.compile(rf"file ({_NAME}) seq \2 type ([bih])\n".encode())


class Part(NamedTuple):
    """They sort in the order of loading."""

    is_increment: bool  # or else a base, which a rewrite made of all that came before
    number: int
    name: str

    @property
    def is_snapshot(self) -> bool:
        return self.name.endswith(".rdb")


def _part(name: str) -> Part | None:
    match = re.fullmatch(_NAME, name)
    return Part(match[2] == "incr.aof", int(match[1]), name) if match else None


def present(folder: Path) -> list[Part]:
    return sorted(filter(None, (_part(path.name) for path in folder.iterdir())))


def read(folder: Path) -> bytes:
    return (folder / MANIFEST).read_bytes() if (folder / MANIFEST).exists() else b""


def listed(manifest: bytes) -> list[Part]:
    """The parts that its whole lines name, less those that it marks as history."""
    names = (line[1].decode() for line in _LINE.finditer(manifest) if line[4] != b"h")
    return sorted(filter(None, map(_part, names)))


def is_torn(folder: Path, manifest: bytes) -> bool:
    parts = listed(manifest)
    if _LINE.sub(b"", manifest) or not parts or parts[0].is_increment or not parts[-1].is_increment:
        return True
    # Cut between two lines, it reads well and leaves out the newest commands.
    later = (part for part in present(folder) if part > parts[-1])
    return any((folder / part.name).stat().st_size for part in later)


def inferred(folder: Path) -> list[Part]:
    """What the manifest must have listed, going by the files that are there."""
    parts = present(folder)
    bases = [part for part in parts if not part.is_increment]
    increments = parts[len(bases) :]
    # A second base shows a rewrite that had just ended, which began the last increment.
    return bases[-1:] + (increments[-1:] if len(bases) > 1 else increments)


def text_of(parts: list[Part]) -> bytes:
    lines = (f"file {p.name} seq {p.number} type {'i' if p.is_increment else 'b'}\n" for p in parts)
    return "".join(lines).encode()
