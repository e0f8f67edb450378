import subprocess

from tests.support.places import RAILWEB


def outcome(stack, *args):
    command = [*RAILWEB, *map(str, args or ["serve", f"--port={stack.port}"])]
    return subprocess.run(command, env=stack.env, capture_output=True, text=True, timeout=120)


def refusal(stack, *args, status=1):
    """The one message with which a command fails; `serve`, unless another is given."""
    done = outcome(stack, *args)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    assert done.stderr.count("Error: ") == 1
    return done.stderr.splitlines()[-1]
