"""A rollout on three crossroads that do not affect each other, so that SUMO's trips tell what each one gains."""

import html
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from clusters import cluster
from helpers import cli, contents, network, program, scenario, tripinfos
from scipy import stats

import cosim
from cosim.study.rollout import _sizes

VEHICLES_A_SECOND = {"A": 0.05, "B": 0.2, "C": 0}
"""On each signal's main road. Its plan gives the green to the side road, which has a tenth of that, and buses at B."""
PERIODS = 500
PRICES = {"fuel": 2, "time": 10, "signal": 1000}
OPTIONS = {"equip": 1, "seeds": 4, "ranking_seeds": 1, "end": 400, "sizes": 1, "step": 1, "cav_share": 0.5}
NONE, FIRST, ALL = (f"max-pressure on {which}" for which in ("no signal", "the first signal", "every signal"))
TYPES = '<vType id="car" sigma="0" speedDev="0.01"/><vType id="bus" vClass="bus" sigma="0" speedDev="0"/>'
STREET = "=Rue <b>Haute</b>"


def crossroads(folder):
    nodes, edges, plans, routes = {}, [], "", TYPES
    for place, (name, flow) in enumerate(VEHICLES_A_SECOND.items()):
        x = 1000 * place
        nodes |= {name: (x, 0, 'type="traffic_light"'), f"w{name}": (x - 300, 0), f"e{name}": (x + 60, 0)}
        nodes |= {f"n{name}": (x, 300), f"s{name}": (x, -60)}
        edges += [
            f'w{name} {name} name="{html.escape(STREET)}"',
            f"{name} e{name}",
            f"n{name} {name}",
            f"{name} s{name}",
        ]
        plans += program(name, (90, "GGrr"), (3, "yyrr"), (2, "rrrr"), (10, "rrGG"), (3, "rryy"), (2, "rrrr"))
        for road, ends, share in (("main", "we", 1), ("side", "ns", 0.1)):
            route = f'from="{ends[0]}{name}{name}" to="{name}{ends[1]}{name}" end="400" departSpeed="max"'
            if flow:
                routes += f'<flow id="{name}_{road}" type="car" {route} period="{1 / flow / share:g}"/>'
    routes += '<flow id="B_bus" type="bus" line="7" from="nBB" to="BsB" begin="10" end="400" period="22"/>'
    return scenario(network(folder, nodes, edges, "--output.street-names"), routes, plans)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("crossroads"))


def sumos_hours(result, arm, trips=""):
    """The delay on each seed of the trips whose ids begin so, by SUMO's tripinfo output."""
    hours = []
    for folder in result.runs.query("controller == @arm").folder:
        found = tripinfos(result.folder / folder / "sumo/tripinfo.xml")
        own = [trip for name, trip in found.items() if name.startswith(trips)]
        hours.append(sum(float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in own) / 3600)
    return np.array(hours)


def with_interval(samples):
    return pytest.approx([samples.mean(), *stats.ttest_1samp(samples, 0).confidence_interval()], rel=1e-3)


def words_of(folder):
    text = re.sub(r"<(script|style|svg).*?</\1>|<[^>]*>", " ", (folder / "report.html").read_text(), flags=re.DOTALL)
    return " ".join(html.unescape(text).split())


@pytest.mark.long
def test_a_rollout_from_its_runs_to_its_page(config, tmp_path):
    """It is one test, so that only one of pytest's workers makes the runs."""
    counts = tmp_path / "counts.csv"
    counts.write_text("edge,veh/h\nwAA,180\nwBB,720\n")
    year = {"periods_a_year": PERIODS, "prices": PRICES, "currency": "EUR"}
    result = cosim.rollout(config, "max-pressure", **OPTIONS, **year, counts=counts, jobs=1, out="out")
    check_credits_and_gains(result)
    check_the_year(result)
    check_the_losers(result)
    check_the_page(result)
    check_that_it_resumes(result, config, tmp_path)


