"""The catalogue against real summaries, stored results, the docs and the statistics."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import cosim
from cosim.analysis import verdict
from cosim.analysis.arms import arms_of
from cosim.analysis.statistics import comparison_table
from cosim.cli.display.comparison import show as show_comparison
from cosim.metrics import catalogue
from cosim.metrics.metric import Better, Breakdown, Owner, Role, Subset
from cosim.metrics.stored import StoredMetrics

ROOT = Path(__file__).parents[2]
SMALL_CROSS = {"network.length": 100, "network.flow": 500}
OPTIONAL_OWNERS = (Owner.CLOSING, Owner.ESTIMATES, Owner.WARNINGS, Owner.JUNCTIONS)


def compared(**metrics):
    """The comparison's rows for `mine`. Each metric is the placebo's three values, then the arm's."""
    runs = {"controller": ["placebo"] * 3 + ["mine"] * 3, "cav_share": 1.0, "seed": [1, 2, 3] * 2, "status": "ok"}
    _, mine = arms_of(comparison_table(pd.DataFrame(runs | metrics), list(metrics)))
    return mine


def test_a_plain_run_has_every_metric_in_order_and_leaves_those_of_other_runs_empty():
    summary = cosim.run("cross", end=20, step=1, settings=SMALL_CROSS).summary
    subsets = Subset(Breakdown.CLASS, "passenger"), Subset(Breakdown.TYPE, "car")
    of_the_class = [subset.key(figure) for subset in subsets for figure in catalogue.FIGURES_BY[subset.breakdown]]
    assert set(of_the_class) <= set(summary)
    expected = [name for name, metric in catalogue.METRICS.items() if metric.in_every_summary]
    assert [name for name in summary if name not in of_the_class] == expected
    for owner in OPTIONAL_OWNERS:
        assert all(summary[name] is None for name in catalogue.names_of(owner))


def test_every_metric_is_measured_by_some_run_and_counts_are_whole(town_config):
    noisy = {"sensing.error": 0.1, "sensing.fusion": True, "metrics.max_ttc": 3}
    electric = {"metrics.emission_class": "Energy/unknown"}
    summaries = [
        cosim.run("cross", "slot", end=30, step=0.2, settings=SMALL_CROSS | {"metrics.max_pet": 10}).summary,
        cosim.run("cross", "idm+warning", end=20, step=0.2, cav_share=0.5, settings=SMALL_CROSS | noisy).summary,
        cosim.run("cross", "max-pressure", end=20, step=1, settings=SMALL_CROSS | electric).summary,
        cosim.run(town_config, end=20, step=1).summary,
    ]
    measured = {name: value for summary in summaries for name, value in summary.items() if value is not None}
    assert set(catalogue.METRICS) - set(measured) == set()
    assert all(map(catalogue.is_taken, measured))
    for name, value in measured.items():
        assert isinstance(value, int) == catalogue.describe(name).is_count, name


def test_a_recorder_cannot_give_a_metric_that_the_catalogue_lacks():
    with pytest.raises(KeyError, match="new_figure"):
        catalogue.arranged({"new_figure": 1.0})


def test_roles_and_tables_name_only_metrics_of_the_catalogue():
    assert set(catalogue.ROLES) == set(Role)
    for names in (catalogue.IN_TABLES, *catalogue.ROLES.values()):
        assert set(names) <= set(catalogue.METRICS)
    for name in (catalogue.ROLES[Role.ENERGY][0], *catalogue.ROLES[Role.ENERGY_CHECK]):
        assert catalogue.METRICS[name].model


def test_the_docs_list_every_metric():
    named = set(re.findall(r"`(\w+)`", (ROOT / "docs/metrics.md").read_text()))
    of_the_whole_fleet = {name for name, metric in catalogue.METRICS.items() if metric.group is None}
    assert of_the_whole_fleet - named == set()


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_all_that_a_released_version_measured_is_still_cosims(version):
    summary = json.loads((ROOT / "tests/release" / version / "run/summary.json").read_text())
    assert StoredMetrics(summary).own == []


def test_a_controllers_metric_stays_its_own_if_cosim_took_the_name_later():
    halved = [10, 10, 10, 4.9, 5, 5.1]
    arm = compared(
        vehicles=[9] * 6,
        fuel_g_per_km=[10, 10, 10, 9, 10, 11],
        collisions=[0] * 6,
        commands_overruled=[0] * 6,
        akcelik_ml_per_km=halved,
        crashes=halved,
        signals_timed=[1] * 6,
    )
    assert arm.metrics.own == ["akcelik_ml_per_km", "crashes"]
    assert arm.crashes == "collisions"
    assert verdict.key_metrics([arm]) == ["fuel_g_per_km"]
    assert arm.metrics.describe("crashes").heading == "crashes"
    assert arm.effect("crashes").about.better is Better.UNKNOWN
    assert arm.metrics.for_tables(lambda name: [1]) == ["fuel_g_per_km", "collisions"]


@pytest.mark.parametrize(
    ("name", "is_count"),
    [("crashes", True), ("my_batches", True), ("flow_veh_h", False), ("crash_rate_veh_h", False), ("mine_h", False)],
)
def test_an_hourly_rate_is_no_count_even_if_it_is_whole(name, is_count):
    """A count that rose by the same on every seed still has an interval, and any other metric has none."""
    change = compared(**{name: [60, 120, 180, 120, 180, 240]}).effect(name).change
    assert change.has_interval == is_count


@pytest.mark.long
def test_the_headline_is_chosen_in_the_catalogue_alone(monkeypatch, capsys):
    monkeypatch.setitem(catalogue.ROLES, Role.ENERGY, ("not_yet_measured", "vt_micro_ml_per_km", "akcelik_ml_per_km"))
    result = cosim.compare("corridor", "eco", seeds=2, end=100, step=1, jobs=1, out="study")
    show_comparison(result)
    assert "Fuel use is for each kilometre, by VT-Micro's model." in capsys.readouterr().out
    page = Path("study/report.html").read_text()
    assert "The verdict quotes VT-Micro's model" in " ".join(page.split())
    assert "Litres are by VT-Micro" in page
    assert "so the verdict rests on it" not in page
