"""GEH and the usual rule, against figures worked out by hand."""

import pytest

from cosim.analysis.flows import flow_notes, flow_table
from cosim.analysis.validation import Validation, geh
from cosim.metrics.counters import Passings
from cosim.reporting.counts import count_figures
from cosim.scenario.counts.entry import Period
from cosim.scenario.counts.fitting import Count

HOUR = Period(0, 3600)


def run(motors, **facts):
    usual = {"began": 0, "ended": 3600, "began_empty": False, "last_departure": 3600}
    return Passings(motors=motors, **usual | facts)


def validation(counts, runs):
    return Validation(flow_table([Count(*count, line=1) for count in counts], runs), [], None)


def of_hourly_flows(pairs):
    """Each pair is the counted and the modelled flow of a site."""
    counts = [(f"e{site}", HOUR, counted) for site, (counted, _) in enumerate(pairs)]
    return validation(counts, [run({f"e{site}": [1] * modelled for site, (_, modelled) in enumerate(pairs)})])


def test_worked_examples():
    # 2 * 200² / 2000 = 40, 2 * 50² / 200 = 25 and 2 * 8² / 8 = 16.
    assert geh([1100, 75, 0, 0], [900, 125, 8, 0]).tolist() == pytest.approx([6.324555, 5, 4, 0])


def test_a_quarter_of_an_hour_is_scaled_to_the_hour_and_its_end_is_no_part_of_it():
    seeds = [run({"a": [0] * 270 + [900] * 7}), run({"a": [899.9] * 280})]
    [row] = validation([("a", Period(0, 900), 225)], seeds).table.itertuples()
    assert (row.counted, row.modelled, row.geh) == (225, 275, pytest.approx(6.324555))


def test_a_site_is_judged_once_by_its_mean_flow():
    counts = [("a", Period(0, 900), 100), ("a", Period(900, 1800), 350)]
    [site] = validation(counts, [run({"a": [0] * 300 + [900] * 250})]).sites.itertuples()
    assert (site.counted_veh_h, site.modelled_veh_h, site.geh) == (900, 1100, pytest.approx(6.324555))
    assert site.worst_period_geh == pytest.approx(800**0.5)


@pytest.mark.parametrize(
    ("pairs", "passed", "words"),
    [
        ([(900, 900)] * 17 + [(125, 75)] * 3, True, "17 of 20 sites (85 %"),
        ([(900, 900)] * 16 + [(125, 75)] * 4, False, "16 of 20 sites (80 %"),
        ([(1000, 1050)], True, "5.0 % above"),
        ([(2500, 2374)], False, "5.1 % below"),
        ([(0, 0)] * 20 + [(125, 75), (75, 125)], False, "0 of 2 sites"),
        ([(0, 3)], False, "traffic where none was counted"),
        ([(0, 0)], False, "cannot be judged"),
    ],
)
def test_the_rule(pairs, passed, words):
    result = of_hourly_flows(pairs)
    assert result.passed is passed and words in result.summary


def test_no_flow_is_given_without_a_run():
    result = validation([("a", HOUR, 5)], [])
    assert result.table.modelled.isna().all() and not result.passed
    assert not list(count_figures(result))


@pytest.mark.parametrize(
    ("facts", "code", "words"),
    [
        ({"began_empty": True}, "counts_from_empty_roads", "about 5 %"),
        ({"last_departure": 1620}, "counts_after_demand", "about 50 %"),
        ({"ended": 3000}, "counts_outside_run", "cover only 0 to 3000 s"),
        ({"began": 30}, "counts_outside_run", "cover only 30 to 3600 s"),
        ({"others": {"a": [5, 6]}}, "counts_leave_out_others", "2 passings"),
    ],
)
def test_what_lowers_the_modelled_flow_is_said(facts, code, words):
    seen = run({"a": [200, 300]}, time_to_reach=2 * 180, **facts)
    [note] = flow_notes([Count("a", HOUR, 2, line=1)], [seen])
    assert note.code == code and words in note.text


def test_a_lull_before_the_end_is_no_end_of_the_demand():
    seen = run({"a": [10, 118]}, last_departure=118, ended=120)
    assert not list(flow_notes([Count("a", Period(0, 120), 2, line=1)], [seen]))
