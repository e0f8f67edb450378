"""The real processes, driven as a user would drive them."""

import contextlib
import functools
import itertools
import json
import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request

import psutil
from playwright.sync_api import expect

from tests.support.places import RAILWEB
from tests.support.servers import free_port
from tests.support.waiting import PATIENCE_S, eventually

expect.set_options(timeout=PATIENCE_S * 1000)


WEB = "railweb.asgi"  # in the command line of a web process


class Stack:
    def __init__(self, folder, command="serve", program=RAILWEB):
        self.program = program
        self.folder, self.command, self.port = folder, command, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {**os.environ, "RAILWEB_DATA": str(folder / "data"), "RAILWEB_SERVER": self.url}
        for inherited in ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL"):
            self.env.pop(inherited, None)
        self.serving_env = {}  # for the server alone, and not for commands or agents
        self.seq = itertools.count(1)
        self.token = functools.cache(lambda role: self.run("token", role, "--role", role).strip())
        self.password = functools.cache(lambda role: self.run("user", role, "--role", role).strip())

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        print(self.log(), file=sys.stderr)

    def parts(self):
        """The arguments of each supervisor, by the name of its data folder."""
        return {"data": [self.command, f"--port={self.port}"]}

    def start(self):
        outputs, self.supervisors = [], []
        for name, args in self.parts().items():
            env = self.env | ({} if name == "data" else {"RAILWEB_DATA": str(self.folder / name)})
            env |= self.serving_env
            outputs.append(self.folder / f"{name}.txt")
            with outputs[-1].open("w") as out, (self.folder / "stderr.txt").open("a") as err:
                self.supervisors += [
                    subprocess.Popen([*self.program, *args], env=env, stdout=out, stderr=err)
                ]

        def ended():
            return any(supervisor.poll() is not None for supervisor in self.supervisors)

        try:
            eventually(lambda: all("running" in out.read_text() for out in outputs) or ended())
            assert not ended(), self.log()
        except BaseException:
            self.stop()
            print(self.log(), file=sys.stderr)
            raise
        self.greeting = outputs[0].read_text()

    def stop(self):
        for supervisor in self.supervisors:
            supervisor.send_signal(signal.SIGINT)
        return max(abs(supervisor.wait(PATIENCE_S)) for supervisor in self.supervisors)

    def log(self):
        return (self.folder / "stderr.txt").read_text()

    @staticmethod
    def own(started):
        """A process that was started here, and then its descendants."""
        process = psutil.Process(started.pid)
        return [process, *process.children(recursive=True)]

    def processes(self, word=""):
        """The supervisors' descendants with `word` in their command line."""
        found = []
        for child in (child for s in self.supervisors for child in self.own(s)[1:]):
            with contextlib.suppress(psutil.NoSuchProcess):
                found += [child] * (word in " ".join(child.cmdline()))
        return found

    def broker(self):
        return self.processes("valkey-server")

    def run(self, *args):
        done = subprocess.run(
            [*RAILWEB, *map(str, args)], env=self.env, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    @contextlib.contextmanager
    def agent(self, *args, **env):
        """`railweb agent ARGS`, in the background until the block ends."""
        env = {**self.env, "RAILWEB_TOKEN": self.token("agent"), **env}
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

    def is_idle(self):
        """Whether every frame has been analysed, and every alarm screened."""
        if any(shard["waiting"] for shard in self.request("system")["shards"]):
            return False
        waiting = "AlarmRecord.objects.filter(waiting_since__isnull=False)"
        return self.run("shell", "-v0", "-c", f"print({waiting}.count())").strip() == "0"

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
        finally:
            page.close()
            assert not faults, faults  # also after a failure, of which it may be the cause
