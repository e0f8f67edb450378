import os
from pathlib import Path

import click

from detectors.errors import InputError
from railweb import environment
from railweb.stack import backups, sqlite_file, stored
from railweb.terminal.options import INPUT_FILE, OUTPUT_FILE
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
    from railweb.stack import serving
    from railweb.stack.supervisor import supervising

    if only and (unset := [name for name in _SHARED if not os.environ.get(name)]):
        raise InputError(f"--only needs {' and '.join(unset)}, the same for every part")
    folder = environment.private_folder(environment.data_folder())
    with supervising(folder / "serve.lock") as supervisor:
        if only != "workers":
            serving.check_port(host, port)
        if not os.environ.get("DATABASE_URL"):
            sqlite_file.check(folder, CHECK_S)
        open_data_folder()
        greeting = f"Railweb is running at {serving.address(host, port)}/\n{_how_to_sign_in()}"
        if serving.start(supervisor, host, port, only):
            print("The workers are running." if only == "workers" else greeting, flush=True)
            supervisor.run_until(lambda: False)


@click.command()
@click.argument("file", type=OUTPUT_FILE)
def backup(file: Path) -> None:
    """Save everything stored, models included, in one file. It works while serving.

    \b
    Example:
      railweb backup monday.zip
    """
    folder, database_url = environment.data_folder(), os.environ.get("DATABASE_URL", "")
    if not (database_url or (folder / backups.SQLITE).exists()):
        raise InputError(f"{folder} holds no data to back up; check RAILWEB_DATA")
    if not file.parent.is_dir():
        raise InputError(f"{file.parent}: no such folder")
    with working("Saving"):
        backups.back_up(folder, file, database_url)
    print(f"Saved {file}, {file.stat().st_size / 1e6:.1f} MB.")


@click.command()
@click.argument("file", type=INPUT_FILE)
@click.option("--replace", is_flag=True, help="Go ahead although there is data already.")
def restore(file: Path, replace: bool) -> None:
    """Bring a backup back. The server must be stopped.

    \b
    Example:
      railweb restore monday.zip
    """
    from railweb.stack.supervisor import supervising

    folder = environment.private_folder(environment.data_folder())
    database_url = os.environ.get("DATABASE_URL", "")
    with supervising(folder / "serve.lock"):
        if (database_url or (folder / backups.SQLITE).exists()) and not replace:
            raise InputError(
                "there may be data here already; to put the backup in its place, add --replace"
            )
        with working("Restoring"):
            aside = backups.restore(folder, file, database_url)
        if aside:
            say(f"The files that were here are now in {aside}.")
        open_data_folder()
    print(f"Restored {file}.")


@click.command()
def salvage() -> None:
    """Keep what can be read of a damaged inbox or SQLite database. The server must be stopped.

    The damaged files are set aside in the data folder, and sound ones are left as they are.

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
        of_inbox = salvage_inbox(folder / "broker", cursors)
    print(
        *of_inbox,
        "Railweb can be started." if said or of_inbox else "Nothing is damaged.",
        sep="\n",
    )


def _folder_with_data(verb: str) -> tuple[Path, str]:
    """With the URL of the database, if that is elsewhere."""
    folder, database_url = environment.data_folder(), os.environ.get("DATABASE_URL", "")
    if not (database_url or (folder / stored.SQLITE).exists()):
        raise InputError(f"{folder} holds no data to {verb}; check RAILWEB_DATA")
    return environment.private_folder(folder), database_url


def _how_to_sign_in() -> str:
    from django.contrib.auth.models import User

    if User.objects.exists():
        return "Sign in with your account. `railweb user NAME` resets a password."
    return "To sign in, first make an account: railweb user NAME --role administrator"
