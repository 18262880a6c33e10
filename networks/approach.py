from pydantic import Field

from cosim.road.signals.colours import PRIORITY_GREEN, RED, YELLOW

from .generated import Generated, Layout, Stream, connection, node, program


class Approach(Generated):
    """One lane up to one fixed-time signal."""

    length: float = Field(500, ge=20, le=10_000, description="Road before the stop line (m)")
    exit_length: float = Field(200, ge=20, le=10_000, description="Road after it (m)")
    red: float = Field(27, ge=0, le=600, description="Red time (s)")
    offset: float = Field(0, description="When the first green starts (s)")

    def layout(self) -> Layout:
        links = [connection("in", "out")]
        phases = [(self.green, PRIORITY_GREEN), (self.yellow, YELLOW), (self.red, RED)]
        return Layout(
            nodes=[
                node("start", 0, 0),
                node("signal", self.length, 0, signal=True),
                node("end", self.length + self.exit_length, 0),
            ],
            edges=[self.road("in", "start", "signal"), self.road("out", "signal", "end")],
            connections=links,
            signals=program("signal", links, phases, self.offset),
            streams=[Stream("main", load=1, routes={"in out": 1})],
        )
