import socket
import subprocess
from types import SimpleNamespace

import psutil
import pytest

from railweb.stack import addresses
from tests.support.places import RAILWEB
from tests.support.stack import Stack


@pytest.fixture(autouse=True)
def machine(monkeypatch, tmp_path):
    held = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "eth0": "192.0.2.7", "down": "10.0.0.1"}
    found = {n: [SimpleNamespace(family=socket.AF_INET, address=a)] for n, a in held.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: found)
    states = {name: SimpleNamespace(isup=name != "down") for name in held}
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
    (routes := tmp_path / "route").write_text("docker0\t000011AC\t00000000\neth0\t00000000\t01\n")
    monkeypatch.setattr(addresses, "ROUTES", routes)
    for name in ("RAILWEB_URL", "RAILWEB_HOSTS"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("host", "env", "shown", "warns"),
    [
        ("127.0.0.1", {}, "http://127.0.0.1:80", False),
        ("::1", {}, "http://[::1]:80", False),
        ("0.0.0.0", {}, "http://192.0.2.7:80", True),
        ("::", {}, "http://192.0.2.7:80", True),
        ("172.17.0.1", {}, "http://172.17.0.1:80", True),
        ("0.0.0.0", {"RAILWEB_HOSTS": "*"}, "http://192.0.2.7:80", True),
        ("0.0.0.0", {"RAILWEB_HOSTS": "depot.example"}, "http://depot.example:80", True),
        ("0.0.0.0", {"RAILWEB_URL": "http://depot.example/"}, "http://depot.example", True),
        ("0.0.0.0", {"RAILWEB_URL": "https://depot.example"}, "https://depot.example", False),
    ],
)
def test_the_address_is_one_that_others_can_use(monkeypatch, host, env, shown, warns):
    for name, value in env.items():
        monkeypatch.setenv(name, value)
    assert addresses.for_people(host, 80) == shown
    assert ("no TLS" in addresses.warning(host, host)) == warns


def test_serving_on_every_address_warns_and_prints_the_machines_own(tmp_path):
    """In a network of its own, which leads nowhere."""
    set_up = "ip link set lo up && ip address add 192.0.2.7/32 dev lo"
    if subprocess.run(
        f"unshare --net sh -c '{set_up}'", shell=True, capture_output=True
    ).returncode:
        pytest.skip("it takes root, unshare and ip to make a private network")
    private = ["unshare", "--net", "sh", "-c", f'{set_up} && exec "$@" --host=0.0.0.0', "-"]
    with Stack(tmp_path, program=[*private, *RAILWEB]) as stack:
        assert f"Railweb is running at http://192.0.2.7:{stack.port}/" in stack.greeting
        assert "no TLS" in stack.log()
