"""Find the file that a user means by a scenario, and say what is wrong if it cannot be one."""

from pathlib import Path

from ..basics import xmlfile
from ..basics.errors import InputError, unknown
from .builtin import built_in_networks

_PATTERNS = ("*.sumocfg", "*.net.xml", "*.net.xml.gz", "*.osm", "*.osm.xml", "*.osm.gz", "*.osm.xml.gz")
_MOST_SUGGESTED = 8


def scenario_file(name: str) -> Path:
    """The absolute path of a .sumocfg, a network or a map."""
    file = Path(name).absolute()
    if file.is_dir():
        advice = f"{name} is a folder. Name a .sumocfg, a network or a map"
        inside = [str(Path(name) / found) for found in _scenarios_in(file)[:_MOST_SUGGESTED]]
        raise InputError(f"{advice}: {', '.join(inside)}" if inside else f"{advice}.")
    if not file.exists():
        if Path(name).suffix or len(Path(name).parts) > 1:
            raise InputError(f"Scenario file not found: {name}")
        raise unknown("scenario", name, [*built_in_networks(), *_scenarios_in(file.parent)])
    if file.suffix == ".netccfg":
        raise InputError(
            f"{file.name} tells netconvert how to build a network. Run `netconvert -c {name}`, and name the .net.xml"
            " that it writes."
        )
    if file.suffix in (".pbf", ".bz2", ".o5m"):
        raise InputError(f"{file.name} is not XML. Convert a map to .osm first: `osmium cat {name} -o map.osm`.")
    return file


def is_network(file: Path) -> bool:
    """Whether a file that is no map is a network, as opposed to a configuration. Any other is refused."""
    if file.name.endswith((".sumocfg", ".cfg")):
        return False
    root = xmlfile.root_of(file).tag
    if root != "net" and not root.lower().endswith("configuration"):
        raise InputError(f"{file.name} is neither a .sumocfg nor a network nor a map: it starts with <{root}>.")
    return root == "net"


def _scenarios_in(folder: Path) -> list[str]:
    return [found.name for pattern in _PATTERNS for found in sorted(folder.glob(pattern))]
