"""The controllers of one run, stacked by priority, with their answers checked."""

import copy
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..basics.arrays import Bools
from ..basics.errors import CosimError, InputError, RunError
from ..basics.notes import Note
from ..basics.settings import dotted, section
from .answers import orders_from
from .controller import Controller, Role, Setup
from .imports import file_hash, roots_of, source_files
from .observation import Observation
from .orders import Orders, keep_slots, overlaid
from .own_metrics import Figures, Reported, named_apart
from .plugins import describe, find_class, split_stack
from .teamwork import Teamwork

ControllerSpec = str | Controller | type[Controller]
RUN_COLUMNS = ("controller", "cav_share", "seed", "status", "error", "folder")
"""The columns of runs.csv that are no metrics."""


class Stack:
    """Where controllers command the same vehicle the higher role wins, and among equals the lower speed."""

    def __init__(self, spec: ControllerSpec, settings: Mapping[str, Any]) -> None:
        self.name = label(spec)
        self.members: list[Controller] = []
        self._roots: list[Path] = []
        parts = split_stack(spec) if isinstance(spec, str) else [spec]
        self._names = [label(part) for part in parts]
        for part in parts:
            self.members.append(_build(part, settings))
            self._roots += roots_of(lineage(type(self.members[-1])))
        self.data_files = [file for member in self.members for file in _data_files(member)]
        self.automates = any(member.automates for member in self.members)
        self.max_step = min((member.max_step for member in self.members if member.max_step), default=None)
        self._active = self._overriding("control")
        self._in_order_of_roles = [
            (place, member) for role in get_args(Role) for place, member in self._active.items() if member.role == role
        ]
        self.drives_humans = any(member.drives_humans() for member in self._active.values())
        self._warners = self._overriding("warns")
        self._judges: dict[int, Controller] = {}
        self._teamwork = Teamwork(self._names, watched=())
        self.warns = bool(self._warners)
        managers = [label(member) for member in self.members if member.manages_junctions]
        if len(managers) > 1:
            raise InputError(f"Only one controller of a stack can manage the junctions, not {' and '.join(managers)}.")
        self.manages_junctions = bool(managers)
        self.needs_interlock = all(member.needs_interlock for member in self.members)
        self.controls_signals = any(member.controls_signals for member in self.members)
        self.actuates_signals = any(member.actuates_signals for member in self.members)
        if self.controls_signals and self.actuates_signals:
            raise InputError(f"{self.name} would have both SUMO and a controller time the signals. Keep one of them.")
        self.observes = bool(self._active or self._warners)

    def settings(self) -> dict[str, Any]:
        """A setting on which the members differ is a list, in their order."""
        found: dict[str, list[Any]] = defaultdict(list)
        for member in self.members:
            for key, value in dotted("controller", member).items():
                found[key].append(value)
        return {key: each[0] if len(set(map(repr, each))) == 1 else each for key, each in found.items()}

    def source_files(self) -> dict[Path, str]:
        return source_files(self._roots)

    def source_hashes(self) -> dict[str, str]:
        return _hashes(self.source_files())

    def data_hashes(self) -> dict[str, str]:
        return _hashes({file: f"data:{file.name}" for file in self.data_files})

    def code_hashes(self) -> dict[str, str]:
        """The SHA-256 of each source file and data file, by name."""
        return self.source_hashes() | self.data_hashes()

    def start(self, setup: Setup) -> dict[str, Mapping[str, str | float]]:
        """Start every member, and return the SUMO devices that they ask for."""
        devices: dict[str, Mapping[str, str | float]] = {}
        watched = []
        for place, member in enumerate(self.members):
            with _blaming(member, "before the first step"):
                member.start(setup)
                own_devices = member.sumo_devices(setup)
                devices.update(own_devices)
            automates_alone = member.automates and sum(other.automates for other in self.members) == 1
            acts_unseen = own_devices or member.actuates_signals or (automates_alone and place not in self._active)
            if len(self.members) > 1 and not acts_unseen:
                watched.append(place)
        self._teamwork = Teamwork(self._names, watched)
        # Copies, so that what they see of the truth cannot reach the controllers.
        self._judges = copy.deepcopy(self._warners)
        return devices

    def control(self, obs: Observation, humans: bool = False) -> Orders:
        """The orders for each row, in the speeds that the vehicles believe."""
        answers = {}
        for place, member in self._in_order_of_roles:
            if (not humans or member.drives_humans()) and (len(obs) or member.controls_signals):
                answers[place] = _ask(member, obs)
        if not answers:
            return Orders.none(len(obs))
        orders = next(iter(answers.values())) if len(answers) == 1 else self._settle(answers, len(obs))
        self._teamwork.review(answers, orders)
        return orders

    def metrics(self, is_taken: Callable[[str], bool]) -> tuple[Figures, list[Note]]:
        """The members' own figures, and notes on those that were renamed. `is_taken` knows cosim's own names."""
        reports = [Reported(label(member), _figures(member)) for member in self.members]
        return named_apart(reports, lambda name: name in RUN_COLUMNS or is_taken(name))

    def notes(self) -> list[Note]:
        return self._teamwork.notes()

    def warnings(self, obs: Observation) -> Bools:
        warned = np.zeros(len(obs), dtype=bool)
        for place, member in self._warners.items():
            if (own := _warnings(member, obs)).any():
                warned |= own
                self._teamwork.note_warning(place)
        return warned

    def warnings_due(self, truth: Observation) -> Bools:
        due = np.zeros(len(truth), dtype=bool)
        for judge in self._judges.values():
            due |= _warnings(judge, truth)
        return due

    def _overriding(self, method: str) -> dict[int, Controller]:
        """The members that have this method of their own, by their places in the stack."""
        inherited = getattr(Controller, method)
        return {
            place: member for place, member in enumerate(self.members) if getattr(type(member), method) is not inherited
        }

    def _settle(self, given: Mapping[int, Orders], size: int) -> Orders:
        """Merge the orders of several members, which are `given` by their places in the stack."""
        answers: dict[Role, list[Orders]] = {role: [] for role in get_args(Role)}
        for place, own in given.items():
            answers[self.members[place].role].append(own)
        orders = Orders.none(size)
        for rank in filter(None, answers.values()):
            orders = overlaid(orders, rank)
            if rank is not answers["driving"] and answers["driving"]:
                # Advice is a ceiling. It must not push a vehicle past what its driving model allows.
                speed = np.fmin.reduce([answer.speed for answer in rank])
                advised = ~np.isnan(speed) & ~np.logical_or.reduce([answer.driven for answer in rank])
                orders.speed[advised] = np.fmin.reduce([speed, *(a.speed for a in answers["driving"])])[advised]
        keep_slots(orders, (answer for rank in answers.values() for answer in rank))
        return orders


