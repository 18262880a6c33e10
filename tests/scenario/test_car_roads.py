"""Which roads and turns of a network file random trips may use."""

import pytest

from cosim import InputError
from cosim.scenario.car_roads import Road, read_car_roads


def write_net(folder, first_edge="", first_lane='speed="10"', inner_lane="", direction="s"):
    """Road `a` leads through a junction onto road `b`."""
    file = folder / "n.net.xml"
    file.write_text(f"""<net version="1.20">
        <edge id=":j_0" function="internal"><lane id=":j_0_0" speed="5" length="9" {inner_lane}/></edge>
        <edge id="a" from="i" to="j" {first_edge}><lane id="a_0" length="100" {first_lane}/></edge>
        <edge id="b" from="j" to="k">
            <lane id="b_0" speed="2" length="50" allow="pedestrian"/><lane id="b_1" speed="8" length="50"/>
        </edge>
        <connection from="a" to="b" fromLane="0" toLane="1" via=":j_0_0" dir="{direction}" state="M"/>
    </net>""")
    return file


@pytest.mark.parametrize("permission", ["", 'allow="all"', 'allow=""', 'allow="bus passenger"', 'disallow="tram"'])
def test_every_spelling_of_a_lane_for_cars_is_understood(tmp_path, permission):
    found = read_car_roads(write_net(tmp_path, 'function="normal"', f'speed="10" {permission}'))
    assert found.roads == {"a": Road(100, 10, 1), "b": Road(50, 8, 1)}
    assert found.turns == {("a", "b")}


def test_a_turn_that_is_barred_inside_the_junction_is_left_out(tmp_path):
    assert not read_car_roads(write_net(tmp_path, inner_lane='allow="bus"')).turns


def test_a_u_turn_is_kept_apart(tmp_path):
    found = read_car_roads(write_net(tmp_path, direction="t"))
    assert (found.turns, found.u_turns) == (set(), {("a", "b")})


@pytest.mark.parametrize("speed", ["", 'speed="fast"'])
def test_a_bad_lane_is_reported_with_its_file_and_edge(tmp_path, speed):
    with pytest.raises(InputError, match=r'n\.net\.xml: <edge id="a"'):
        read_car_roads(write_net(tmp_path, first_lane=speed))
