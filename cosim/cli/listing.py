"""`cosim list`: an overview on one screen, and the details of one name."""

from collections.abc import Iterable, Mapping

import pandas as pd
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ..basics.errors import unknown
from ..simulation import catalogue
from .text import new_console

_CONTROLLERS = {
    "Speed advice at signals": ("eco", "glosa", "queue-glosa", "platoon"),
    "Signal timing": ("hybrid", "max-pressure"),
    "Junction reservations": ("slot", "dsip", "stip", "milp", "all-way-stop"),
    "Car following": ("cacc", "follower-stopper", "idm", "safe-distance"),
    "Hazards and warnings": ("over-speed", "warning"),
    "To compare with": ("baseline", "placebo", "actuated", "sumo-glosa"),
}
_NETWORKS = {
    "Real places": ("braunschweig", "berlin"),
    "Roads with signals": ("approach", "cross", "star", "corridor"),
    "Roads without": ("ring", "ramp"),
    "Staged scenes": ("standing-queue", "catch-up"),
}
_SECTIONS = {
    "cavs": "Which vehicles are CAVs, and how they drive",
    "sensing": "Sensor errors, radio range, loss and delay",
    "junctions": "How junctions under reservations are run",
    "crashes": "What happens after a collision",
    "metrics": "What is measured, where and when",
}
_KINDS = {"controllers": "controller", "networks": "network"}


def overview() -> None:
    console, heads = new_console(), catalogue.list().query("setting == ''")
    for title, kind, groups in (
        ("Controllers, for -c NAME", "controller", _CONTROLLERS),
        ("Built-in networks, for SCENARIO", "network", _NETWORKS),
    ):
        console.print(title, style="bold")
        _pairs(console, _grouped(heads.loc[heads["kind"] == kind, "name"].tolist(), groups))
    console.print("Groups of settings, for --set GROUP.KEY=VALUE", style="bold")
    _pairs(console, ((name, _SECTIONS.get(name, "")) for name in heads.loc[heads["kind"] == heads["name"], "name"]))
    console.print("\nFor details: cosim list eco, cosim list sensing, cosim list controllers")


def _grouped(names: list[str], groups: Mapping[str, tuple[str, ...]]) -> list[tuple[str, str]]:
    members = {title: [name for name in group if name in names] for title, group in groups.items()}
    members["Others"] = [name for name in names if not any(name in group for group in groups.values())]
    return [(title, ", ".join(found)) for title, found in members.items() if found]


def details(name: str) -> None:
    """Of a controller, a network, a group of settings or one setting, or a line on each controller or network."""
    console = new_console()
    rows = catalogue.of_controller(name) if ":" in name or name.endswith(".py") else catalogue.list()
    if name in set(rows["name"]):
        entries(rows[rows["name"] == name])
    elif name in _KINDS:
        heads = rows[(rows["kind"] == _KINDS[name]) & (rows["setting"] == "")]
        _pairs(console, zip(heads["name"], heads["description"], strict=True))
    elif name and name in set(rows["setting"]):
        owners = rows.loc[rows["setting"] == name, "name"]
        entries(rows[rows["name"].isin(owners) & rows["setting"].isin(["", name])])
    else:
        raise unknown("name", name, {*rows["name"], *rows["setting"], *_KINDS} - {""})


def entries(rows: pd.DataFrame) -> None:
    """Each name in these rows of `cosim.list()`, with its settings and their defaults."""
    console = new_console()
    for (kind, name), own in rows.groupby(["kind", "name"], sort=False):
        head, *settings = own.to_dict("records")
        title = f"{name} ({'settings' if kind == name else kind})"
        about = head["description"] or (_SECTIONS.get(head["name"], "") if kind == name else "")
        console.print(Text.assemble((title, "bold"), f"  {about}"), soft_wrap=not console.is_terminal)
        _pairs(console, ((f"{row['setting']}={row['default']}", row["description"]) for row in settings))


def _pairs(console: Console, pairs: Iterable[tuple[str, str]]) -> None:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(min_width=23, overflow="fold")
    grid.add_column(overflow="fold")
    for pair in pairs:
        grid.add_row(*pair)
    if grid.row_count:
        console.print(Padding(grid, (0, 0, 0, 2), expand=False))
