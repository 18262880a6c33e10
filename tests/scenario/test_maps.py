import gzip
import json
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from helpers import tool
from maps import town_map

import cosim
from cosim.study.design import read_design
from cosim.study.plan import make_plan

MAP = town_map().encode()


def test_a_map_gives_the_network_of_sumos_own_guide_whatever_its_name_and_packing():
    Path("town.osm").write_bytes(MAP)
    Path("a, b.osm.xml.gz").write_bytes(gzip.compress(MAP))
    first = cosim.run("town.osm", demand=1500, end=20, out="first")
    Path("r.rou.xml").write_text('<routes><trip id="car" depart="0" from="10#0" to="11#1"/></routes>')
    assert cosim.run("a, b.osm.xml.gz", routes="r.rou.xml", out="second").summary["vehicles_arrived"] == 1
    ours = Path("first/inputs/network.net.xml.gz").read_bytes()
    assert ours == Path("second/inputs/network.net.xml.gz").read_bytes()
    assert first.summary["vehicles"] > 2
    assert any("OpenStreetMap" in note for note in first.notes)
    assert json.loads(Path("first/manifest.json").read_text())["inputs"][0]["file"] == "town.osm"

    guide = "--geometry.remove --ramps.guess --junctions.join --tls.guess-signals --tls.discard-simple --tls.join"
    tool("netconvert", "--osm", "town.osm", "-o", "own.net.xml", *guide.split(), "--tls.default-type", "actuated")
    assert ET.canonicalize(gzip.decompress(ours).decode()) == ET.canonicalize(from_file="own.net.xml")
    assert cosim.inspect("town.osm").signals["type"].tolist() == ["actuated"]


def test_a_study_imports_once_and_redoes_its_runs_only_if_the_map_changes():
    def plan():
        return make_plan(*read_design({"scenario": "town.osm", "controllers": "eco", "demand": 900, "end": 9}))

    def prints(made):
        return {run.fingerprint for run in made.runs.values()}

    Path("town.osm").write_bytes(MAP)
    first = plan()
    (network,) = {Path(run.request.imported) for run in first.runs.values()}
    assert first.files.keys() >= {network, Path("town.osm").absolute()}
    assert (before := prints(first)) == prints(plan())
    del first
    assert not network.exists()
    Path("town.osm").write_bytes(MAP.replace(b'"50"', b'"30"'))
    assert before.isdisjoint(prints(plan()))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("town.netccfg", b"<configuration/>", "Run `netconvert -c town.netccfg`"),
        ("town.osm.pbf", b"\0\0\0\r", "Convert a map to .osm"),
        ("cut.osm", MAP[:700], r"the map cut\.osm: .*'cut\.osm'"),
        ("fields.osm", MAP.replace(b'"highway"', b'"landuse"'), "has no roads"),
        ("packed.osm.gz", gzip.compress(MAP) + gzip.compress(b" " * 2**20) * 257, "limit is 256 MB unpacked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_imported_says_why(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(cosim.InputError, match=message):
        cosim.run(name, demand=100, out="run")
    assert not Path("run").exists()


def test_hints_for_a_folder_a_map_without_demand_and_a_huge_one():
    Path("town.osm").write_bytes(MAP)
    with pytest.raises(cosim.InputError, match=r"is a folder.*: town\.osm"):
        cosim.run(".")
    with pytest.raises(cosim.InputError, match="is a map: give either --routes"):
        cosim.run("town.osm")
    with Path("town.osm").open("ab") as file:
        file.truncate(20 << 30)
    with pytest.raises(cosim.InputError, match="limit is 256 MB"):
        cosim.run("town.osm", demand=100)
