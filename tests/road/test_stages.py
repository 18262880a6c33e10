"""The greens of a program, and the changes between them."""

import pytest

from cosim.road.signals.links import Links
from cosim.road.signals.programs import Phase, Program
from cosim.road.signals.stages import Stages


def stages(*phases, roads=None, foes=None):
    listed = tuple(Phase.fixed(state, time, (n + 1) % len(phases)) for n, (time, state) in enumerate(phases))
    return Stages(Program(listed), 0, Links(dict.fromkeys(range(roads or len(phases[0][1])), ()) | (foes or {})))


def change(found, old, new):
    return [(part.duration, part.state) for part in found.change(old, new)]


def test_a_skipped_green_leaves_each_link_its_own_clearance():
    found = stages(
        *[(20, "GrrG"), (6, "Grrr"), (4, "yrrr"), (2, "rrrr")],
        *[(20, "rGrr"), (3, "ryrr"), (1, "rrur")],
        *[(20, "rrGr"), (3, "rryr")],
        roads=3,
    )
    assert found.states == ["GrrG", "rGrr", "rrGr"]
    assert change(found, 0, 2) == [(6, "Grrr"), (4, "yrrr"), (1, "rrrr"), (1, "rrur")]
    assert change(found, 1, 0) == [(3, "ryrr"), (1, "rrrr")]


def test_a_protected_turn_gets_yellow_before_it_must_give_way():
    found = stages((30, "Ggr"), (3, "ygr"), (6, "rGr"), (3, "ryr"), (30, "rrG"), (3, "rry"))
    assert change(found, 1, 0) == [(3, "ryr")]
    assert change(found, 0, 2) == [(3, "yyr")]


def test_a_link_that_stays_green_through_an_all_red_makes_no_phase_of_it():
    found = stages((30, "GrG"), (3, "yrG"), (2, "rrG"), (30, "rGG"), (3, "ryG"), (2, "rrG"))
    assert found.states == ["GrG", "rGG"]
    assert change(found, 0, 1) == [(3, "yrG"), (2, "rrG")]


def test_a_clearance_that_runs_on_through_a_green_phase_is_kept():
    found = stages(
        (30, "GrrG"), (2, "yrrG"), (7, "rGrG"), (3, "ryry"), (30, "rrGr"), (3, "rryr"), (9, "GGrr"), (3, "Gyrr")
    )
    assert found.states[:3] == ["GrrG", "rGrG", "rrGr"]
    assert change(found, 0, 2) == [(2, "yrrG"), (7, "rrrG"), (3, "rrry")]
    assert found.intergreens.shortest_green(2) == 7


def test_a_green_that_is_listed_in_pieces_is_no_part_of_the_change_to_it():
    found = stages((30, "Gr"), (3, "yr"), (1, "rG"), (4, "rG"), (20, "rG"), (2, "rG"), (3, "ry"))
    assert (change(found, 0, 1), change(found, 1, 0)) == ([(3, "yr")], [(3, "ry")])
    assert found.duration(1) == 27


def test_at_rest_only_the_links_that_no_green_closes_stay_open():
    found = stages((30, "GrG"), (3, "yrG"), (2, "rrG"), (30, "rGg"), (3, "ryg"))
    assert found.state(found.rest) == "rrg"
    assert change(found, 1, found.rest) == [(3, "ryg")]


def test_a_program_without_yellow_gets_one():
    assert change(stages((30, "Gr"), (2, "rr"), (30, "rG")), 0, 1) == [(3, "yr"), (2, "rr")]


@pytest.mark.parametrize(
    ("phases", "reason"),
    [
        ([(30, "G"), (3, "y"), (30, "r")], "fewer than two"),
        ([(30, "Grr"), (3, "yrG"), (30, "rGr"), (3, "ryr")], "link 2 green only while"),
    ],
)
def test_a_program_that_cannot_be_served_green_by_green_is_refused(phases, reason):
    assert reason in stages(*phases).refusal


def test_a_skipped_protected_turn_leaves_its_all_red_behind():
    found = stages((30, "Ggr"), (3, "ygr"), (6, "rGr"), (3, "ryr"), (2, "rrr"), (30, "rrG"), (3, "rry"))
    assert change(found, 0, 2) == [(3, "yyr"), (2, "rrr")]


def test_a_green_keeps_the_all_red_that_always_comes_before_it():
    found = stages((30, "Grr"), (3, "yrr"), (30, "rGr"), (3, "ryr"), (20, "rrr"), (30, "rrG"), (3, "rry"))
    assert change(found, 0, 2) == [(3, "yrr"), (20, "rrr")]
    assert change(found, 2, 1) == [(3, "rry")]


def test_the_all_red_after_a_foe_is_kept_although_another_link_closes_later():
    phases = (30, "Grrr"), (3, "yrrr"), (30, "rGGr"), (3, "ryGr"), (3, "rryr"), (30, "rrrG"), (3, "rrry")
    assert change(stages(*phases), 0, 2) == [(3, "yrrr")]
    assert change(stages(*phases, foes={3: {0, 1}}), 0, 2) == [(3, "yrrr"), (3, "rrrr")]
