"""Small real scenarios, and plain `sumo` to check against."""

import contextlib
import gzip
import os
import subprocess
import sys
import xml.etree.ElementTree as ET

import traci

from cosim.engine import installation

FAIR_COLLISIONS = ["--collision.check-junctions", "--collision.mingap-factor", "0", "--collision.action", "warn"]
STEADY_CAR = '<vType id="car" sigma="0" speedDev="0"/>'


class ToolError(AssertionError):
    pass


def tool(name, *arguments):
    command = [installation.binary(name), *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | installation.environment(), capture_output=True, text=True)
    if done.returncode:
        raise ToolError(done.stderr)


def cli(*arguments, cwd=None, env=None):
    command = [sys.executable, "-m", "cosim", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True)


def network(folder, nodes, edges, *options, inside=None):
    """`nodes` maps an id to (x, y) or (x, y, attributes). `edges` are "from to" or "from to attributes".

    `inside` maps an edge's id to the elements in it.
    """
    inside = inside or {}
    folder.mkdir(parents=True, exist_ok=True)
    node_xml = "".join(f'<node id="{n}" x="{v[0]}" y="{v[1]}" {"".join(v[2:])}/>' for n, v in nodes.items())
    ends = [[*edge.split(" ", 2), ""] for edge in edges]
    edge_xml = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" {rest}>{inside.get(a + b, "")}</edge>' for a, b, rest, *_ in ends
    )
    (folder / "n.nod.xml").write_text(f"<nodes>{node_xml}</nodes>")
    (folder / "n.edg.xml").write_text(f"<edges>{edge_xml}</edges>")
    net = folder / "n.net.xml"
    tool("netconvert", "-n", folder / "n.nod.xml", "-e", folder / "n.edg.xml", "-o", net, "--no-turnarounds", *options)
    return net


def scenario(net, routes, additional="", **options):
    """A .sumocfg beside `net`. Double underscores in an option's name stand for dots, and single ones for dashes."""
    folder = net.parent
    (folder / "r.rou.xml").write_text(f"<routes>{routes}</routes>", encoding="utf-8")
    (folder / "a.add.xml").write_text(f"<additional>{additional}</additional>", encoding="utf-8")
    values = {"net_file": net.name, "route_files": "r.rou.xml", "additional_files": "a.add.xml"} | options
    lines = "".join(f'<{k.replace("__", ".").replace("_", "-")} value="{v}"/>' for k, v in values.items())
    (folder / "s.sumocfg").write_text(f"<configuration>{lines}</configuration>", encoding="utf-8")
    return folder / "s.sumocfg"


def signalised_road(folder, length=400):
    nodes = {"A": (0, 0), "B": (length, 0, 'type="traffic_light"'), "C": (length + 200, 0)}
    return network(folder, nodes, ["A B", "B C"])


def program(signal, *phases, name="p", kind="static", offset=0):
    """Each phase is (duration, state) or (duration, state, attributes)."""
    lines = "".join(f'<phase duration="{p[0]}" state="{p[1]}" {"".join(p[2:])}/>' for p in phases)
    return f'<tlLogic id="{signal}" type="{kind}" programID="{name}" offset="{offset}">{lines}</tlLogic>'


def vehicle(name, edges, depart=0, kind="car", speed="max", position="base"):
    start = f'depart="{depart}" departSpeed="{speed}" departPos="{position}"'
    return f'<vehicle id="{name}" type="{kind}" {start}><route edges="{edges}"/></vehicle>'


