"""Where the wheels installed SUMO, whatever SUMO_HOME says."""

import importlib.metadata
from functools import cache
from pathlib import Path


@cache
def home() -> Path:
    return Path(str(importlib.metadata.distribution("eclipse-sumo").locate_file("sumo")))
