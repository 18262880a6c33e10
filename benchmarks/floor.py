"""Step libsumo with the options of a cosim run and no Python work: the least that any run can cost.

python benchmarks/floor.py RUN_FOLDER
"""

import json
import sys
from pathlib import Path

import libsumo

manifest = json.loads(Path(sys.argv[1], "manifest.json").read_text())
libsumo.start(manifest["sumo_command"])
libsumo.simulationStep(manifest["end_s"])
libsumo.close()
