import csv
import json
import re
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from helpers import STEADY_CAR, cli, contents, scenario, signalised_road, vehicle
from scipy import stats

import cosim
from cosim.analysis.arms import arms_of
from cosim.analysis.flags import flags_for
from cosim.analysis.statistics import comparison_table, paired
from cosim.basics.notes import texts


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("study") / "out"
    done = cli("compare", "cross", "-c", "queue-glosa", "--seeds", 3, "--end", 300, "--jobs", 2, "--out", out)
    assert done.returncode == 0, done.stderr
    return out, done.stdout


def test_a_comparison_adds_the_references_and_pairs_by_seed(study):
    out, printed = study
    runs = pd.read_csv(out / "runs.csv")
    seeds = runs.groupby("controller").seed.apply(tuple).to_dict()
    assert seeds == dict.fromkeys(("baseline", "placebo", "queue-glosa"), (1, 2, 3))
    assert runs.groupby("seed").vehicles.nunique().eq(1).all()
    fuel = runs.pivot(index="seed", columns="controller", values="fuel_g_per_km")
    row = pd.read_csv(out / "comparison.csv").set_index(["controller", "metric"]).loc["queue-glosa", "fuel_g_per_km"]
    for prefix, reference in (("", "placebo"), ("baseline_", "baseline")):
        interval = stats.ttest_rel(fuel["queue-glosa"], fuel[reference]).confidence_interval()
        assert (row[f"{prefix}ci_low"], row[f"{prefix}ci_high"]) == pytest.approx(tuple(interval), abs=1e-5)
    assert row.ci_high < 0
    [line] = [line for line in printed.splitlines() if line.startswith("SUMO's fuel (g/km)")]
    assert f"{row.percent:+.1f}% [{row.percent_low:+.1f}, {row.percent_high:+.1f}]" in line
    lead = pd.read_csv(out / "comparison.csv").query("controller == 'queue-glosa' and metric == 'energy_kj_per_km'")
    assert f"With 100 % CAVs, queue-glosa cut energy use by {-lead.percent.item():.1f} %" in printed
    assert printed.index("Energy (kJ/km)") < printed.index("Akcelik fuel (mL/km)") < printed.index("SUMO's fuel (g/km)")


@pytest.mark.long
def test_the_number_of_jobs_changes_no_byte(study, tmp_path):
    cosim.compare("cross", "queue-glosa", seeds=3, end=300, jobs=1, out="again")
    for name in ("runs.csv", "comparison.csv", "report.html"):
        assert (tmp_path / "again" / name).read_bytes() == (study[0] / name).read_bytes()


def test_another_comparison_cannot_take_the_folder(study):
    before = contents(study[0])
    with pytest.raises(cosim.InputError, match="holds other results"):
        cosim.compare("cross", "glosa", seeds=3, end=300, out=study[0])
    assert contents(study[0]) == before


def test_the_report_leads_with_the_verdict_and_draws_only_what_shows_something(study):
    page = (study[0] / "report.html").read_text()
    assert not re.search(r"""(src|href)=["'](?!#|data:)|url\((?!#)""", page)
    kinds = {file.stem.rpartition("-")[0] for file in (study[0] / "figures").iterdir()}
    assert kinds == {"differences", "map", "pet", "seeds", "time-space"}
    assert '<p class="finding">With 100 % CAVs, queue-glosa cut energy use by ' in page


def test_the_edges_add_up_to_the_trips_and_tracks_cross_the_line_on_green(study):
    run = study[0] / "runs/placebo_share1.0_seed1"
    edges, trips = pd.read_csv(run / "edges.csv"), pd.read_csv(run / "trips.csv")
    assert edges.akcelik_ml.sum() == pytest.approx(trips.akcelik_ml.sum(), rel=0.01)
    assert edges.energy_kj.sum() == pytest.approx(trips.energy_kj.sum(), rel=0.15)  # No edge has the entry charge.
    assert edges.distance_m.sum() == pytest.approx(trips.distance_m.sum(), rel=0.01)
    colours = []
    for lane in json.loads((run / "sketch.json").read_text())["lanes"].values():
        for time, place in (np.array(track["points"]).T for track in lane["tracks"]):
            if place[0] < 0 < place[-1]:
                crossed = np.interp(0.1, place, time)
                colours.append([colour for since, colour in lane["colours"] if since < crossed][-1])
    assert len(colours) > 30
    assert colours.count("G") > 0.8 * len(colours)


@pytest.mark.long
def test_a_failing_controller_fails_only_its_own_runs_and_can_be_mended(tmp_path):
    source = "import cosim, os\nclass Mine(cosim.Controller):\n    def control(self, obs):\n        {}\n"
    arguments = ("compare", "approach", "-c", "mine.py:Mine", "--seeds", 1, "--end", 60, "--out", "out")
    (tmp_path / "mine.py").write_text(source.format("os.abort()"))
    done = cli(*arguments)
    assert done.returncode == 1
    assert "SIGABRT" in done.stderr
    assert pd.read_csv(tmp_path / "out/runs.csv").status.tolist() == ["ok", "ok", "failed"]
    (tmp_path / "mine.py").write_text(source.format("return None"))
    (tmp_path / "out/runs/notes.txt").write_text("mine")
    assert cli(*arguments).returncode == 0
    assert (tmp_path / "out/runs/notes.txt").read_text() == "mine"


