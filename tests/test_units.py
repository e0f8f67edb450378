"""The systemd units of deploy/."""

import shutil
import subprocess
import sys

import pytest

from railweb.core.damage import Damage
from tests.support.places import ROOT

UNITS = sorted(file.name for file in ROOT.glob("deploy/*.service"))
AGENT = "railweb-agent.service"


def values(file, key):
    lines = (line.partition("=") for line in (ROOT / "deploy" / file).read_text().splitlines())
    return {word for name, _, value in lines if name == key for word in value.split()}


@pytest.mark.parametrize("unit", UNITS)
def test_each_waits_for_the_time_and_its_disks_and_never_gives_up(unit):
    assert "time-sync.target" in values(unit, "After") & values(unit, "Wants")
    assert "%S" in values(unit, "RequiresMountsFor")
    assert values(unit, "Requires") == set()
    assert values(unit, "StartLimitIntervalSec") == {"0"}


@pytest.mark.parametrize("unit", [unit for unit in UNITS if unit != AGENT])
def test_a_server_waits_for_the_network_and_stays_down_after_damage(unit):
    assert "network-online.target" in values(unit, "After") & values(unit, "Wants")
    assert values(unit, "RestartPreventExitStatus") == {str(Damage.EXIT_STATUS)}


def test_an_agent_may_open_its_sensors_and_starts_with_no_network():
    assert values(AGENT, "SupplementaryGroups") == {"dialout", "audio"}
    assert "network-online.target" not in values(AGENT, "After")
    assert int(*values("time-wait.conf", "TimeoutStartSec")) <= 60


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault(tmp_path):
    files = [tmp_path / unit.replace("@", "@1") for unit in UNITS]
    for unit, file in zip(UNITS, files, strict=True):
        text = (ROOT / "deploy" / unit).read_text()
        file.write_text(text.replace("/opt/railweb/bin/railweb", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", *files], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "railweb" not in done.stderr
