"""A backup gives up before it fills its disk, which the server may be using too."""

import shutil
from pathlib import Path

from detectors.errors import InputError

MAX_SPARED_BYTES = 500 * 10**6


class Room:
    def __init__(self, folder: Path) -> None:
        disk = shutil.disk_usage(folder)
        # A disk that is nearly full already must still take a small backup.
        self.folder, self.spared_bytes = (
            folder,
            min(disk.total / 10, disk.free / 2, MAX_SPARED_BYTES),
        )

    def is_used_up(self, more_bytes: int = 0) -> bool:
        return shutil.disk_usage(self.folder).free - more_bytes <= self.spared_bytes

    def check(self, more_bytes: int = 0) -> None:
        if self.is_used_up(more_bytes):
            raise self.shortage()

    def shortage(self) -> InputError:
        return InputError(f"{self.folder} has too little room for a backup")
