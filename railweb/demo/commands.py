import shutil
import time

import click

from railweb import environment
from railweb.stack.commands import port_option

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
    from railweb.stack.supervisor import Child
    from railweb.stack.trial import trial

    with trial("demo", "SIMULATED", HOST, port) as (supervisor, sign_in):
        for path in field.PATHS:
            field.simulator(path).install()
        if serving.start(supervisor, HOST, port):
            server = serving.address(HOST, port)
            command = [*children.PYTHON, "railweb.demo.field", server, str(time.time())]
            supervisor.add([Child("simulator", command)])
            print(f"Railweb is running a simulated railway at {server}/\n{sign_in}", flush=True)
            supervisor.run_until(lambda: False)
            supervisor.stop()
            # The simulator ends without closing them, which leaves its last sound there.
            shutil.rmtree(environment.data_folder() / "spools", ignore_errors=True)
