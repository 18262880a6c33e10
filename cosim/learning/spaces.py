"""Converts between one agent's member of a Gymnasium space and the rows for all agents that user functions handle."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ..basics.errors import InputError
from ..control.observation import Observation
from .defaults import features, signal_features
from .task import Task

Space = spaces.Space[Any]
_ARRAYS = (spaces.Box, spaces.Discrete, spaces.MultiDiscrete, spaces.MultiBinary)


class MisfitError(ValueError):
    """A value does not have the parts, the shape or the kind of numbers that its space has."""


class NotFiniteError(ValueError):
    """A value holds NaN or infinity."""


class Spaces:
    """The agents' spaces. They are settled in a trial episode, and hold for all later ones."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._observations: dict[str, Space] = {}
        self._actions: dict[str, Space] = {}

    def observation(self, agent: str) -> Space:
        return self._observations[self._key(agent)]

    def action(self, agent: str) -> Space:
        return self._actions[self._key(agent)]

    def settle(self, agent: str, obs: Observation, row: int, seen: Any) -> None:
        """Fix an agent's spaces if it has none yet. `seen` is what the observation function gave for its `row`."""
        task, key = self._task, self._key(agent)
        if key in self._observations:
            return
        if task.observation_space is not None:
            self._observations[key] = task.observation_space
        elif task.observation in (features, signal_features):
            self._observations[key] = spaces.Box(-1, 1, np.shape(seen), np.float32)
        else:
            self._observations[key] = _space_of(seen)
        if task.action_space is not None:
            self._actions[key] = task.action_space
        elif task.times_signals:
            self._actions[key] = spaces.Discrete(len(obs.signals[row].phases))
        else:
            self._actions[key] = spaces.Box(-1, 1, (1,), np.float32)

    def _key(self, agent: str) -> str:
        """All CAVs share their spaces, whereas signals differ in their number of phases."""
        return agent if self._task.times_signals else "cav"


def check_space(space: object, argument: str) -> None:
    """Refuse a space whose members cannot be stacked into rows."""
    if isinstance(space, spaces.Dict | spaces.Tuple):
        for part in _parts(space).values():
            check_space(part, argument)
    elif not isinstance(space, _ARRAYS):
        kinds = "Gymnasium's Box, Discrete, MultiDiscrete or MultiBinary, or a Dict or Tuple of those"
        raise InputError(f"{argument} takes {kinds}, and not {space!r}.")


def _space_of(row: Any) -> Space:
    """The unbounded space that one agent's observation belongs to."""
    if isinstance(row, Mapping):
        return spaces.Dict({key: _space_of(part) for key, part in row.items()})
    return spaces.Box(-np.inf, np.inf, np.shape(row) or (1,), np.float32)


def member(space: Space, value: Any) -> Any:
    """A copy of `value`, checked and in the shape of `space`. A Box's bounds are left to the user's functions."""
    if isinstance(space, spaces.Dict | spaces.Tuple):
        parts = _parts(space)
        if _keys(value) != parts.keys():
            raise MisfitError
        return _joined(space, {key: member(part, value[key]) for key, part in parts.items()})
    try:
        array = np.array(value).reshape(space.shape or ())
    except (TypeError, ValueError):
        raise MisfitError from None
    if array.dtype.kind not in "fiub":
        raise MisfitError
    if not np.isfinite(array).all():
        raise NotFiniteError
    if isinstance(space, spaces.Box):
        return array
    whole = array.astype(space.dtype)
    if (whole != array).any() or not space.contains(whole):
        raise MisfitError
    return whole


def observed(space: Space, value: Any) -> Any:
    """A member of `space` in the very types that the space names."""
    if isinstance(space, spaces.Dict | spaces.Tuple):
        return _joined(space, {key: observed(part, value[key]) for key, part in _parts(space).items()})
    return value.astype(space.dtype)[()]


def row_of(space: Space | None, values: Any, row: int, count: int) -> Any:
    """One agent's part of `values`, which have `count` rows. A tuple counts as rows unless `space` is a Tuple."""
    parts = _parts(space) if isinstance(space, spaces.Dict | spaces.Tuple) else {}
    if isinstance(values, Mapping):
        return {key: row_of(parts.get(key), part, row, count) for key, part in values.items()}
    if isinstance(space, spaces.Tuple) and isinstance(values, tuple):
        return tuple(row_of(parts.get(key), part, row, count) for key, part in enumerate(values))
    if not isinstance(values, Sized) or getattr(values, "ndim", 1) == 0 or len(values) != count:
        raise MisfitError
    return values[row] if isinstance(values, Sequence) else np.asarray(values)[row]


def stacked(space: Space, members: Sequence[Any], rows: NDArray[np.int64], count: int) -> Any:
    """The structure of `space`, with `count` rows in each array: `members` at `rows`, and zeros elsewhere."""
    if isinstance(space, spaces.Dict | spaces.Tuple):
        parts = _parts(space).items()
        return _joined(space, {key: stacked(part, [each[key] for each in members], rows, count) for key, part in parts})
    given = np.array(members)
    for_all = np.zeros((count, *given.shape[1:]), given.dtype)
    for_all[rows] = given
    return for_all


def _parts(space: "spaces.Dict | spaces.Tuple[Any]") -> dict[Any, Space]:
    return dict(space.spaces) if isinstance(space, spaces.Dict) else dict(enumerate(space.spaces))


def _keys(value: Any) -> set[Any]:
    if isinstance(value, Mapping):
        return set(value)
    if isinstance(value, tuple | list) or np.ndim(value) > 0:
        return set(range(len(value)))
    raise MisfitError


def _joined(space: Space, parts: dict[Any, Any]) -> dict[Any, Any] | tuple[Any, ...]:
    return parts if isinstance(space, spaces.Dict) else tuple(parts.values())
