"""The real processes, driven as a user would drive them."""

import contextlib
import functools
import itertools
import json
import os
import signal
import socket
import subprocess
import urllib.error
import urllib.request

import psutil
from playwright.sync_api import expect

from tests.support.places import RAILWEB
from tests.support.waiting import PATIENCE_S, eventually

expect.set_options(timeout=PATIENCE_S * 1000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Stack:
    def __init__(self, folder, command="serve"):
        self.folder, self.command, self.port = folder, command, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {**os.environ, "RAILWEB_DATA": str(folder / "data"), "RAILWEB_SERVER": self.url}
        for inherited in ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL"):
            self.env.pop(inherited, None)
        self.seq = itertools.count(1)
        self.token = functools.cache(lambda role: self.run("token", role, "--role", role).strip())
        self.password = functools.cache(lambda role: self.run("user", role, "--role", role).strip())

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        print(self.log())

    def start(self):
        out = self.folder / "stdout.txt"
        with out.open("w") as stdout, (self.folder / "stderr.txt").open("a") as stderr:
            command = [*RAILWEB, self.command, "--port", str(self.port)]
            self.process = subprocess.Popen(command, env=self.env, stdout=stdout, stderr=stderr)
        try:
            eventually(
                lambda: "sign in" in out.read_text().lower() or self.process.poll() is not None
            )
            assert self.process.poll() is None, self.log()
        except BaseException:
            self.stop()
            raise
        self.greeting = out.read_text()

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE_S)

    def log(self):
        return (self.folder / "stderr.txt").read_text()

    def processes(self, word=""):
        """The stack's own processes with `word` in their command line."""
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                found += [child] * (word in " ".join(child.cmdline()))
        return found

    def run(self, *args):
        done = subprocess.run(
            [*RAILWEB, *map(str, args)], env=self.env, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    @contextlib.contextmanager
    def agent(self, *args):
        """`railweb agent ARGS`, in the background until the block ends."""
        env = {**self.env, "RAILWEB_TOKEN": self.token("agent")}
        command = [*RAILWEB, "agent", *map(str, args)]
        with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as process:
            try:
                yield process
            finally:
                process.kill()

    def replay(self, *args):
        with self.agent(*args) as process:
            _, said = process.communicate(timeout=300)
            assert process.returncode == 0, said

    def request(self, path, role="viewer", body=None):
        headers = {
            "Authorization": f"Bearer {self.token(role)}",
            "Content-Type": "application/json",
        }
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(f"{self.url}/api/v1/{path}", data, headers)
        with urllib.request.urlopen(request, timeout=30) as response:
            return json.load(response)

    def items(self, path):
        return self.request(path)["items"]

    def send(self, *frames):
        numbered = [{**frame, "seq": next(self.seq)} for frame in frames]
        assert (
            self.request("frames", "agent", {"stream": "test", "frames": numbered})["rejected"]
            == []
        )

    def healthy(self):
        try:
            return urllib.request.urlopen(f"{self.url}/healthz", timeout=10).status == 200
        except OSError:
            return False

    @contextlib.contextmanager
    def page(self, browser, role, password=None, **options):
        """A signed-in page. It must raise no script error and ask no other host for anything."""
        password, faults = password or self.password(role), []
        page = browser.new_page(**{"viewport": {"width": 1600, "height": 900}, **options})
        page.set_default_timeout(PATIENCE_S * 1000)
        page.on("pageerror", faults.append)
        page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
        page.on("request", lambda r: r.url.startswith(self.url) or faults.append(r.url))
        page.goto(self.url)
        page.get_by_label("Username").fill(role)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        try:
            yield page
            assert faults == []
        finally:
            page.close()
