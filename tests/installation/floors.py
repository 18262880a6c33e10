"""Print pip constraints that pin each of cosim's dependencies to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[2] / "pyproject.toml"


def users_requirements():
    """What a user can install: the dependencies, and every extra but the tools for development."""
    project = tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]
    requirements = list(project["dependencies"])
    for extra, needs in project["optional-dependencies"].items():
        if extra != "dev":
            requirements += needs
    return requirements


def lowest(requirement):
    found = re.fullmatch(r"(?P<name>[\w.-]+)[>~]=(?P<version>[\d.]+)(,.*)?", requirement)
    if not found:
        raise SystemExit(f"{PYPROJECT.name} must give '{requirement}' a lowest version, as NAME>=VERSION.")
    return f"{found['name']}=={found['version']}"


if __name__ == "__main__":
    print("\n".join(map(lowest, users_requirements())))