def lineage(kind: type) -> list[type]:
    """A controller's class, and those of its parents that are controllers of their own."""
    return [parent for parent in kind.__mro__ if issubclass(parent, Controller) and parent is not Controller]


def _warnings(member: Controller, obs: Observation) -> Bools:
    warned = np.zeros(len(obs), dtype=bool)
    with _blaming(member, f"at {obs.time:.10g} s"):
        warned |= np.asarray(member.warns(obs))
    return warned


def _figures(member: Controller) -> Figures:
    figures = {}
    with _blaming(member, "after the last step"):
        for name, value in member.metrics().items():
            if not name.isidentifier():
                raise RunError(f"Controller {label(member)} cannot call a metric '{name}'. Choose another name.")
            figures[name] = None if value is None or not np.isfinite(value) else np.asarray(value + 0).item()
    return figures


def label(spec: ControllerSpec) -> str:
    if isinstance(spec, str):
        return spec
    return spec.__name__ if isinstance(spec, type) else type(spec).__name__


def _data_files(member: Controller) -> list[Path]:
    with _blaming(member, "to name its data files"):
        # Asked of the class, as a controller may have a field of this name.
        named = type(member).data_files(member) if callable(type(member).data_files) else ()
        paths = [Path(name).absolute() for name in ([named] if isinstance(named, str | os.PathLike) else named)]
    if missing := [path for path in paths if not path.exists()]:
        raise InputError(f"Data file not found: {missing[0]} (of controller {label(member)})")
    found = (file for path in paths for file in (path, *sorted(path.rglob("*"))))
    return [file for file in found if file.is_file() and file.parent.name != "__pycache__"]


def _hashes(files: Mapping[Path, str]) -> dict[str, str]:
    hashes: dict[str, str] = {}
    for file, name in files.items():
        hashes[f"{len(hashes)}-{name}" if name in hashes else name] = file_hash(file)
    return hashes


def _build(spec: ControllerSpec, settings: Mapping[str, Any]) -> Controller:
    if isinstance(spec, Controller):
        fresh = copy.deepcopy(spec)
        checked = section(type(spec), "controller", settings, {k: getattr(fresh, k) for k in type(spec).model_fields})
        for name in type(spec).model_fields:
            own, given = getattr(spec, name), getattr(checked, name)
            if name in spec.model_fields_set and f"controller.{name}" in settings and repr(own) != repr(given):
                raise InputError(f"controller.{name} is {given}, but {label(spec)} was made with {own}. Keep one.")
            setattr(fresh, name, given)
    else:
        kind = find_class(spec) if isinstance(spec, str) else spec
        if not (isinstance(kind, type) and issubclass(kind, Controller)):
            raise InputError(f"{spec!r} is not a controller: give a name, a cosim.Controller or a subclass of it.")
        with _blaming(kind, "when it was created"):
            fresh = section(kind, "controller", settings)
    if fresh.role not in get_args(Role):
        raise InputError(f"{label(fresh)}.role must be one of {', '.join(get_args(Role))}, not {fresh.role!r}.")
    return fresh


@contextmanager
def _blaming(member: ControllerSpec, when: str) -> Iterator[None]:
    try:
        yield
    except CosimError:
        raise
    except (Exception, SystemExit) as error:
        raise RunError(f"Controller {label(member)} failed {when}: {describe(error)}") from error


def _ask(member: Controller, obs: Observation) -> Orders:
    with _blaming(member, f"at {obs.time:.10g} s"):
        answer = member.control(obs)
    return orders_from(answer, obs, f"Controller {label(member)}", member.manages_junctions, member.controls_signals)
