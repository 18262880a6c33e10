import shutil
import subprocess
import sys

import pytest

import cosim


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs a virtual screen")
def test_the_gui_gives_the_same_result_with_the_cavs_coloured(tmp_path):
    options = ["--delay", "0", "--vehroute-output", "routes.xml"]
    command = [
        "run",
        "cross",
        "-c",
        "glosa",
        "--cav-share",
        "0.5",
        "--end",
        "70",
        "--gui",
        "--out",
        "gui",
        "--",
        *options,
    ]
    subprocess.run(["xvfb-run", "-a", sys.executable, "-m", "cosim", *command], check=True, timeout=120)
    trips = cosim.run("cross", "glosa", cav_share=0.5, end=70, out="plain").trips
    assert (tmp_path / "gui/trips.csv").read_bytes() == (tmp_path / "plain/trips.csv").read_bytes()
    coloured = (tmp_path / "gui/sumo/routes.xml").read_text().count('color="0,200,255"')
    assert coloured == (trips.is_cav & (trips.status == "arrived")).sum() > 0
