"""Import an OpenStreetMap extract with netconvert."""

import gzip
import re
import tempfile
from pathlib import Path

from ..basics import xmlfile
from ..basics.errors import InputError
from ..basics.notes import NoteKind, Severity
from ..basics.sumo_paths import plain_folder, real_path
from ..engine import installation
from .osm_elements import write_sorted

NETWORK = "network.net.xml.gz"
MAX_BYTES = 256 << 20
"""The most that a map may hold when unpacked."""
NOTE = NoteKind(
    "imported_from_osm",
    Severity.DOUBT,
    "The roads were imported from OpenStreetMap for driving on the right. Signal timings are netconvert's guesses, and"
    " so are the lanes and speed limits that the map leaves out. Its sidewalks, pedestrian crossings and heights are"
    " not read.",
)
_RECOMMENDED = (
    "--geometry.remove",
    "--ramps.guess",
    "--junctions.join",
    "--tls.guess-signals",
    "--tls.discard-simple",
    "--tls.join",
    "--tls.default-type",
    "actuated",
)
"""The options that SUMO's guide recommends, https://sumo.dlr.de/docs/Networks/Import/OpenStreetMap.html."""
_LANE_TAGS = ("--osm.lane-access", "--osm.turn-lanes", "--osm.bike-access")
"""Without these, netconvert ignores the map's bus lanes, turn arrows and some of its cycle lanes."""


def is_map(file: Path) -> bool:
    """Whether the file is an OpenStreetMap extract. One that is too large is refused before it is parsed."""
    if file.name.lower().endswith((".osm", ".osm.xml", ".osm.gz", ".osm.xml.gz")):
        _check_size(file, file.stat().st_size)
    return not file.name.endswith((".sumocfg", ".cfg")) and xmlfile.root_of(file).tag == "osm"


def import_map(file: Path, folder: Path) -> Path:
    """Write the network into `folder`. Equal maps give equal bytes, whatever their names and packing."""
    _check_unpacked_size(file)
    with tempfile.TemporaryDirectory(prefix="cosim-") as scratch:
        plain = plain_folder(Path(scratch)) / "map.osm"
        net = plain.with_name("network.net.xml")
        write_sorted(file, plain)
        arguments = ["--osm-files", str(plain), "--output-file", str(net), "--xml-validation", "never"]
        try:
            installation.call("netconvert", [*arguments, *_RECOMMENDED, *_LANE_TAGS], f"the map {file.name}")
        except InputError as error:
            if re.search(": No (nodes|edges) loaded", str(error)):
                raise InputError(f"{file.name} has no roads. Export the highway ways with their nodes.") from None
            raise InputError(str(error).replace(str(real_path(plain)), file.name)) from None
        content = without_header(net.read_bytes())
    folder.mkdir(parents=True, exist_ok=True)
    (folder / NETWORK).write_bytes(gzip.compress(content, compresslevel=6, mtime=0))
    return folder / NETWORK


def without_header(network: bytes) -> bytes:
    """Drop netconvert's header, whose time and folder would give equal networks different hashes."""
    return re.sub(rb"<!--.*?-->\s*", b"", network, count=1, flags=re.DOTALL)


def _check_size(file: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{file.name} is too large a map. The limit is {MAX_BYTES >> 20} MB unpacked. Cut out a smaller area, or"
            " import it with netconvert yourself and name the .net.xml."
        )


def _check_unpacked_size(file: Path) -> None:
    size = 0
    for block in xmlfile.blocks(file):
        size += len(block)
        _check_size(file, size)
