"""What the figures' titles, axes and keys say."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest

from cosim.analysis.effects import Effect
from cosim.analysis.results import read_results
from cosim.analysis.statistics import compared
from cosim.reporting import charts
from cosim.reporting.figures import Charts, _keys_to
from cosim.reporting.results import Results
from cosim.reporting.settings import meaning_of


def texts(svg):
    return [text.text for text in ET.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def effect(metric, own, theirs):
    return Effect(metric, compared(np.array(own, float), np.array(theirs, float)))


@pytest.mark.parametrize(
    ("metric", "theirs", "label"),
    [
        ("delay_s", [9, 10, 12], "Change (%)"),
        ("delay_s", [0, 0, 0], "Change (s a trip)"),
        ("near_misses", [9, 10, 12], "Change (number a run)"),
    ],
)
def test_an_axis_of_change_names_its_unit(metric, theirs, label):
    change = effect(metric, [5, 7, 8], theirs)
    assert label in texts(charts.intervals("Title", [("mine", change)], charts.limits_of([change])))


def test_an_arrow_and_a_missing_row_get_a_key_only_where_there_is_one():
    plain = effect("delay_s", [5, 7, 8], [9, 10, 12])
    unbounded = Effect("delay_s", plain.change._replace(percent_high=np.inf))  # As earlier versions stored it.
    from_zero = effect("delay_s", [5, 7, 8], [0, 0, 0])
    assert _keys_to([[plain], [from_zero]]) == []
    assert [key[:8] for key in _keys_to([[plain, unbounded, from_zero]])] == ["An arrow", "A change"]


@pytest.mark.long
def test_a_sweeps_charts_have_no_unit_but_that_of_their_axis_and_their_rows_say_what_the_share_is(six_cases):
    drawn = Charts(Results(read_results(six_cases), six_cases))
    curve = texts(next(drawn.curves()).panels[0])
    assert {text for text in curve if "(" in text} == {"Change (%)", "CAV share (%)"}
    assert "Energy" in curve
    differences = next(drawn.differences())
    assert "glosa, 30 % CAVs, cross" in [" ".join(text.split()) for text in texts(differences.panels[0])]
    assert "how many of the vehicles are CAVs and the scenario" in differences.caption


@pytest.mark.long
def test_a_swept_setting_is_explained_with_its_unit_whoever_declares_it(six_cases):
    results = Results(read_results(six_cases), six_cases)
    assert meaning_of("sensing.sensor_range", results) == "How far ahead a vehicle sees its leader (m)"
    assert meaning_of("controller.min_speed", results).endswith("(m/s)")
    assert meaning_of("network.lanes", results)
    assert meaning_of("controller.of_a_file_that_is_not_loaded", results) == ""
