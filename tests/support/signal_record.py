"""Check SUMO's own record of signal states against the programs in a scenario's files. Nothing here uses cosim."""

import gzip
import xml.etree.ElementTree as ET
from collections import defaultdict
from itertools import pairwise, takewhile
from typing import NamedTuple

GOES, HAS_PRIORITY, YELLOW = "GgOo", "GO", "yY"
LONGEST_THROUGH_A_GREEN_S = 15


class Step(NamedTuple):
    state: str
    duration: float
    following: list


class Wait(NamedTuple):
    """The time before a link opens, since a conflicting one last showed green, and green or yellow."""

    since_green: float
    since_yellow: float
    spans_a_green: bool = False
    others_opened: bool = False


def record_signals(signals, file="lights.xml"):
    """The elements for an additional file that make SUMO record these signals, all in one file."""
    return "".join(f'<timedEvent type="SaveTLSStates" source="{signal}" dest="{file}"/>' for signal in signals)


def early_openings(record, *files):
    """A sentence for each time that a link opened sooner after a conflicting one than its program ever allows.

    `record` is the output of SaveTLSStates. `files` are the network and additional files, in the order of loading.
    Two links conflict if no phase opens both, and the same goes for their priority. An opening is early if
    - it follows a conflicting link sooner than it follows any in the program,
    - a conflicting link has been closed for less time than the program ever leaves after that link, or
    - the program goes from the one link to the other with nothing opening in between, and takes longer.
    A wait of over 15 s that has a green phase in it is no clearance, and need not be kept.
    """
    programs = defaultdict(dict)
    for file in files:
        with (gzip.open if str(file).endswith(".gz") else open)(file, "rb") as source:
            for logic in ET.parse(source).iter("tlLogic"):
                if logic.find("phase") is not None:
                    programs[logic.get("id")][logic.get("programID")] = _steps(logic)
    shown = defaultdict(list)
    for entry in ET.parse(record).iter("tlsState"):
        shown[entry.get("id")].append(entry)
    assert shown, "SUMO recorded no signal."
    found = []
    for signal, entries in shown.items():
        if signal in programs:
            found += [f"'{signal}': {fault}" for fault in _faults(entries, programs[signal])]
    return found


def _steps(logic):
    phases, steps = logic.findall("phase"), []
    for number, phase in enumerate(phases):
        following = [int(n) for n in phase.get("next", "").split()] or [(number + 1) % len(phases)]
        if logic.get("type", "static") == "static":
            steps.append(Step(phase.get("state"), float(phase.get("duration")), following[:1]))
        else:
            steps.append(Step(phase.get("state"), float(phase.get("minDur", phase.get("duration"))), following))
    return steps


def _open_in(state):
    """Each open link, and once more each link with priority."""
    return {(link, kind) for kind in (GOES, HAS_PRIORITY) for link, colour in enumerate(state) if colour in kind}


def _is_green(step):
    return bool(set(step.state) & set("Gg")) and not set(step.state) & set("yYu")


def _yellow_time(steps, link):
    return sum(step.duration for step in takewhile(lambda step: step.state[link] in YELLOW, steps))


def _waits_in(steps):
    """For each pair of a closing and a conflicting opening link, the wait on every way through the program."""
    used = {0}
    for _ in steps:
        used |= {following for number in used for following in steps[number].following}
    opens = {number: _open_in(steps[number].state) for number in used}
    beside = defaultdict(set)
    for links in opens.values():
        for link in links:
            beside[link] |= links
    waits = defaultdict(list)
    ways = [[number, following] for number in used for following in steps[number].following]
    while ways:
        way = ways.pop()
        closed = opens[way[0]].difference(*(opens[number] for number in way[1:]))
        between = [steps[number] for number in way[1:-1]]
        time = sum(step.duration for step in between)
        others_opened = any(opens[b] - opens[a] for a, b in pairwise(way[:-1]))
        for old in closed:
            yellow = _yellow_time(between, old[0])
            for new in opens[way[-1]] - opens[way[-2]] - beside[old]:
                waits[old, new].append(Wait(time, time - yellow, any(map(_is_green, between)), others_opened))
        if closed:
            ways += [[*way, following] for following in steps[way[-1]].following if following not in way]
    return waits, beside


def _least(waits, must_be_direct=False):
    quickest = min(waits, default=Wait(0, 0), key=lambda wait: (wait.since_green, not wait.others_opened))
    is_a_greens_time = quickest.spans_a_green and quickest.since_green > LONGEST_THROUGH_A_GREEN_S
    if not waits or is_a_greens_time or (must_be_direct and quickest.others_opened):
        return Wait(0, 0)
    return Wait(quickest.since_green, min(wait.since_yellow for wait in waits))


def _rules(steps):
    """For each link that opens, the conflicting links and the waits that it must keep after each."""
    waits, beside = _waits_in(steps)
    after, before = defaultdict(list), defaultdict(list)
    for (old, new), found in waits.items():
        after[old] += found
        before[new] += found
    after, before = ({link: _least(side[link]) for link in beside} for side in (after, before))
    return {
        new: {
            old: [after[old], before[new], _least(waits[old, new], must_be_direct=True)]
            for old in beside.keys() - beside[new]
        }
        for new in beside
    }


def _faults(entries, programs):
    rules = {}
    own = list(programs)[-1]
    green_ended, yellow_ended, closing = {}, {}, set()
    for earlier, entry in pairwise(entries):
        time, old_state, state = float(entry.get("time")), earlier.get("state"), entry.get("state")
        named = earlier.get("programID").removesuffix("-actuated")
        if named in programs and named != own:  # SUMO's own switch of programs keeps no clearance.
            own, green_ended, yellow_ended = named, {}, {}
        if state == old_state:
            continue
        was_open, is_open = _open_in(old_state), _open_in(state)
        green_ended |= dict.fromkeys(was_open - is_open, time)
        closing |= was_open - is_open
        yellow_ended |= dict.fromkeys(closing, time)
        closing = {link for link in closing if state[link[0]] in YELLOW}
        if entry.get("programID") not in ("online", own, f"{own}-actuated"):
            continue
        if own not in rules:
            rules[own] = _rules(programs[own])
        for new in sorted(is_open - was_open):
            for old, waits in sorted(rules[own].get(new, {}).items()):
                if old in is_open:
                    yield f"link {new[0]} opened at {time:g} s beside link {old[0]}"
                elif old in green_ended:
                    got = Wait(time - green_ended[old], time - yellow_ended[old])
                    if any(_is_shorter(got, wait) for wait in waits):
                        yield f"link {new[0]} opened at {time:g} s, {got.since_green:g} s after link {old[0]} closed"


def _is_shorter(got, wait):
    return got.since_green < wait.since_green - 1e-3 or got.since_yellow < wait.since_yellow - 1e-3
