"""PostgreSQL, Redis and nginx from the system's packages, private to a test and on loopback."""

import contextlib
import os
import random
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import redis

from tests.support.places import ROOT
from tests.support.waiting import PATIENCE_S, eventually


def own_ports():
    """This test process's share of the ports below those that the system hands out."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    ports = range(20_000 + worker, 32_768, int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)))
    return random.SystemRandom().sample(ports, len(ports))  # another run may be going on


PORTS = iter(own_ports())


def free_port():
    """Never one twice, as the system's choice may be before its server has taken it."""
    for port in PORTS:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no port is left")


def program(name):
    folders = [
        os.environ["PATH"],
        "/usr/sbin",
        *map(str, Path("/usr/lib/postgresql").glob("*/bin")),
    ]
    found = shutil.which(name, path=os.pathsep.join(folders))
    assert found, f"{name} is not installed; .ci/run names the packages"
    return found


class Server:
    stop_signal = signal.SIGTERM
    user = env = None

    def __init__(self):
        self.port, self.process = free_port(), None

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="railweb-server-"))
        if self.user:
            shutil.chown(self.folder, self.user)
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_):
        self.process.send_signal(self.stop_signal)
        self.process.wait(PATIENCE_S)
        shutil.rmtree(self.folder)

    def prepare(self):
        """Fill the folder, once."""

    def start(self):
        def answers():
            # As a service manager would: it may refuse while its killed self's children linger.
            if not self.process or self.process.poll() is not None:
                with (self.folder / "log").open("a") as log:
                    self.process = subprocess.Popen(
                        self.command(),
                        user=self.user,
                        cwd=self.folder,
                        env=self.env,
                        stdout=log,
                        stderr=log,
                    )
            return self.answers()

        eventually(answers, ignoring=(OSError, psycopg.Error, redis.RedisError))


class Postgres(Server):
    stop_signal = signal.SIGQUIT
    user = "postgres" if os.geteuid() == 0 else None  # it will not run as root

    @property
    def url(self):
        return f"postgres://railweb@127.0.0.1:{self.port}/postgres"

    def prepare(self):
        flags = ["--username=railweb", "--auth=trust", "--no-sync", "-EUTF8", "--locale=C"]
        initdb = [program("initdb"), *flags, "data"]
        subprocess.run(initdb, user=self.user, cwd=self.folder, check=True, capture_output=True)

    def command(self):
        return [program("postgres"), "-Ddata", "-h127.0.0.1", f"-p{self.port}", f"-k{self.folder}"]

    @contextlib.contextmanager
    def read_only(self):
        """As a replica is, or a managed database whose disk is full."""
        with psycopg.connect(self.url, autocommit=True) as own:
            own.execute("SET default_transaction_read_only = off")
            own.execute("ALTER SYSTEM SET default_transaction_read_only = on")
            own.execute("SELECT pg_reload_conf()")
            try:
                yield
            finally:
                own.execute("ALTER SYSTEM RESET default_transaction_read_only")
                own.execute("SELECT pg_reload_conf()")

    def answers(self):
        with psycopg.connect(self.url):
            return True


class Redis(Server):
    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        durable += ["--stream-node-max-entries", "1"]
        return [program("redis-server"), "--bind", "127.0.0.1", "--port", str(self.port), *durable]

    def answers(self):
        with redis.from_url(self.url) as client:
            return client.ping()


class Nginx(Server):
    """The configuration that ships, on other ports. With TLS, its certificate is self-signed."""

    def __init__(self, upstream_ports, tls=False):
        super().__init__()
        self.upstream_ports, self.tls = upstream_ports, tls

    @property
    def certificate(self):
        return self.folder / "certificate.pem"

    def prepare(self):
        self.folder.chmod(0o755)  # for its workers, if it was started as root
        names = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"]
        key = [
            "-newkey",
            "ec",
            "-pkeyopt",
            "ec_paramgen_curve:P-256",
            "-nodes",
            "-keyout",
            "key.pem",
        ]
        openssl = ["openssl", "req", "-x509", *key, *names, "-out", self.certificate]
        subprocess.run(openssl, cwd=self.folder, check=True, capture_output=True)
        site = (ROOT / "deploy/nginx.conf").read_text()
        for shipped, here in {
            "443 ssl;": f"127.0.0.1:{self.port}{' ssl' * self.tls};",
            "/etc/railweb": str(self.folder),
            "/var/log/nginx": str(self.folder),
            ":8001 ": f":{self.upstream_ports[0]} ",
            ":8002 ": f":{self.upstream_ports[-1]} ",
        }.items():
            site = site.replace(shipped, here)
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        scratch = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (self.folder / "nginx.conf").write_text(
            f"daemon off; pid pid; events {{}} http {{ access_log default.log; {scratch}\n{site} }}"
        )

    def command(self):
        return [program("nginx"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]

    def answers(self):
        with socket.create_connection(("127.0.0.1", self.port)):
            return True
