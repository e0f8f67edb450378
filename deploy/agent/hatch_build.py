"""Make the agent's wheel from the checkout around this folder."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

CHECKOUT = Path(__file__).resolve().parents[2]


class Requirements(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        lines = (CHECKOUT / "deploy/agent-requirements.txt").read_text().splitlines()
        metadata["dependencies"] = [line for line in lines if line and not line.startswith("#")]


class Modules(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        for package in ("railweb", "detectors"):
            for file in (CHECKOUT / package).rglob("*"):
                name = file.relative_to(CHECKOUT)
                if file.is_file() and not {"__pycache__", "static"} & set(name.parts):
                    build_data["force_include"][str(file)] = name.as_posix()
