"""A stack to try things on, in a data folder apart that is emptied each time."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from detectors.errors import InputError
from railweb import environment
from railweb.accounts.roles import Role
from railweb.stack.supervisor import Supervisor, supervising
from railweb.terminal.server import open_data_folder


@contextmanager
def trial(name: str, marker: str, host: str, port: int) -> Iterator[tuple[Supervisor, str]]:
    """Gives its supervisor, and how to sign in. `RAILWEB_TOKEN` is then its agents' token."""
    from railweb.stack import serving

    parent = environment.private_folder(environment.data_folder())
    with supervising(parent / f"{name}.lock") as supervisor:
        serving.check_port(host, port)
        _move_into(parent / name, marker)
        open_data_folder(as_server=True)
        from railweb.accounts.models import Token
        from railweb.accounts.users import set_up_user

        password = set_up_user(name, Role.ADMINISTRATOR)
        agent = "simulator" if name == "demo" else name
        os.environ["RAILWEB_TOKEN"] = Token.issue(agent, Role.AGENT)
        yield supervisor, f"Sign in with\n  username: {name}\n  password: {password}"


def _move_into(folder: Path, marker: str) -> None:
    """Empty the folder if the marker shows it to be ours, and make sure that no other is used."""
    if (folder / marker).exists():
        shutil.rmtree(folder)
    elif folder.exists() and any(folder.iterdir()):
        raise InputError(
            f"{folder} holds something other than the {folder.name}'s data; move it away"
        )
    environment.private_folder(folder)
    (folder / marker).touch()
    os.environ["RAILWEB_DATA"] = str(folder)
    for outside in ("DATABASE_URL", "REDIS_URL", "RAILWEB_BACKUP_FOLDER"):
        os.environ.pop(outside, None)
