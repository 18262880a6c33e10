"""The reference that a study gains by itself."""

from collections.abc import Mapping

from ..analysis.statistics import ACTUATED
from ..control.controller import Controller
from ..control.plugins import find_class, split_stack
from .design import ArmDesign, Design


def with_actuated(design: Design, arms: Mapping[str, ArmDesign]) -> dict[str, ArmDesign]:
    """Most fixed plans are easy to beat, so whatever times signals also meets SUMO's actuated control."""
    is_settled = "references" in design.model_fields_set or ACTUATED in arms
    if is_settled or not any(_times_signals(arm.controller) for arm in arms.values()):
        return dict(arms)
    references: dict[str, ArmDesign] = {name: arms[name] for name in design.references}
    return {**references, ACTUATED: ArmDesign(controller=ACTUATED), **arms}


def _times_signals(spec: object) -> bool:
    if isinstance(spec, str):
        return any(_times_signals(find_class(name)) for name in split_stack(spec))
    is_controller = isinstance(spec, Controller) or (isinstance(spec, type) and issubclass(spec, Controller))
    return is_controller and any(getattr(spec, flag) for flag in ("controls_signals", "actuates_signals"))
