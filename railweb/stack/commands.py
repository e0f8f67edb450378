import click

from railweb import environment
from railweb.terminal.server import open_data_folder

port_option = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)


@click.command()
@port_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
def serve(port: int, host: str) -> None:
    """Run the whole stack for real feeds, until Ctrl-C.

    \b
    Example:
      railweb serve --host 0.0.0.0 --port 8000
    """
    from railweb.stack import serving
    from railweb.stack.supervisor import supervising

    folder = environment.private_folder(environment.data_folder())
    with supervising(folder / "serve.lock") as supervisor:
        serving.check_port(host, port)
        open_data_folder()
        if serving.start(supervisor, host, port):
            print(f"Railweb is running at {serving.address(host, port)}/")
            print(_how_to_sign_in(), flush=True)
            supervisor.run_until(lambda: False)


def _how_to_sign_in() -> str:
    from django.contrib.auth.models import User

    if User.objects.exists():
        return "Sign in with your account. `railweb user NAME` resets a password."
    return "To sign in, first make an account: railweb user NAME --role administrator"
