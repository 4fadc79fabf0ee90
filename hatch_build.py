"""Gives the package its dependencies from the requirements files, so each is stated once."""

from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class RequirementsHook(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        development, needed = self._read("requirements-dev.txt"), self._read("requirements.txt")
        # A checkout's requirements run its tests too, but the package ships none.
        testing = [line for line in needed if line.startswith("pytest")]
        metadata["dependencies"] = [line for line in needed if line not in testing]
        metadata["optional-dependencies"] = {
            "dev": testing + development,
            "dask": [line for line in development if line.startswith("dask")],
            "benchmarks": ["interpret-core>=0.7"],
        }

    def _read(self, name: str) -> list[str]:
        lines = (Path(self.root) / name).read_text(encoding="utf-8").splitlines()
        return [requirement for line in lines if (requirement := line.partition("#")[0].strip())]
