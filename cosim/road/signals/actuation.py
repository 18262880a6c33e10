"""Turn a fixed-time program into one whose greens SUMO's actuated logic times.

SUMO puts a detector on each lane, but lets it prolong a green only if that green opens every link of the lane. On a
road with several lanes, it may also refuse a lane on which no link has priority.
"""

from .colours import GIVE_WAY_GREEN, GREENS, PRIORITY_GREEN
from .programs import Phase
from .stages import Stages

_MAX_GREEN_S = 50.0
"""The longest time that netconvert gives an actuated green."""


def actuated_phases(stages: Stages, min_green: float) -> list[Phase]:
    """The phases of a fixed-time program, with a `shortest` and a `longest` time for each of its greens."""
    phases = list(stages.phases)
    for place in stages.green_places:
        phase = phases[place]
        shortest = _shortest_green(stages, place, min_green)
        longest = phase.limits.max_dur if phase.limits else max(_MAX_GREEN_S, phase.duration)
        phases[place] = phase._replace(shortest=shortest, longest=max(shortest, longest))
    return phases


def states_for_detectors(stages: Stages) -> list[str]:
    """For each phase, the colours by which SUMO should assign detectors to it.

    They are the phase's own, except that a green which might get no detector gives all its links priority.
    """
    states = [phase.state for phase in stages.phases]
    for place in stages.green_places:
        if not _surely_gets_a_detector(stages, states[place]):
            states[place] = states[place].replace(GIVE_WAY_GREEN, PRIORITY_GREEN)
    return states


def _shortest_green(stages: Stages, place: int, min_green: float) -> float:
    phase = stages.phases[place]
    if not _opens_a_whole_lane(stages, phase.state):
        # Without a detector a green gets its shortest time whatever the traffic, and the plan's is the better guess.
        return phase.duration
    least = max(stages.min_green(stages.shown_or_next(place), min_green), stages.intergreens.shortest_green(place))
    return min(least, phase.duration)


def _opens_a_whole_lane(stages: Stages, state: str) -> bool:
    return any(GREENS.issuperset(state[link] for link in links) for links in stages.links.by_lane)


def _surely_gets_a_detector(stages: Stages, state: str) -> bool:
    """Whether on some lane a link has priority, and each of the others is green and has priority in no phase."""
    for links in stages.links.by_lane:
        others = [link for link in links if state[link] != PRIORITY_GREEN]
        if len(others) < len(links) and all(_always_gives_way(stages, state, link) for link in others):
            return True
    return False


def _always_gives_way(stages: Stages, state: str, link: int) -> bool:
    return state[link] == GIVE_WAY_GREEN and all(phase.state[link] != PRIORITY_GREEN for phase in stages.phases)
