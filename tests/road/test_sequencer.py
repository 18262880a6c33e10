"""The rules for when a driven signal may change, without SUMO."""

import pytest

from cosim.road.signals.colours import is_steady_green, sumo_may_prolong
from cosim.road.signals.links import Links
from cosim.road.signals.programs import Phase, Program
from cosim.road.signals.sequencer import Resumption, Sequencer
from cosim.road.signals.stages import Stages


@pytest.fixture
def signal():
    """A signal with two greens, which has shown the first since time 0."""
    timed = [("Gr", 30), ("yr", 3), ("rr", 1.5), ("rG", 30), ("ry", 3)]
    phases = tuple(Phase.fixed(state, time, (place + 1) % len(timed)) for place, (state, time) in enumerate(timed))
    sequencer = Sequencer(Stages(Program(phases), 0, Links({0: {1}, 1: {0}})), min_green=5, min_walk=5, step=1)
    sequencer.take_over(0, since=0)
    return sequencer


def test_a_change_waits_for_the_minimum_green_and_rounds_its_all_red_up(signal):
    assert not signal.head_for(1, None, now=4)
    assert signal.head_for(1, None, now=5)
    assert [signal.state(now) for now in range(5, 11)] == ["yr", "yr", "yr", "rr", "rr", "rG"]


def test_the_program_finishes_a_change_in_which_it_gets_the_signal_back(signal):
    signal.head_for(1, None, now=5)
    assert signal.resumption(now=6) == Resumption(place=1, time_left=2)
    assert signal.resumption(now=10) == Resumption(place=3)


def test_sumo_may_prolong_a_red_yellow_but_no_signal_stays_in_one():
    assert sumo_may_prolong("Gu")
    assert not is_steady_green("Gu")
