"""Put the built dashboard in the wheel."""

import subprocess
import sys
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class DashboardHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":  # in a checkout, ./run keeps the bundle fresh
            subprocess.run(
                [sys.executable, "tools/frontend.py", "build"], cwd=self.root, check=True
            )
