"""Bring `.venv` and the dashboard bundle up to date for `./run`, redoing only what changed."""

import fcntl
import hashlib
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STAMPS = ROOT / ".venv" / "stamps"
PIP = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]


def step(name: str, inputs: Iterable[Path], message: str, python_args: list[str]) -> None:
    digest = hashlib.sha256(str(ROOT).encode())
    for path in sorted(inputs):
        digest.update(path.name.encode() + path.read_bytes())
    stamp = STAMPS / name
    if stamp.exists() and stamp.read_text() == digest.hexdigest():
        return
    print(message, file=sys.stderr)
    if subprocess.run([sys.executable, *python_args], cwd=ROOT).returncode:
        sys.exit("That step failed, for the reason above. Run the same command to try it again.")
    stamp.write_text(digest.hexdigest())


def main() -> None:
    step(
        "packages",
        [ROOT / "requirements.txt", ROOT / "pyproject.toml"],
        "Installing Railweb's packages into .venv (a few minutes the first time)...",
        [*PIP, "-r", "requirements.txt", "-e", "."],
    )
    if "--dev" in sys.argv:
        tools = ROOT / "tests" / "requirements.txt"
        step("dev", [tools], "Installing the test tools...", [*PIP, "-r", str(tools)])
    if not (ROOT / "railweb/live/static/dashboard/main.js").exists():
        (STAMPS / "dashboard").unlink(missing_ok=True)
    step(
        "dashboard",
        [*ROOT.glob("frontend/*.*"), *ROOT.glob("frontend/src/**/*.*")],
        "Building the dashboard...",
        ["tools/frontend.py", "build"],
    )


if __name__ == "__main__":
    STAMPS.mkdir(exist_ok=True)
    with (STAMPS / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        main()
