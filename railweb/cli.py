"""The `railweb` command. Each app brings its own commands, and Django's work here too."""

import errno
import os
import sys
from contextlib import nullcontext
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

import click

from detectors.errors import InputError
from railweb import __version__
from railweb.core.damage import Damage, is_outage, is_spoilt_database, spoilt_database
from railweb.environment import data_folder
from railweb.terminal.server import open_data_folder

COMMANDS = {
    "demo": "railweb.demo.commands:demo",
    "replay": "railweb.replay.commands:replay",
    "serve": "railweb.stack.commands:serve",
    "backup": "railweb.stack.commands:backup",
    "restore": "railweb.stack.commands:restore",
    "salvage": "railweb.stack.commands:salvage",
    "user": "railweb.accounts.commands:user",
    "token": "railweb.accounts.commands:token",
    "tracker": "railweb.trackers.commands:tracker",
    "import": "railweb.site.commands:import_",
    "agent": "railweb.agent.commands:agent",
    "crossing": "railweb.crossings.commands:crossing",
    "position": "railweb.positions.commands:position",
    "markers": "railweb.markers.commands:markers",
    "delays": "railweb.delays.commands:delays",
    "alarms": "railweb.maintenance.commands:alarms",
    "diagnose": "railweb.maintenance.commands:diagnose",
    "learning": "railweb.maintenance.commands:learning",
}


def is_field_box() -> bool:
    return find_spec("django") is None


def django_command(name: str) -> click.Command | None:
    from django.core.management import execute_from_command_line, get_commands

    open_data_folder(migrate=False)
    from railweb.core import migrating

    if name not in get_commands():
        return None

    def run() -> None:
        if name not in ("makemigrations", "migrate", "showmigrations"):
            open_data_folder()
        with migrating.alone() if name == "migrate" else nullcontext():
            execute_from_command_line(["railweb", name, *click.get_current_context().args])

    passed_on = {"ignore_unknown_options": True, "allow_extra_args": True}
    return click.Command(name, callback=run, add_help_option=False, context_settings=passed_on)


class DamageFound(click.ClickException):
    exit_code = Damage.EXIT_STATUS


class Commands(click.Group):
    """Imports a command only when it is asked for, so that the agent needs no Django."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return resolve_name(COMMANDS[cmd_name])
        return None if is_field_box() else django_command(cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Damage as error:
            raise DamageFound(str(error)) from None
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.filename is None and error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise click.ClickException(f"a disk is full: {error.strerror}") from None
            if error.filename is None:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}") from None
        except Exception as error:
            if isinstance(error, ModuleNotFoundError) and is_field_box():
                raise click.ClickException(
                    f"this needs {error.name}, which a field box's install leaves out; "
                    "run it on the server"
                ) from None
            if is_spoilt_database(error):
                damage = spoilt_database(data_folder() / "railweb.sqlite3", error)
                raise DamageFound(str(damage)) from None
            if is_outage(error):
                cause = " ".join(str(error).split())
                raise click.ClickException(f"cannot use the database: {cause}") from None
            raise


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def railweb() -> None:
    """Watch a railway with cheap sensors. Railweb advises, and never controls equipment.

    RAILWEB_DATA names the folder that holds everything stored. Django's own commands work too.

    \b
    Example:
      railweb demo
    """


def main() -> None:
    # The arrays are small: a thread pool for each only slows the other processes down.
    for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(pool, "1")
    railweb.main(sys.argv[1:], prog_name="railweb")
