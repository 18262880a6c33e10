"""Signal control by pressure."""

from typing import ClassVar

from pydantic import Field, PrivateAttr

from cosim import Commands, Controller, GreenPhase, Observation, Signal, set_phase


def pressure(phase: GreenPhase) -> int:
    """The vehicles that a green would serve, less those that stand in their way beyond the junction."""
    return sum(phase.vehicles_in.values()) - sum(phase.queue_out.values())


class MaxPressure(Controller):
    """Give green to the phase with the most vehicles coming in, less those queued on its way out."""

    controls_signals: ClassVar[bool] = True

    hold: float = Field(10, ge=0, description="How long a green is kept before the pressures may end it (s)")
    max_red: float = Field(120, gt=0, description="A phase that has waited this long is next, for pedestrians too (s)")

    _last_green: dict[tuple[str, int], float] = PrivateAttr(default_factory=dict)

    def control(self, obs: Observation) -> list[Commands]:
        # Until its sensor is first heard, a signal keeps its own plan.
        ours = [signal for signal in obs.signals if signal.heard or (signal.id, 0) in self._last_green]
        return [set_phase(signal, self.choose(signal, obs.time)) for signal in ours]

    def choose(self, signal: Signal, now: float) -> int:
        self._last_green[signal.id, signal.phase] = now
        waits = [now - self._last_green.setdefault((signal.id, n), now) for n in range(len(signal.phases))]
        if not signal.ready or signal.age < self.hold:
            return signal.phase
        if max(waits) >= self.max_red or not signal.heard:
            return waits.index(max(waits))
        # A change loses time, so a tie goes to the green that shows.
        return max(range(len(waits)), key=lambda n: (pressure(signal.phases[n]), n == signal.phase, waits[n]))
