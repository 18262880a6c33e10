import gzip
import json
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
import sumolib
from helpers import tool
from maps import town_map

import cosim
from cosim.scenario.osm import import_map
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


def imported(elements):
    root = ET.Element("osm")
    root.extend(elements)
    ET.ElementTree(root).write("made.osm")
    return import_map(Path("made.osm"), Path("inputs"))


def way(number, nodes, tags=None):
    """A road through some of the town's nodes. Node 1 is its centre, and 2 to 5 lie west, east, north and south."""
    made = ET.Element("way", id=str(number))
    made.extend(ET.Element("nd", ref=str(node)) for node in nodes)
    made.extend(ET.Element("tag", k=key, v=value) for key, value in ({"highway": "secondary"} | (tags or {})).items())
    return made


def test_the_order_and_repetition_of_a_maps_elements_do_not_matter():
    no_left_turn = ET.fromstring(
        '<relation id="20"><member type="way" ref="10" role="from"/><member type="node" ref="1" role="via"/>'
        '<member type="way" ref="11" role="to"/><tag k="type" v="restriction"/>'
        '<tag k="restriction" v="no_left_turn"/></relation>'
    )
    nodes = ET.fromstring(MAP).findall("node")
    ways = [way(10, (2, 1)), way(11, (1, 4)), way(12, (1, 6, 3)), way(13, (1, 5))]
    expected = imported([*nodes, *ways, no_left_turn]).read_bytes()
    assert expected != imported([*nodes, *ways]).read_bytes()

    untagged = [ET.Element("node", node.attrib) for node in nodes]
    assert imported([no_left_turn, *reversed(ways), *reversed(nodes)]).read_bytes() == expected
    two_exports = [*untagged, ways[0], no_left_turn, ET.Element("bounds"), *nodes, *ways]
    assert imported(two_exports).read_bytes() == expected

    places = {node.get("id"): {"lat": node.get("lat"), "lon": node.get("lon")} for node in nodes}
    for road in ways:
        for point in road.iter("nd"):
            point.attrib |= places[point.get("ref")]
    signal = nodes[0]
    assert imported([*ways, no_left_turn, signal]).read_bytes() == expected


def test_bus_lanes_turn_arrows_and_cycle_lanes_are_read():
    ways = [
        way(10, (2, 1), {"oneway": "yes", "lanes": "3", "turn:lanes": "left|left|through"}),
        way(11, (1, 3), {"oneway": "yes", "lanes": "2", "vehicle:lanes": "yes|no", "bus:lanes": "yes|designated"}),
        way(12, (1, 4), {"oneway": "yes", "lanes": "2", "oneway:bicycle": "no"}),
    ]
    net = sumolib.net.readNet(str(imported([*ET.fromstring(MAP).findall("node"), *ways])))
    straight = net.getEdge("10").getConnections(net.getEdge("11"))
    assert {link.getFromLane().getIndex() for link in straight} == {0}
    assert [lane.allows("passenger") for lane in net.getEdge("11").getLanes()] == [False, True]
    assert [lane.getPermissions() for lane in net.getEdge("-12").getLanes()] == [{"bicycle"}]


def test_a_study_imports_once_and_redoes_its_runs_only_if_the_map_changes():
    def plan():
        return make_plan(*read_design({"scenario": "town.osm", "controllers": "eco", "demand": 900, "end": 9}))

    def prints(made):
        return {run.identity.fingerprint for run in made.runs.values()}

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
        ("cut.osm", MAP[:700], r"Cannot read .*cut\.osm: .*line 1[0-9]"),
        ("ids.osm", MAP.replace(b'node id="3"', b'node id="n3"'), "ids.osm has a node whose id is 'n3'"),
        ("places.osm", MAP.replace(b'lat="48.00200"', b""), "the map places.osm: .*lat"),
        ("campus.osm", MAP.replace(b'"secondary"', b'"footway"'), "^campus.osm has no two connected roads"),
        ("late.osm", MAP.replace(b"</osm>", b"<remark> runtime error: timed out </remark></osm>"), "is incomplete"),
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