def town(folder):
    """Two signals and a level crossing, with one of everything that a real scenario has."""
    light = 'type="traffic_light"'
    nodes = {"W": (0, 0), "A": (250, 0, light), "B": (500, 0, light), "X": (650, 0, 'type="rail_crossing"')}
    nodes |= {"E": (800, 0), "N": (250, 150), "M": (500, 150), "S": (250, -150), "R": (650, 300), "T": (650, -300)}
    roads = ["W A", "A B", "B X", "X E", "A N", "N M", "M B", "S A"]
    edges = [f'{way} sidewalkWidth="2" disallow="rail"' for road in roads for way in (road, road[::-1])]
    net = network(folder, nodes, [*edges, 'R X allow="rail"', 'X T allow="rail"'], "--crossings.guess")
    (folder / "n.net.xml.gz").write_bytes(gzip.compress(net.read_bytes()))
    (folder / "detectors").mkdir()
    (folder / "detectors" / "loops.xml").write_text(
        '<additional><inductionLoop id="b" lane="AB_1" pos="20" period="60" file="out.xml"/></additional>'
    )
    additional = """
        <vTypeDistribution id="mix">
            <vType id="car" probability="6"/>
            <vType id="lorry" vClass="truck" probability="1"/>
            <vType id="electric" emissionClass="Energy/unknown" probability="1"/>
            <vType id="bike" vClass="bicycle" probability="1"/>
        </vTypeDistribution>
        <vType id="bus" vClass="bus"/> <vType id="train" vClass="rail"/>
        <busStop id="stop" lane="AB_1" startPos="60" endPos="90"/>
        <parkingArea id="park" lane="WA_1" startPos="60" endPos="90" roadsideCapacity="3"/>
        <inductionLoop id="a" lane="WA_1" pos="20" period="60" file="out.xml"/>
        <include href="detectors/loops.xml"/>
        <edgeData id="edges" file="edges.xml"/>"""
    routes = """
        <flow id="east" type="mix" from="WA" to="XE" end="200" probability="0.12"/>
        <flow id="west" type="mix" from="EX" to="AW" end="200" probability="0.1"/>
        <flow id="north" type="mix" from="SA" to="NM" end="200" probability="0.08"/>
        <personFlow id="walker" end="100" period="20"><walk from="SA" to="AN"/></personFlow>
        <person id="rider" depart="0" departPos="70"><walk edges="AB" busStop="stop"/><ride to="BX" lines="L"/></person>
        <trip id="parker" type="car" depart="5" from="WA" to="AB"><stop parkingArea="park" duration="30"/></trip>
        <trip id="bus" type="bus" line="L" depart="10" from="WA" to="BX"><stop busStop="stop" duration="15"/></trip>
        <trip id="train" type="train" depart="20" from="RX" to="XT"/>"""
    options = {"device__rerouting__probability": 0.5, "device__rerouting__period": 10, "time_to_teleport": 25}
    outputs = {"summary_output": "summary.xml", "tripinfo_output": "trips.xml", "log": "log.txt"}
    return scenario(folder / "n.net.xml.gz", routes, additional, **options, **outputs)


def tripinfos(file):
    """What SUMO says of each trip, apart from the names of its devices and of its type."""
    skipped = ("devices", "vType")
    trips = ET.parse(file).iter("tripinfo")
    found = {}
    for trip in trips:
        name = trip.get("id")
        found[f"{name} again" if name in found else name] = {k: v for k, v in trip.attrib.items() if k not in skipped}
    return found


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@contextlib.contextmanager
def own_simulation(*arguments, collisions=FAIR_COLLISIONS, quiet=("--no-warnings", "--no-step-log")):
    """A user's own libsumo simulation."""
    libsumo = installation.import_libsumo()
    libsumo.start(["sumo", *quiet, *collisions, *map(str, arguments)])
    try:
        yield libsumo
    finally:
        libsumo.close()


@contextlib.contextmanager
def own_traci(*arguments, label="default"):
    """A user's own simulation through traci, which `traci` itself then talks to."""
    quiet = ("--no-warnings", "--no-step-log")
    traci.start([installation.binary("sumo"), *quiet, *FAIR_COLLISIONS, *map(str, arguments)], label=label)
    connection = traci.getConnection(label)
    try:
        yield traci
    finally:
        connection.close()
