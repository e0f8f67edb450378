"""Settings that are needed with or without Django: the data folder and the railway's zone."""

import hashlib
import os
import re
import secrets
import tempfile
from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from detectors.errors import InputError

MAX_SOCKET_PATH_BYTES = 100


def data_folder() -> Path:
    return Path(os.environ.get("RAILWEB_DATA") or "~/.local/share/railweb").expanduser().resolve()


def private_folder(path: Path) -> Path:
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def time_zone(name: str | None = None) -> ZoneInfo:
    name = name or os.environ.get("RAILWEB_TIME_ZONE") or remembered_time_zone() or "UTC"
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{name!r} is not a time zone; use a name like Asia/Tokyo") from None


def remembered_time_zone() -> str:
    """The one chosen in the browser, copied from the database for commands that open none."""
    try:
        return ZoneInfo((data_folder() / "time_zone").read_text().strip()).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return ""


def remember_time_zone(name: str) -> None:
    with tempfile.NamedTemporaryFile("w", dir=data_folder(), delete=False) as draft:
        draft.write(name)
    Path(draft.name).replace(data_folder() / "time_zone")


def whole_number(name: str, default: int, most: int, least: int = 1) -> int:
    text = os.environ.get(name) or str(default)
    if not (text.isdecimal() and least <= int(text) <= most):
        raise InputError(f"{name} is {text!r}, not a whole number from {least} to {most}")
    return int(text)


def days_kept(kind: str, default: int) -> timedelta:
    return timedelta(days=whole_number(f"RAILWEB_KEEP_{kind.upper()}_DAYS", default, 36_500))


def low_disk_bytes() -> int | None:
    """None leaves it to each disk's size, and 0 watches no disk."""
    if not os.environ.get("RAILWEB_LOW_DISK_MB"):
        return None
    return whole_number("RAILWEB_LOW_DISK_MB", 0, 10**9, least=0) * 10**6


def backup_folder() -> Path | None:
    # Not resolved, which would wait for a network disk that hangs.
    name = os.environ.get("RAILWEB_BACKUP_FOLDER")
    return Path(name).expanduser().absolute() if name else None


def backup_period() -> timedelta:
    text = os.environ.get("RAILWEB_BACKUP_EVERY_HOURS") or "24"
    if not (re.fullmatch(r"\d*\.?\d+", text) and 0 < float(text) <= 8760):
        raise InputError(
            f"RAILWEB_BACKUP_EVERY_HOURS is {text!r}, not a number above 0, up to 8760"
        )
    return timedelta(hours=float(text))


def secret_key() -> str:
    if key := os.environ.get("RAILWEB_SECRET_KEY"):
        return key
    path = private_folder(data_folder()) / "secret_key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text()  # another process got there first
    return path.read_text()


def broker_socket() -> Path:
    """Where the embedded Valkey listens. The kernel limits the length of a socket's path."""
    path = data_folder() / "run" / "valkey.sock"
    if len(bytes(path)) <= MAX_SOCKET_PATH_BYTES:
        private_folder(path.parent)
        return path
    folder = private_folder(Path(f"/tmp/railweb-{os.getuid()}"))
    if folder.lstat().st_uid != os.getuid():
        raise InputError(f"{folder} belongs to another user; choose a shorter RAILWEB_DATA")
    return folder / f"{hashlib.sha256(bytes(path)).hexdigest()[:16]}.sock"
