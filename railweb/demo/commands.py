import os
import shutil
import time
from pathlib import Path

import click

from detectors.errors import InputError
from railweb import environment
from railweb.accounts.roles import Role
from railweb.stack.commands import port_option
from railweb.terminal.server import open_data_folder

HOST = "127.0.0.1"


@click.command()
@port_option
def demo(port: int) -> None:
    """Run the whole stack on a simulated railway, until Ctrl-C.

    It starts afresh each time, in the folder `demo` inside RAILWEB_DATA, apart from real data.

    \b
    Example:
      railweb demo --port 8080
    """
    from railweb.demo import field
    from railweb.stack import children, serving
    from railweb.stack.supervisor import Child, supervising

    parent = environment.private_folder(environment.data_folder())
    with supervising(parent / "demo.lock") as supervisor:
        serving.check_port(HOST, port)
        _move_into(parent / "demo")
        open_data_folder()
        from railweb.accounts.models import Token
        from railweb.accounts.users import set_up_user

        for path in field.PATHS:
            field.simulator(path).install()
        password = set_up_user("demo", Role.ADMINISTRATOR)
        os.environ["RAILWEB_TOKEN"] = Token.issue("simulator", Role.AGENT)
        if serving.start(supervisor, HOST, port):
            server = serving.address(HOST, port)
            command = [*children.PYTHON, "railweb.demo.field", server, str(time.time())]
            supervisor.add([Child("simulator", command)])
            sign_in = f"Sign in with\n  username: demo\n  password: {password}"
            print(f"Railweb is running a simulated railway at {server}/\n{sign_in}", flush=True)
            supervisor.run_until(lambda: False)


def _move_into(folder: Path) -> None:
    """Empty the demo's folder, and make sure that nothing else is used."""
    marker = folder / "SIMULATED"
    if marker.exists():
        shutil.rmtree(folder)
    elif folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} holds something other than the demo's data; move it away")
    environment.private_folder(folder)
    marker.touch()
    os.environ["RAILWEB_DATA"] = str(folder)
    for outside in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(outside, None)
