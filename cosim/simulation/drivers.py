"""What a reader of a run must know about who drove the CAVs."""

from ..basics.notes import Note, NoteKind, Severity
from ..control.stack import Stack
from ..engine.vehicles import CavSettings

_ASSUMED_DRIVERS = NoteKind(
    "assumed_drivers",
    Severity.REMARK,
    "People drive the connected cars. {compliance_percent:g} % of them follow advice, {reaction_time_s:g} s late and "
    "off by {speed_error_percent:g} % of the speed. These are assumptions, not measurements: sweep cavs.compliance, "
    "cavs.reaction_time and cavs.speed_error.",
    gist="People drive the connected cars. {compliance_percent:g} % of them follow advice, {reaction_time_s:g} s "
    "late and off by {speed_error_percent:g} % of the speed. These are assumptions, not measurements.",
)
_DEVICES_IGNORE_DRIVERS = NoteKind(
    "devices_ignore_drivers",
    Severity.DOUBT,
    "Under {controller}, the {compliance_percent:g} % of drivers who are assumed to comply carry SUMO's own device, "
    "which acts at once and exactly: cavs.reaction_time and cavs.speed_error do not reach it.",
    gist="Under {controller}, the drivers who follow advice do so at once and exactly, which people do not.",
)
_DEVICES_IGNORE_LAG = NoteKind(
    "devices_ignore_lag",
    Severity.DOUBT,
    "cavs.lag does not reach SUMO's own devices, which {controller} uses.",
    gist="Under {controller}, the cars respond to advice with no lag.",
)


def notes_on_drivers(cavs: CavSettings, stack: Stack, has_devices: bool) -> list[Note]:
    """A reference gets none, since these settings cannot change it."""
    notes = []
    compliance_percent = 100 * cavs.compliance
    if cavs.has_human_drivers and stack.observes:
        assumed = _ASSUMED_DRIVERS(
            compliance_percent=compliance_percent,
            reaction_time_s=cavs.reaction_time,
            speed_error_percent=100 * cavs.speed_error,
        )
        notes.append(assumed)
    if cavs.has_human_drivers and has_devices:
        notes.append(_DEVICES_IGNORE_DRIVERS(controller=stack.name, compliance_percent=compliance_percent))
    if cavs.lag and has_devices:
        notes.append(_DEVICES_IGNORE_LAG(controller=stack.name))
    return notes
