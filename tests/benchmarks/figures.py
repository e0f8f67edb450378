"""`./run bench figures [WORD...]`: run the commands of docs/figures.md, and put in their output.

With words, only the commands that hold one of them are run.
"""

import os
import re
import shlex
import subprocess
import sys
import time
from datetime import UTC, datetime

from railweb.terminal.output import say
from tests.support.places import ROOT

PAGE = ROOT / "docs/figures.md"
BLOCK = re.compile(r"^```console\n\$ (\./run .*)\n(?:.*\n)*?```$", re.MULTILINE)


def regenerate(command):
    say(f"$ {command}")
    started_s = time.monotonic()
    done = subprocess.run(shlex.split(command), cwd=ROOT, stdout=subprocess.PIPE, text=True)
    print(done.stdout, flush=True)
    if done.returncode:
        sys.exit(f"{command} failed, so its figures stay as they were")
    output = "\n".join(map(str.rstrip, done.stdout.strip("\n").splitlines()))
    took = f"{datetime.now(UTC):%F}, {os.cpu_count()} cores, {time.monotonic() - started_s:.0f} s"
    block = f"```console\n$ {command}\n{output}\n\n({took})\n```"
    PAGE.write_text(BLOCK.sub(lambda old: block if old[1] == command else old[0], PAGE.read_text()))


if __name__ == "__main__":
    for command in BLOCK.findall(PAGE.read_text()):
        if any(word in command for word in sys.argv[1:] or [""]):
            regenerate(command)