def check_credits_and_gains(result):
    table = result.rollout.set_index("signal")
    assert table["rank"].to_dict() == {"B": 1, "A": 2, "C": 3}
    assert set(result.runs.seed) == {2, 3, 4, 5}
    assert set(pd.read_csv(result.folder / "ranking/runs.csv").seed) == {1}
    for signal in "AB":
        saved = sumos_hours(result, NONE, signal) - sumos_hours(result, ALL, signal)
        assert table.loc[signal, ["credit", "credit_low", "credit_high"]].tolist() == with_interval(saved)
    assert table.credit["C"] == 0
    saved = sumos_hours(result, NONE) - sumos_hours(result, FIRST)
    assert table.loc["B", ["gain", "gain_low", "gain_high"]].tolist() == with_interval(saved)
    assert table.gain_percent["B"] == pytest.approx(100 * saved.mean() / sumos_hours(result, NONE).mean(), rel=1e-3)
    assert table.gain["C"] == pytest.approx(table.credit.sum(), rel=1e-3)
    assert sumos_hours(result, NONE).tolist() == sumos_hours(result, "placebo").tolist()
    assert result.runs.query("controller == 'actuated'").signals_timed.tolist() == [1] * 4


def check_the_year(result):
    def litres(arm):
        folders = result.runs.query("controller == @arm").folder
        return np.array([pd.read_csv(result.folder / name / "trips.csv").tank_ml.sum() / 1000 for name in folders])

    year = result.year.query("controller == @FIRST").set_index(["reference", "quantity"]).sort_index()
    assert set(year.index.levels[0]) == {NONE, "placebo", "baseline", "actuated"}
    figures = ["saved", "saved_low", "saved_high"]
    for reference in ("baseline", "actuated", NONE):
        hours = PERIODS * (sumos_hours(result, reference) - sumos_hours(result, FIRST))
        fuel = PERIODS * (litres(reference) - litres(FIRST))
        assert year.loc[(reference, "person_hours"), figures].tolist() == with_interval(hours)
        assert year.loc[(reference, "fuel_l"), figures].tolist() == with_interval(fuel)
        assert year.loc[(reference, "money"), figures].tolist() == with_interval(2 * fuel + 10 * hours)
    assert "electricity_kwh" not in set(result.year.quantity)
    money = year.saved[NONE, "money"]
    assert result.rollout.yearly_money[0] == pytest.approx(money - PRICES["signal"])


def check_the_losers(result):
    groups = result.groups.query("controller == @FIRST and measure == 'delay_s'")
    losers = groups[groups.ci_low > 0]
    assert dict(zip(losers.kind, losers.name, strict=True)) == {"line": "7", "vtype": "bus"}
    assert set(groups[groups.ci_high < 0].name) == {"car", "B", "wBB"}
    buses = 3600 * (sumos_hours(result, FIRST, "B_bus") - sumos_hours(result, NONE, "B_bus")) / 18
    looked_at = 4 * 2  # There are four kinds of group, and the one line has two measures.
    expected = stats.ttest_1samp(buses, 0).confidence_interval(1 - 0.05 / looked_at)
    assert losers.query("kind == 'line'")[["ci_low", "ci_high"]].squeeze().tolist() == pytest.approx(expected, rel=0.01)


def check_the_page(result):
    page = words_of(result.folder)
    printed = " ".join(cli("report", result.folder).stdout.split())
    for text in (page, printed):
        assert f"Equip signal B ({STREET}) with max-pressure first." in text
        assert "That choice also" in text and "Line 7: delay rose from" in text
        assert "The choice is clearly better" in text
        assert "Against ordinary detector-actuated control at the same signals, the choice " in text
        assert "It has 50 % CAVs, which drive themselves, whether or not any signal is equipped. The model " in text
    for assumption in (
        "500 periods of 6.667 minutes",
        "Fuel is priced at 2 EUR",
        "given for electricity or CO₂",
    ):
        assert assumption in page
    assert "GEH" in page and (result.folder / "validation.csv").exists()
    assert "<b>Haute" not in (result.folder / "report.html").read_text()
    assert f"'{STREET}" in (result.folder / "rollout.csv").read_text()


