"""The references that a study gains by itself."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..analysis.statistics import ACTUATED, HUMAN_CONTROLLERS, HUMAN_TWINS
from ..basics.errors import InputError
from ..control.stack import Stack
from .design import ArmDesign, Design


class Lineup(NamedTuple):
    arms: dict[str, ArmDesign]
    human_driven: frozenset[str]
    """The arms that are measured against the human-driven twins of the references."""


def with_references(design: Design, arms: Mapping[str, ArmDesign], settings: Mapping[str, Any]) -> Lineup:
    """The study's `arms`, and the references that make their comparison fair. `settings` are those that all share."""
    stacks = {name: Stack(arm.controller, {**settings, **arm.settings}) for name, arm in arms.items()}
    tested = {name: stack for name, stack in stacks.items() if name not in ("baseline", "placebo", *design.references)}
    timers = {name for name, stack in tested.items() if _times_signals(stack)}
    humans = {name for name, stack in tested.items() if not stack.automates}

    # Most fixed plans are easy to beat, so whatever times signals also meets SUMO's actuated control.
    arms = dict(arms)
    gains_actuated = timers and "references" not in design.model_fields_set and ACTUATED not in arms
    if gains_actuated:
        references: dict[str, ArmDesign] = {name: arms[name] for name in design.references}
        arms = {**references, ACTUATED: ArmDesign(controller=ACTUATED), **arms}
    if not humans:
        return Lineup(arms, frozenset())

    # Automated cars do not dawdle, so beside them a controller for human drivers would seem to do what it does not.
    automated = [name for name in HUMAN_TWINS if name in arms and arms[name].controller == name]
    twins = {name: arms[name].model_copy(update={"controller": HUMAN_CONTROLLERS[name]}) for name in automated}
    if humans == tested.keys():
        return Lineup(arms | twins, frozenset())
    if (design.against or "placebo") not in twins:
        return Lineup(arms, frozenset())
    if not timers & humans and design.against != ACTUATED:
        twins.pop(ACTUATED, None)
    if gains_actuated and timers <= humans and design.against != ACTUATED:
        del arms[ACTUATED]
    added = {HUMAN_TWINS[name]: twin for name, twin in twins.items()}
    if taken := added.keys() & arms.keys():
        raise InputError(f"This study needs the name '{min(taken)}' for a reference. Give that arm another name.")
    return Lineup(arms | added, frozenset([*humans, *added]))


def _times_signals(stack: Stack) -> bool:
    return stack.controls_signals or stack.actuates_signals