@pytest.mark.long
def test_classes_from_a_script_are_compared_and_names_stay_text(tmp_path):
    class Slow(cosim.Controller):
        speed: float

        def control(self, obs):
            return cosim.advise(self.speed)

    config = scenario(
        signalised_road(tmp_path / "road"), STEADY_CAR + vehicle("=1+1", "AB BC") + vehicle("NA", "AB BC", 5)
    )
    arms = {"<b>$x^$</b>": Slow(speed=5), "=SUM(1)": Slow(speed=8)}
    result = cosim.compare(config, arms, seeds=1, out="out")
    assert result.runs.controller.tolist() == ["baseline", "placebo", *arms]
    assert result.comparison.ci_low.isna().all()
    assert "One seed" in result.flags[0]
    page = (tmp_path / "out/report.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;$x^$" in page
    for figure in (tmp_path / "out/figures").iterdir():
        assert not list(ET.parse(figure).iterfind(".//{*}b"))
    for file in (tmp_path / "out").rglob("*.csv"):
        assert not any(cell.startswith("=") for row in csv.reader(file.read_text().splitlines()) for cell in row)
    assert cosim.run(config).trips.id.tolist() == ["=1+1", "NA"]


def test_intervals_cover_a_known_difference_95_times_in_100():
    rng = np.random.default_rng(1)
    covered = 0
    for _ in range(1000):
        traffic = pd.Series(rng.normal(100, 20, 5))
        found = paired(traffic + rng.normal(-3, 1, 5), traffic)
        covered += found.ci_low < -3 < found.ci_high
    assert covered == pytest.approx(950, abs=21)


def test_a_seed_that_failed_in_one_arm_leaves_both_sides_of_the_pair():
    found = paired(pd.Series([9.0, np.nan, 11.0]), pd.Series([10.0, 500.0, 12.0]))
    assert (found.pairs, found.reference_mean, found.difference) == (2, 11, -1)


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"vehicles_arrived": -3, "energy_kj_per_km": -100}, "gains with fewer arrivals"),
        ({"vehicles_arrived": -3}, None),
        ({"energy_kj_per_km": 100}, "% more by the physical model"),
        ({"akcelik_ml_per_km": 0}, "but not by Akcelik"),
        ({"akcelik_ml_per_km": np.array([-3, 2, -1])}, "but not clearly by Akcelik"),
        ({"crashes": 1}, "more crashes than the placebo"),
        ({"near_misses": 2}, "more near misses (PET under 1 s) than the placebo"),
        ({"collisions": 9, "conflicts_under_1_s": 9, "map_overlaps": 9}, "Map overlaps: 0 to 9 a run."),
        ({"junctions_managed": 1, "junction_holds": 7}, "protected by 7 holds a run"),
        ({"junctions_managed": 1, "crossings": 9, "signals_timed": 1}, "The rest were under the signals that it timed"),
        ({"max_waiting_time_s": 200}, "keeps its worst-off vehicle standing for 2"),
        ({"max_waiting_time_s": 60}, None),
        ({}, None),
    ],
)
def test_a_doubtful_gain_is_flagged(study, changes, flag):
    runs = pd.read_csv(study[0] / "runs.csv").fillna({"junctions_managed": 0, "junction_holds": 0})
    runs = runs.copy().assign(crashes=0, near_misses=0, map_overlaps=0)
    runs = runs.assign(crossings=0, crossings_reserved=0, signals_timed=0 if "signals_timed" in changes else np.nan)
    metrics = list(runs.columns[6:])
    gains = dict.fromkeys(("energy_kj_per_km", "fuel_g_per_km", "vt_micro_ml_per_km", "akcelik_ml_per_km"), -2)
    placebo = runs[runs.controller == "placebo"]
    arm = placebo.assign(controller="mine", commands=1, **{k: placebo[k] + v for k, v in (gains | changes).items()})
    runs = pd.concat([runs[runs.controller != "queue-glosa"], arm])
    flags = texts(flags_for(runs, arms_of(comparison_table(runs, metrics))))
    assert [flag in text for text in flags] == ([True] if flag else [])


def test_a_failed_audit_is_flagged_even_in_a_reference(study):
    runs = pd.read_csv(study[0] / "runs.csv").assign(audit_mismatches=0)
    assert not [flag for flag in texts(flags_for(runs, [])) if "SUMO's own accounts" in flag]
    runs.loc[(runs.controller == "baseline") & (runs.seed == 2), "audit_mismatches"] = 2
    first = flags_for(runs, [])[0].text
    assert first.startswith("1 of 9 runs disagree with SUMO's own accounts")
    assert first.endswith("runs/baseline_share1.0_seed2")


@pytest.mark.long
def test_seeds_with_no_cav_are_flagged_unless_none_was_asked_for():
    study = {"scenario": "approach", "controllers": ["glosa"], "references": ["placebo"], "cav_share": [0, 0.2]}
    result = cosim.sweep(study | {"seeds": 4, "end": 30})
    without = result.runs.query("controller == 'glosa' and cav_share > 0").vehicles_cav.eq(0).sum()
    assert 0 < without < 4
    [flag] = [flag for flag in result.flags if "no CAV on" in flag]
    assert flag.startswith(f"glosa at 20 % CAVs has no CAV on {without} of 4 seeds.")


@pytest.mark.long
def test_seeds_that_do_not_vary_the_traffic_are_flagged():
    study = {"scenario": ["standing-queue", "approach"], "controllers": ["eco"], "references": ["placebo"]}
    flags = cosim.sweep(study | {"seeds": 2, "end": 30}).flags
    assert ["standing-queue" in flag for flag in flags if "same traffic on every seed" in flag] == [True]


@pytest.mark.long
def test_a_case_in_which_no_trip_is_measured_gets_no_flags_about_its_cavs():
    result = cosim.compare("standing-queue", ["glosa"], seeds=2, end=30, settings={"metrics.warm_up": 25})
    assert not result.runs["vehicles"].any()
    assert not [flag for flag in result.flags if "glosa" in flag]
