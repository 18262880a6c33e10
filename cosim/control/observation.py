"""What the CAVs believe at one instant: all that a controller sees."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects
from .signals import Signal

if TYPE_CHECKING:
    from .scene import Scene

T = TypeVar("T")


class Source(Protocol):
    """Supplies an observation's columns on demand."""

    def column(self, name: str) -> Any: ...

    def memory(self, name: str, initial: float) -> Floats: ...

    def leader_memory(self, name: str) -> Floats: ...


class _Column(Generic[T]):
    """A read-only column that is fetched on first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, observation: "Observation", owner: type) -> T:
        if observation is None:
            return self
        value = observation._source.column(self._name)
        value.flags.writeable = False
        observation.__dict__[self._name] = value
        return value  # type: ignore[no-any-return]


class _Given:
    """Columns written out by hand."""

    def __init__(self, size: int, columns: dict[str, Any]) -> None:
        self._size = size
        self._columns = columns
        self._memory: dict[str, Floats] = {}

    def column(self, name: str) -> Any:
        if name not in self._columns:
            raise AttributeError(f"This observation was built without the column '{name}'.")
        given = np.array(self._columns[name])
        given = given.astype(float) if given.dtype.kind in "iu" and name not in ("lane", "lane_count") else given
        return np.full(self._size, given) if given.ndim == 0 else given

    def memory(self, name: str, initial: float) -> Floats:
        return self._memory.setdefault(name, np.full(self._size, float(initial)))

    def leader_memory(self, name: str) -> Floats:
        return np.full(self._size, np.nan)


class Observation:
    """One row for each CAV on the road, in SI units. Columns are NumPy arrays, fetched only if they are used.

    To test a controller without SUMO, build one from the columns that it reads:
    `Observation(["a", "b"], speed=[10, 12], signal_distance=80)`.
    """

    is_cav = _Column[Bools]()
    speed = _Column[Floats]()
    acceleration = _Column[Floats]()
    speed_limit = _Column[Floats]()
    desired_speed = _Column[Floats]()
    length = _Column[Floats]()
    width = _Column[Floats]()
    min_gap = _Column[Floats]()
    max_accel = _Column[Floats]()
    comfort_decel = _Column[Floats]()

    edge = _Column[Objects]()
    lane = _Column[Ints]()
    lane_count = _Column[Ints]()
    lane_position = _Column[Floats]()

    gap = _Column[Floats]()
    leader_speed = _Column[Floats]()
    leader_acceleration = _Column[Floats]()
    leader_is_cav = _Column[Bools]()
    v2v_gap = _Column[Floats]()
    v2v_leader_speed = _Column[Floats]()
    change_gap = _Column[Floats]()
    change_speed = _Column[Floats]()

    follower_gap = _Column[Floats]()
    follower_speed = _Column[Floats]()
    left_gap = _Column[Floats]()
    left_leader_speed = _Column[Floats]()
    left_follower_gap = _Column[Floats]()
    left_follower_speed = _Column[Floats]()
    right_gap = _Column[Floats]()
    right_leader_speed = _Column[Floats]()
    right_follower_gap = _Column[Floats]()
    right_follower_speed = _Column[Floats]()

    in_junction = _Column[Bools]()
    junction_behind = _Column[Floats]()
    distance_driven = _Column[Floats]()
    stop_distance = _Column[Floats]()

    red_distance = _Column[Floats]()
    signal_distance = _Column[Floats]()
    green_start = _Column[Floats]()
    green_end = _Column[Floats]()
    likely_start = _Column[Floats]()
    likely_end = _Column[Floats]()
    timing_exact = _Column[Bools]()
    second_distance = _Column[Floats]()
    second_start = _Column[Floats]()
    second_end = _Column[Floats]()

    vehicles_ahead = _Column[Floats]()
    space_ahead = _Column[Floats]()
    vehicles_behind = _Column[Floats]()
    space_behind = _Column[Floats]()
    queue_count = _Column[Floats]()
    queue_length = _Column[Floats]()

    def __init__(
        self,
        ids: Sequence[str],
        *,
        time: float = 0.0,
        step: float = 1.0,
        signals: Sequence[Signal] = (),
        **columns: Any,
    ) -> None:
        for name in columns:
            if not isinstance(vars(Observation).get(name), _Column):
                raise TypeError(f"An observation has no column '{name}'.")
        self.ids = ids
        self.time = time
        self.step = step
        self.junctions: Sequence[Scene] = ()
        self._source: Source = _Given(len(ids), columns)
        self._signals: Callable[[], Sequence[Signal]] | None = partial(tuple, signals)

    @property
    def signals(self) -> Sequence[Signal]:
        """The signals that the controller may set."""
        if self._signals is None:
            raise AttributeError("obs.signals needs controls_signals = True on the controller's class.")
        return self._signals()

    def __len__(self) -> int:
        return len(self.ids)

    def memory(self, name: str, initial: float = 0.0) -> Floats:
        """A writable column that follows each vehicle from step to step and is freed when it arrives."""
        return self._source.memory(name, initial)

    def leader_memory(self, name: str) -> Floats:
        """The leader's `memory(name)` from an earlier step, as the radio delivered it. NaN if nothing was heard."""
        return self._source.leader_memory(name)


def observation_from(
    source: Source, ids: Sequence[str], time: float, step: float, signals: Callable[[], Sequence[Signal]] | None = None
) -> Observation:
    observation = Observation(ids, time=time, step=step)
    observation._source, observation._signals = source, signals
    return observation
