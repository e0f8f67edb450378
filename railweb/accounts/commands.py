import re

import click

from railweb.accounts.roles import TOKEN_ROLES, USER_ROLES, Role
from railweb.terminal.output import say
from railweb.terminal.server import open_data_folder


@click.command()
@click.argument("name")
@click.option("--role", type=click.Choice([role.value for role in TOKEN_ROLES]))
@click.option("--revoke", is_flag=True, help="Revoke every token of this name instead.")
@click.option("--source", multiple=True, help="Tie an agent to this source, or unit-*. Repeatable.")
def token(name: str, role: str | None, revoke: bool, source: tuple[str, ...]) -> None:
    """Print a new token for an agent or another program.

    \b
    Example:
      railweb token crossing-box-3 --role agent
    """
    if revoke == bool(role):
        raise click.UsageError("give either --role or --revoke")
    if source and (role != Role.AGENT or not all(map(str.strip, source))):
        raise click.UsageError("--source takes a name, and is for the role agent")
    if not (0 < len(name) <= 100 and name.isprintable()):
        raise click.BadParameter("use 1 to 100 printable characters", param_hint="NAME")
    open_data_folder()
    from railweb.accounts.models import Token

    if role:
        print(Token.issue(name, Role(role), source))
    elif count := Token.objects.filter(name=name, revoked=False).update(revoked=True):
        say(f"Revoked {count} token(s).")
    else:
        raise click.ClickException(f"no live token is named {name!r}")


@click.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice([role.value for role in USER_ROLES]),
    help="Without it, a user keeps their role and a new one is a viewer.",
)
@click.option("--revoke", is_flag=True, help="Shut the user out instead, until a new password.")
def user(name: str, role: str | None, revoke: bool) -> None:
    """Add a user, or reset their password, and print the new password.

    \b
    Example:
      railweb user night-shift --role dispatcher
    """
    if not re.fullmatch(r"[\w.@+-]{1,150}", name):
        raise click.BadParameter("use up to 150 letters, digits and @.+-_", param_hint="NAME")
    if revoke and role:
        raise click.UsageError("give either --role or --revoke")
    open_data_folder()
    from django.contrib.auth.models import User

    from railweb.accounts.users import set_up_user

    if not revoke:
        print(set_up_user(name, Role(role) if role else None))
    elif User.objects.filter(username=name).update(is_active=False):
        say(f"Revoked {name}.")
    else:
        raise click.ClickException(f"no user is named {name!r}")
