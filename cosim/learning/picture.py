"""A step of an episode, seen from above."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..basics.arrays import Floats, rows_where
from ..engine.shapes import Shapes
from ..engine.world import World
from ..road.signals.colours import GREENS, REDS, YELLOWS

_PIXELS = 480
_POINTS_PER_INCH = 72
_CLOSE_UP_M = 200.0
_MARGIN_M = 20.0
_LANE_M = 3.2
_VEHICLE_M = 2.0
_LEAST_LANE_PX = 1
_LEAST_VEHICLE_PX = 2
_LEAST_LIGHT_PX = 3
_ROAD = "#d9d9d9"
_HUMAN = "#555555"
_CAV = "#0072b2"
_AGENT = "#cc79a7"
_SIGNAL_COLOURS = {
    **dict.fromkeys(GREENS, "#009e73"),
    **dict.fromkeys(YELLOWS, "#f0c000"),
    **dict.fromkeys(REDS, "#d52b00"),
}


class Picture:
    """Draws the steps of an episode. It follows a single agent closely, and shows the whole network for several."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._lanes = [np.array(lane.shape) for lane in Shapes(world).lanes()]
        corners = np.concatenate(self._lanes)
        self._centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
        self._whole_span = float(np.ptp(corners, axis=0).max()) + _MARGIN_M
        # With one point to a pixel, the widths of lines can be given in pixels.
        figure = Figure(figsize=(_PIXELS / _POINTS_PER_INCH,) * 2, dpi=_POINTS_PER_INCH)
        self._canvas = FigureCanvasAgg(figure)
        self._axes = figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        self._roads = LineCollection(self._lanes, colors=_ROAD)
        self._vehicles = LineCollection([])
        self._axes.add_collection(self._roads)
        self._axes.add_collection(self._vehicles)
        self._lights = self._axes.scatter([], [], zorder=3, linewidths=0)

    def draw(self, vehicles: list[str], signals: list[str], close_up: bool) -> NDArray[np.uint8]:
        """This step as an RGB image. `vehicles` and `signals` are SUMO's ids of the agents."""
        span = min(self._whole_span, _CLOSE_UP_M) if close_up else self._whole_span
        if span < self._whole_span:
            self._follow(vehicles, signals)
        x, y = self._centre
        self._axes.set(xlim=(x - span / 2, x + span / 2), ylim=(y - span / 2, y + span / 2))
        pixels_per_metre = _PIXELS / span
        self._roads.set_linewidth(max(_LANE_M * pixels_per_metre, _LEAST_LANE_PX))
        self._vehicles.set_linewidth(max(_VEHICLE_M * pixels_per_metre, _LEAST_VEHICLE_PX))
        self._lights.set_sizes([max(_LANE_M * pixels_per_metre, _LEAST_LIGHT_PX) ** 2])
        self._place_vehicles(set(vehicles))
        self._place_lights()
        self._canvas.draw()  # type: ignore[no-untyped-call]
        return np.array(self._canvas.buffer_rgba())[..., :3]  # type: ignore[no-untyped-call]

    def _follow(self, vehicles: list[str], signals: list[str]) -> None:
        world = self._world
        for vehicle in vehicles:
            if (row := world.row_of.get(vehicle)) is not None and world.on_road[row]:
                self._centre = world.positions(np.array([row]))[0]
        for signal in signals:
            links = world.network.at_signal[signal].values()
            self._centre = np.mean([self._stop_line(path.source) for paths in links for path in paths], axis=0)

    def _place_vehicles(self, agents: set[str]) -> None:
        world = self._world
        rows = rows_where(world.on_road)
        fronts, bearings = world.positions(rows), np.radians(world.ask.bearings(rows))
        tails = fronts - world.traits.length[rows, None] * np.column_stack([np.sin(bearings), np.cos(bearings)])
        colours = np.where(world.is_cav[rows], _CAV, _HUMAN)
        colours[np.array([name in agents for name in world.names(rows)], dtype=bool)] = _AGENT
        self._vehicles.set_segments(list(np.stack([fronts, tails], axis=1)))
        self._vehicles.set_color(colours.tolist())

    def _place_lights(self) -> None:
        """A lane shows the colour of its straight path if it has one."""
        world = self._world
        colours = {}
        for path in sorted(world.network.paths, key=lambda path: path.turn == "s"):
            if path.signal is not None and path.link >= 0:
                colours[path.source] = _SIGNAL_COLOURS.get(world.signals.state(path.signal)[path.link], _ROAD)
        self._lights.set_offsets(np.reshape([self._stop_line(lane) for lane in colours], (-1, 2)))
        self._lights.set_facecolor(list(colours.values()))

    def _stop_line(self, lane: int) -> Floats:
        return np.asarray(self._lanes[lane][-1])
