"""Installs into empty environments, outside the checkout. It takes minutes, so it runs on request:

./run test tests/install
"""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from detectors.crossing.stop_network import WEIGHTS
from railweb.protocol.positions import epochs_of
from tests.support.frames import ago, write_csv
from tests.support.manual import blocks
from tests.support.places import ROOT
from tests.support.receivers import rawx
from tests.support.runs import Run
from tests.support.scenes import Scene
from tests.support.stack import Stack
from tests.support.waiting import eventually

TRACKED = ["README.md", "pyproject.toml", "celery_app", "detectors", "frontend", "railweb", "tools"]
BUILT = shutil.ignore_patterns("node_modules", "__pycache__", "main.js")


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, **options)


@pytest.fixture(scope="module", autouse=True)
def no_node(tmp_path_factory):
    """One that fails stands before any that the machine has."""
    folder = tmp_path_factory.mktemp("bin")
    for name in ("node", "npm", "npx"):
        (folder / name).symlink_to(shutil.which("false"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(folder), prepend=os.pathsep)
        patch.delenv("PYTHONPATH", raising=False)
        yield


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    for name in TRACKED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=BUILT)
        else:
            shutil.copy(ROOT / name, folder)
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", ".", cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("origin", ["wheel", "repository"])
def test_an_install_gives_a_demo_with_its_styles(origin, request, tmp_path, browser, monkeypatch):
    monkeypatch.chdir(tmp_path)
    package = request.getfixturevalue("wheel") if origin == "wheel" else f"git+file://{ROOT}"
    run(sys.executable, "-m", "venv", "venv")
    run("venv/bin/pip", "install", "-q", package)
    with Stack(tmp_path, "demo", program=[tmp_path / "venv/bin/railweb"]) as demo:
        password = re.search(r"password: (\w+)", demo.greeting)[1]
        with demo.page(browser, "demo", password) as page:
            expect(page.get_by_role("region", name="Trains")).to_contain_text("unit-11")
            expect(page.get_by_role("region", name="Parts to replace")).to_contain_text("CP8")
            expect(page.locator("body")).to_have_css("margin", "0px")
            page.goto(f"{demo.url}/admin/")
            expect(page.locator("header.top")).to_have_css("display", "flex")
    assert "Traceback" not in demo.log()
    shutil.rmtree("venv")


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    """Installed as the manual says, in a checkout."""
    folder = tmp_path_factory.mktemp("box")
    (steps,) = blocks("deployment", "sh")
    assert steps.count("pip install") == 1
    steps = steps.replace("/opt/railweb", str(folder)).replace("python3 ", f"{sys.executable} ")
    run("bash", "-euc", steps, cwd=ROOT)
    return folder


def test_a_field_box_has_no_server_packages_and_sends_every_kind(box, stack, tmp_path):
    installed = {path.name for path in box.glob("lib/*/site-packages/*")}
    assert "numpy" in installed
    assert not installed & {"django", "torch", "celery", "redis", "sklearn", "matplotlib"}

    now, day = ago(0), ago(0).date()
    call = {"service_date": day, "trip_id": "1", "stop_sequence": 1, "stop_id": "A"}
    point = {"time_s": 0, "x": 5, "y": 0, "z": -1, "intensity": 9}
    files = {
        "alarms": [{"time": now, "device": "d", "sign": "s", "state": "raised"}],
        "fixes": [{"time": now, "lat_deg": 35, "lon_deg": 139}],
        "stop-events": [call | {"scheduled_departure": now, "actual_departure": now}],
        "lidar": [point, point | {"time_s": 1.5}],
    }
    files = {name: write_csv(tmp_path / f"{name}.csv", rows) for name, rows in files.items()}
    files["audio"] = Scene(1).save(tmp_path / "sound.wav")
    files["gnss"] = tmp_path / "receiver.ubx"
    files["gnss"].write_bytes(b"".join(map(rawx, epochs_of(Run.usual(3).observed(65.0)))))
    env = stack.env | {"RAILWEB_TOKEN": stack.token("agent")}
    options = {"env": env, "cwd": tmp_path}
    for name, file in files.items():
        more = ["--send=raw"] * (name == "gnss")
        run(box / "bin/railweb", "agent", name, file, "--source", name, *more, **options)
    eventually(lambda: {f["source"] for f in stack.items("feeds") if f["processed"]} == set(files))
    run(box / "bin/railweb", "--help", **options)
    run(box / "bin/railweb", "agent", "check", "audio", files["audio"], **options)
    (tmp_path / "box.toml").write_text('[[fixes]]\nlog = "fixes.csv"\nsource = "boxed"')
    run(box / "bin/railweb", "agent", "box", "box.toml", **options)
    eventually(lambda: "boxed" in {feed["source"] for feed in stack.items("feeds")})


def test_a_field_box_sends_the_servers_commands_to_the_server(box):
    done = subprocess.run([box / "bin/railweb", "serve"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("a field box's install leaves out; run it on the server\n")


def test_every_library_of_the_agent_loads_on_a_field_box(box):
    """Some are imported only once a sensor of that kind is opened."""
    script = (
        "import importlib, pkgutil, railweb.agent as agent\n"
        "for found in pkgutil.walk_packages(agent.__path__, 'railweb.agent.'):\n"
        "    importlib.import_module(found.name)"
    )
    run(box / "bin/python", "-P", "-c", script)


@pytest.mark.parametrize("python", ["3.11", "3.13"])  # those of Debian 12 and 13
def test_the_agents_wheels_resolve_for_64_bit_arm(tmp_path, python):
    run(
        sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", ROOT / "deploy/agent", cwd=tmp_path
    )
    (agent,) = tmp_path.glob("*-none-any.whl")
    glibcs = ["2014", *(f"_2_{minor}" for minor in range(17, 37))]  # up to Debian 12's
    flags = [f"--platform=manylinux{glibc}_aarch64" for glibc in glibcs]
    flags += [f"--python-version={python}", "--only-binary=:all:", "--dest", tmp_path / "arm"]
    run(sys.executable, "-m", "pip", "download", "-q", *flags, agent)
    wheels = [file.stem for file in tmp_path.glob("arm/*")]
    assert any(name.startswith("numpy-") for name in wheels)
    assert all(name.endswith(("aarch64", "-none-any")) for name in wheels)


def test_the_wheel_holds_the_weights_that_find_a_standing_vehicle(wheel):
    with zipfile.ZipFile(wheel) as files:
        assert files.read(WEIGHTS.relative_to(ROOT).as_posix()) == WEIGHTS.read_bytes()
