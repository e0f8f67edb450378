"""Finding a feed's tables in a folder or a zip, whatever the case of their names."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from detectors.errors import InputError
from railweb.formats.files import File, open_zip

Members = dict[PurePosixPath, File]


@contextmanager
def open_tables(path: Path) -> Iterator[dict[str, File]]:
    """By name, with no `.txt`. They may lie in a folder of the zip, or in a zip inside it."""
    if path.is_dir():
        found = (file for pattern in ("*", "*/*") for file in path.glob(pattern) if file.is_file())
        files = (file for file in found if file.stat().st_size)
        yield _tables(path, {PurePosixPath(file.relative_to(path)): file for file in files})
        return
    with open_zip(path) as archive:
        members = _members(archive)
        zips = [name for name in members if name.suffix.lower() == ".zip" and _is_shown(name)]
        if "stop_times" in (tables := _tables(path, members)) or not zips:
            yield tables
        else:
            with open_zip(members[_only(path, zips)]) as inner:
                yield _tables(path, _members(inner))


def _members(archive: zipfile.ZipFile) -> Members:
    return {
        PurePosixPath(member.filename.replace("\\", "/")): zipfile.Path(archive, member.filename)
        for member in archive.infolist()
        if member.file_size
    }


def _tables(path: Path, members: Members) -> dict[str, File]:
    """Those of one folder, as the tables of two feeds must not mix."""
    folders: dict[PurePosixPath, dict[str, File]] = defaultdict(dict)
    for name, file in members.items():
        if name.suffix.lower() == ".txt" and _is_shown(name):
            folders[name.parent][name.stem.lower()] = file
    if feeds := [folder for folder, tables in folders.items() if "stop_times" in tables]:
        top = min(len(folder.parts) for folder in feeds)
        return folders[_only(path, [folder for folder in feeds if len(folder.parts) == top])]
    return max(folders.values(), key=len, default={})


def _is_shown(name: PurePosixPath) -> bool:
    """A Mac adds a hidden twin of each file."""
    return not name.name.startswith("._")


def _only(path: Path, feeds: list[PurePosixPath]) -> PurePosixPath:
    if len(feeds) > 1:
        names = ", ".join(map(str, sorted(feeds)))
        raise InputError(f"{path}: it holds several feeds; import one at a time: {names:.300}")
    return feeds[0]
