import subprocess
import sys

import click
from django.core.management import call_command

from railweb import cli
from tests.support.places import ROOT


def every_command(group, path=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield (*path, name)
        if isinstance(command, click.Group):
            yield from every_command(command, (*path, name))


def modules_loaded_by(*args):
    script = (
        "import sys; from railweb.cli import railweb;"
        "railweb(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *args], cwd=ROOT, capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


def test_every_command_has_an_example(railweb):
    for path in every_command(cli.railweb):
        example = railweb(*path, "--help").stdout.partition("Example")[2]
        assert f"railweb {' '.join(path)} " in f"{' '.join(example.split())} ", path


def test_help_loads_nothing_slow():
    assert not modules_loaded_by("--help") & {"django", "torch", "sklearn", "matplotlib", "scipy"}


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run")  # exits if they do not
