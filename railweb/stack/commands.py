import os
from pathlib import Path

import click

from detectors.errors import InputError
from railweb import environment
from railweb.stack import sqlite_file, stored
from railweb.terminal.options import INPUT_FILE
from railweb.terminal.output import say, working
from railweb.terminal.server import open_data_folder

_SHARED = "DATABASE_URL", "REDIS_URL", "RAILWEB_SECRET_KEY"
CHECK_S = 2.0  # a large database is not read through at each start

port_option = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)


@click.command()
@port_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--only",
    type=click.Choice(["web", "workers"]),
    help="Run one part, beside others that share DATABASE_URL, REDIS_URL and RAILWEB_SECRET_KEY.",
)
def serve(port: int, host: str, only: str | None) -> None:
    """Run the whole stack for real feeds, until Ctrl-C.

    \b
    Example:
      railweb serve --host 0.0.0.0 --port 8000
    """
    from railweb.stack import addresses, serving
    from railweb.stack.supervisor import supervising

    if only and (unset := [name for name in _SHARED if not os.environ.get(name)]):
        raise InputError(f"--only needs {' and '.join(unset)}, the same for every part")
    folder = environment.private_folder(environment.data_folder())
    with supervising(folder / "serve.lock") as supervisor:
        if only != "workers" and (
            warning := addresses.warning(host, serving.check_port(host, port))
        ):
            say(warning)
        if not os.environ.get("DATABASE_URL"):
            sqlite_file.check(folder, CHECK_S)
        open_data_folder(as_server=True)
        greeting = "The workers are running."
        if only != "workers":
            address = addresses.for_people(host, port)
            greeting = f"Railweb is running at {address}/\n{_how_to_sign_in(address)}"
        if serving.start(supervisor, host, port, only):
            print(greeting, flush=True)
            supervisor.run_until(lambda: False)


@click.command()
@click.argument("file", metavar="FILE|FOLDER", type=click.Path(path_type=Path))
@click.option("--keep", type=click.IntRange(1), help="Then delete all but the last N in FOLDER.")
def backup(file: Path, keep: int | None) -> None:
    """Save everything stored, models included, in one file. It works while serving.

    Given a folder, it adds a numbered backup to those that are there.

    \b
    Examples:
      railweb backup monday.zip
      railweb backup /mnt/backups/railweb --keep 7
    """
    from railweb.stack.backups import archive, series

    folder, database_url = _folder_with_data("back up")
    if not (file := file.absolute()).parent.is_dir():
        raise InputError(f"{file.parent}: no such folder")
    if keep and not file.is_dir():
        if file.exists() or file.suffix == ".zip":
            raise InputError(f"{file}: --keep takes a folder, and names the files in it itself")
        environment.private_folder(file)
    with working("Saving"):
        if file.is_dir():
            file = series.add(folder, file, database_url, keep)
        else:
            archive.back_up(folder, file, database_url)
    print(f"Saved {file}, {file.stat().st_size / 1e6:.1f} MB.")


@click.command()
@click.argument("file", type=INPUT_FILE)
@click.option("--replace", is_flag=True, help="Go ahead although there is data already.")
def restore(file: Path, replace: bool) -> None:
    """Bring a backup back. The server must be stopped.

    Tokens and users that were shut out since stay so, and those that work are listed.

    \b
    Example:
      railweb restore monday.zip
    """
    from railweb.stack.backups import restoring
    from railweb.stack.supervisor import supervising

    folder = environment.private_folder(environment.data_folder())
    database_url = os.environ.get("DATABASE_URL", "")
    with supervising(folder / "serve.lock"):
        if (database_url or (folder / stored.SQLITE).exists()) and not replace:
            raise InputError(
                "there may be data here already; to put the backup in its place, add --replace"
            )
        if database_url:
            _refuse_if_served_elsewhere(folder, database_url)
        with working("Restoring"):
            restoring.restore(folder, file, database_url)
        open_data_folder(as_server=True)
        from railweb.accounts.models import Invitation

        # They may have been used or withdrawn since.
        if count := Invitation.objects.all().delete()[0]:
            say(f"{count} invitation(s) in the backup no longer work; make them again.")
    print(f"Restored {file}.")


@click.command()
@click.option("--keep-sound", is_flag=True, help="Set aside even files that may hold raw sound.")
def salvage(keep_sound: bool) -> None:
    """Keep what can be read of a damaged inbox or SQLite database. The server must be stopped.

    The damaged files are set aside in the data folder, and whole ones are left as they are.
    Those of an inbox that has held sound or point clouds are deleted instead.

    \b
    Example:
      railweb salvage
    """
    from railweb.stack.inbox_files.salvage import salvage as salvage_inbox
    from railweb.stack.supervisor import supervising

    folder, database_url = _folder_with_data("salvage")
    with supervising(folder / "serve.lock"), working("Salvaging"):
        said = [] if database_url else sqlite_file.salvage(folder)
        for sentence in said:
            print(sentence, flush=True)
        with stored.database(folder, database_url) as query:
            cursors = stored.cursors(query, database_url)
        of_inbox = salvage_inbox(folder / "broker", cursors, keep_sound)
    print(
        *of_inbox,
        "Railweb can be started." if said or of_inbox else "Nothing is damaged.",
        sep="\n",
    )


def _refuse_if_served_elsewhere(folder: Path, database_url: str) -> None:
    from railweb.core import servers

    with stored.database(folder, database_url) as query:
        sign = servers.elsewhere(query(servers.OTHER_CLIENTS)[0][0])
    if sign:
        raise InputError(f"{sign}. Stop every part before you restore")


def _folder_with_data(verb: str) -> tuple[Path, str]:
    """With the URL of the database, if that is elsewhere."""
    folder, database_url = environment.data_folder(), os.environ.get("DATABASE_URL", "")
    if not (database_url or (folder / stored.SQLITE).exists()):
        raise InputError(f"{folder} holds no data to {verb}; check RAILWEB_DATA")
    return environment.private_folder(folder), database_url


def _how_to_sign_in(address: str) -> str:
    from railweb.accounts import invitations, users
    from railweb.accounts.roles import Role
    from railweb.core.database import is_read_only

    if users.has_administrator() or is_read_only():
        return "Sign in with your account. `railweb user NAME` resets a password."
    path = invitations.invite(Role.ADMINISTRATOR)
    return f"Open this link to make the first administrator. It works once:\n  {address}{path}"