def check_that_it_resumes(result, config, tmp_path):
    """Its own command, with another price and a run missing, simulates only that run."""
    folder = shutil.copytree(result.folder, tmp_path / "again")
    lost = result.runs.folder.iloc[-1]
    shutil.rmtree(folder / lost)
    before = {file: file.stat().st_mtime_ns for file in folder.rglob("trips.csv")}
    command = json.loads((folder / "study.json").read_text())["command"].replace("signal=1000", "signal=900000")
    done = cli(*shlex.split(command)[1:], "--out", folder)
    assert "At the given prices, max-pressure does not pay even at signal B" in done.stdout, done.stderr
    assert before == {file: file.stat().st_mtime_ns for file in before}
    assert contents(folder)[Path("comparison.csv")] == contents(result.folder)[Path("comparison.csv")]
    with pytest.raises(cosim.InputError, match="holds other results"):
        cosim.compare(config, "eco", out=folder)


@pytest.mark.long
def test_on_a_cluster_no_signal_is_credited_with_what_eco_does_by_itself(config, tmp_path_factory):
    options = {"seeds": 1, "ranking_seeds": 1, "end": 150, "step": 1, "equip": 1, "junctions": "C"}
    with cluster(tmp_path_factory.mktemp("cluster"), workers=1) as (address, _):
        result = cosim.rollout(config, "eco", scheduler=address, **options)
    [row] = result.rollout.to_dict("records")
    assert (row["signal"], row["unit"], row["gain"], row["credit"]) == ("C", "MJ", 0, 0)
    energy = result.runs.set_index("controller").energy_kj_per_km
    assert energy["eco on no signal"] < 0.995 * energy["placebo"]


@pytest.mark.long
def test_a_signal_that_cannot_be_timed_is_named_and_a_stack_with_no_signal_is_not_called_idle(town_config):
    options = {"seeds": 1, "ranking_seeds": 1, "end": 60, "sizes": 1, "equip": 1, "jobs": 1}
    options["settings"] = {"metrics.drain": 0, "metrics.warm_up": 30, "metrics.occupancy": "bus:20"}
    result = cosim.rollout(town_config, "eco+max-pressure", **options, periods_a_year=10, out="out")
    assert set(result.rollout.signal) == {"A", "B"}
    assert not any("did nothing" in flag and "no signal" in flag for flag in result.flags)
    page = words_of(result.folder)
    assert "It leaves out signal X, which eco+max-pressure cannot take over." in page
    assert "A year has 10 periods of 0.5 minutes, each with the trips that were measured after the warm-up." in page
    assert "a vehicle carries so many people: bus:20." in page


def test_the_number_of_runs_hardly_grows_with_the_signals():
    assert _sizes(None, equip=3, signals=6) == [1, 2, 3, 4, 5, 6]
    assert _sizes(None, equip=3, signals=21) == [1, 2, 3, 4, 5, 10, 21]
    assert _sizes(None, equip=8, signals=100) == [1, 2, 3, 4, 5, 8, 10, 20, 50, 100]
    assert _sizes("7,2", equip=3, signals=100) == [2, 3, 7, 100]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"controller": "eco,glosa"}, "takes one controller"),
        ({"controller": "placebo"}, "does nothing at a signal"),
        ({"equip": 4}, "--equip can be at most 3"),
        ({"sizes": "1,x"}, "Each of --sizes must be a whole number"),
        ({"by": "fuel"}, "Choose from: delay, energy"),
        ({"cav_share": 0}, "with --cav-share 0 there is nothing to gain"),
        ({"settings": {"metrics.edges": "wAA"}}, "measures the whole network"),
        ({"ranking_seeds": 0}, "--ranking-seeds must be"),
        ({"junctions": "Z"}, "Unknown signal or junction 'Z'"),
        ({"scenario": "ring"}, "There is no signal that eco could be given"),
        ({"prices": {"fuel": 2}}, "give --periods-a-year too"),
        ({"periods_a_year": 9, "prices": {"petrol": 2}}, "Unknown price 'petrol'"),
        ({"periods_a_year": 9, "prices": {"fuel": -2}}, "at least 0"),
        ({"periods_a_year": float("nan")}, "must be a positive number"),
    ],
)
def test_bad_input_is_refused_before_any_run(config, changes, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.rollout(**{"scenario": config, "controller": "eco", "out": "out"} | changes)
    assert not Path("out").exists()
