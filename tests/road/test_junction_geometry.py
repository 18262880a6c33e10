"""Boxes, ways and turning lines."""

import numpy as np
import pytest
import shapely
from helpers import STEADY_CAR, cli, network, scenario, vehicle
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

import cosim
from cosim.road.lines import distances
from cosim.road.outlines import Outlines
from cosim.road.turns import NAMES, turn_line

LIGHT = 'type="traffic_light"'
NORTH, WEST, EAST = np.array([0.0, 1]), np.array([-1.0, 0]), np.array([1.0, 0])


@pytest.mark.parametrize(
    ("half_width", "lengths"),
    [(7.2, (16.146, 14.956, 13.766, 14.923, 13.823, 12.723)), (13.6, (27.023, 25.833, 24.644, 24.976, 23.876, 22.777))],
)
@pytest.mark.parametrize("side", [1, -1], ids=["right-hand", "left-hand"])
def test_the_six_turning_lines_have_their_reference_lengths(half_width, lengths, side):
    start, end = np.array([1.6 * side, -half_width]), np.array([-half_width * side, 1.6])
    lines = [turn_line(name, start, NORTH, end, WEST * side, 3.2) for name in NAMES]
    assert [distances(line)[-1] for line in lines] == pytest.approx(lengths, abs=0.002)


def test_a_two_stage_line_that_is_all_curve_is_the_one_stage_line():
    ends = np.array([1.6, -7.2]), NORTH, np.array([-7.2, 1.6]), WEST
    two, one = (distances(turn_line(name, *ends, 3.2, share=1))[-1] for name in ("C2", "E2"))
    assert two == pytest.approx(one)


def test_no_turning_line_fits_headings_that_do_not_meet_ahead():
    assert turn_line("E2", np.zeros(2), NORTH, np.array([0.0, 10]), NORTH, 3.2) is None
    assert turn_line("C2", np.zeros(2), NORTH, np.array([-5.0, 10]), EAST, 3.2) is None


BODY = st.tuples(st.floats(-8, 8), st.floats(-8, 8), st.floats(0, 6.28), st.floats(2, 18), st.floats(0.8, 2.6))


@given(BODY, BODY)
def test_outlines_touch_when_their_polygons_do(one, other):
    def polygon(x, y, angle, length, width):
        turned = affinity.rotate(shapely.box(-length, -width / 2, 0, width / 2), angle, (0, 0), use_radians=True)
        return affinity.translate(turned, x, y)

    def outline(x, y, angle, length, width):
        return Outlines.behind(np.array([[x, y]]), np.array([[np.cos(angle), np.sin(angle)]]), length, width)

    a, b = polygon(*one), polygon(*other)
    if len(outline(*one).touching(outline(*other))[0]):
        assert a.distance(b) < 1e-6
    else:
        assert a.intersection(b).area < 1e-6


def two_signals(folder, apart, arm=200, options=()):
    nodes = {"W": (-200, 0), "A": (0, 0, LIGHT), "B": (apart, 0, LIGHT), "E": (apart + 200, 0)}
    nodes |= {"N": (0, arm), "S": (apart, -200)}
    roads = [way for road in ("W A", "A B", "B E", "A N", "B S") for way in (road, road[::-1])]
    return scenario(network(folder, nodes, roads, *options), STEADY_CAR + vehicle("v", "WA AB BE"))


@pytest.mark.parametrize(("apart", "boxes"), [(30, ["A B"]), (90, ["A", "B"])])
def test_junctions_with_no_room_to_wait_between_them_are_managed_as_one(tmp_path, apart, boxes):
    managed = cosim.inspect(two_signals(tmp_path, apart)).managed
    assert list(managed["nodes"]) == boxes
    assert managed["manageable"].all()


@pytest.mark.long
def test_a_junction_with_too_short_an_arm_keeps_its_signal_and_inspect_says_why(tmp_path):
    config = two_signals(tmp_path, 90, arm=25)
    assert "Lengthen it or lower its speed limit" in " ".join(cli("inspect", config).stdout.split())
    result = cosim.run(config, "slot")
    assert list(result.junctions["junction"]) == ["B"]
    assert any("1 of 2 junctions cannot be managed" in note for note in result.notes)
    with pytest.raises(cosim.InputError, match=r"Junction A cannot be managed: edge NA begins 18 m before it"):
        cosim.run(config, "slot", junctions="A")


def test_what_cannot_be_managed_is_refused_with_what_to_change(tmp_path):
    with pytest.raises(cosim.InputError, match="Did you mean 'centre'"):
        cosim.run("cross", "slot", junctions="center")
    with pytest.raises(cosim.InputError, match=r"junctions\.zone is 20 m.* Set it to 32 or more"):
        cosim.run("cross", "dsip", settings={"junctions.zone": 20})
    with pytest.raises(cosim.InputError, match=r"no internal lanes\. Rebuild it with netconvert"):
        cosim.run(two_signals(tmp_path, 90, options=["--no-internal-links"]), "milp")
    with pytest.raises(cosim.InputError, match="Only one controller of a stack"):
        cosim.run("cross", "slot+dsip")


def test_a_level_crossing_is_never_managed(town_config):
    managed = cosim.inspect(town_config).managed.set_index("junction")
    assert "railway" in managed.loc["X", "reason"]
    assert managed.loc[["A", "B"], "manageable"].all()
