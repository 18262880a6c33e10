"""Import an OpenStreetMap extract with netconvert."""

import gzip
import re
import tempfile
from pathlib import Path

from ..basics import xmlfile
from ..basics.errors import InputError
from ..basics.sumo_paths import plain_folder
from ..engine import installation

NETWORK = "network.net.xml.gz"
MAX_BYTES = 256 << 20
"""Unpacked."""
NOTE = (
    "The roads were imported from OpenStreetMap for driving on the right. Signal timings are netconvert's guesses, and"
    " so are the lanes and speed limits that the map leaves out."
)
_RECOMMENDED = (
    *("--geometry.remove", "--ramps.guess", "--junctions.join", "--tls.guess-signals", "--tls.discard-simple"),
    *("--tls.join", "--tls.default-type", "actuated"),
)
"""By SUMO's guide, https://sumo.dlr.de/docs/Networks/Import/OpenStreetMap.html."""


def is_map(file: Path) -> bool:
    if file.name.lower().endswith((".osm", ".osm.xml", ".osm.gz", ".osm.xml.gz")):
        _check_size(file, file.stat().st_size)
    return not file.name.endswith((".sumocfg", ".cfg")) and xmlfile.root_of(file).tag == "osm"


def import_map(file: Path, folder: Path) -> Path:
    """Write the network into `folder`. Equal maps give equal bytes, whatever their names and packing."""
    with tempfile.TemporaryDirectory(prefix="cosim-") as scratch:
        # netconvert would split the user's own path at a comma.
        plain, net = plain_folder(Path(scratch)) / "map.osm", plain_folder(Path(scratch)) / "network.net.xml"
        _unpack(file, plain)
        arguments = ["--osm-files", str(plain), "--output-file", str(net), "--xml-validation", "never", *_RECOMMENDED]
        try:
            installation.call("netconvert", arguments, f"the map {file.name}")
        except InputError as error:
            if re.search("No (nodes|edges) loaded", str(error)):
                raise InputError(f"{file.name} has no roads. Export the highway ways with their nodes.") from None
            raise InputError(str(error).replace(str(plain), file.name)) from None
        content = without_header(net.read_bytes())
    folder.mkdir(parents=True, exist_ok=True)
    (folder / NETWORK).write_bytes(gzip.compress(content, compresslevel=6, mtime=0))
    return folder / NETWORK


def without_header(network: bytes) -> bytes:
    """netconvert's header holds the time and the folder, and would give equal networks different hashes."""
    return re.sub(rb"<!--.*?-->\s*", b"", network, count=1, flags=re.DOTALL)


def _check_size(file: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{file.name} is too large a map. The limit is {MAX_BYTES >> 20} MB unpacked. Cut out a smaller area, or"
            " import it with netconvert yourself and name the .net.xml."
        )


def _unpack(file: Path, plain: Path) -> None:
    _check_size(file, file.stat().st_size)
    with plain.open("wb") as copy:
        for block in xmlfile.blocks(file):
            _check_size(file, copy.tell() + len(block))
            copy.write(block)
