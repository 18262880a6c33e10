"""A tiny form of each paper, and the rules that judge their claims."""

import importlib
import tomllib
import xml.etree.ElementTree as ET
from pathlib import Path

import pandas as pd
import pytest
from helpers import cli

import cosim
from cosim.papers import claims
from cosim.papers.chai import hcm_delay
from cosim.papers.paper import Size, prefixed
from cosim.papers.runs import Runs


@pytest.fixture
def tiny(monkeypatch):
    """Run a paper with one seed at the last value of each axis, and return its claims and tables."""
    # The studies' own reports are tested elsewhere, and take longer than these runs.
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *arguments: None)

    def reproduce(paper, seconds, step=0.2):
        sizes = importlib.import_module(f"cosim.papers.{paper}").PAPER.sizes
        monkeypatch.setitem(sizes, "quick", Size(1, seconds, step, levels=1))
        result = cosim.reproduce(paper, quick=True, jobs=1, out=paper)
        written = pd.read_csv(f"{paper}/claims.csv")
        assert list(written)[:9] == list(
            pd.read_csv(Path(__file__).parents[1] / "release/0.1.0/reproduction/claims.csv")
        )
        assert written.claim.is_unique
        assert written.verdict.tolist() == result.claims.verdict.tolist()
        assert set(written.verdict[written.measured.isna()]) <= {"differs"}
        assert set(written.outcome) <= {"holds", "undecided"}
        page = Path(paper, "report.html").read_text()
        assert page.count("<img") == len([ET.parse(file) for file in Path(paper).glob("figures/*.svg")]) > 1
        again = cosim.report(paper)
        assert Path(paper, "report.html").read_text() == page
        assert again.verdicts.equals(result.verdicts)
        assert {name: list(table) for name, table in again.tables.items()} == {
            name: list(table) for name, table in result.tables.items()
        }
        return written.set_index("claim"), result.tables

    return reproduce


@pytest.mark.long
def test_li_crashes_at_a_short_headway_and_not_at_a_long_one(tiny):
    found, tables = tiny("li", 50)
    assert tables["headway"].crash_rate_veh_h.tolist() == [0]
    crashes = tables["fusion"].set_index("arm").crash_rate_veh_h
    assert crashes["sensor only"] > 0
    change = 100 * (crashes["fusion"] / crashes["sensor only"] - 1)
    assert found.measured["Fusion: crashes"] == pytest.approx(change)
    # Every car has passed or crashed, so both arms account for the same number.
    assert (tables["fusion"].flow_veh_h + tables["fusion"].crash_rate_veh_h).round().nunique() == 1
    assert tables["headway"].flow_veh_h[0] > tables["headway"].flow_in_time_veh_h[0]
    assert found.part_of["40 % CAVs: crashes"] == "20 to 80 % CAVs: crashes"
    assert "--paper-size restores" in Path("li/report.html").read_text()


@pytest.mark.long
def test_yue_hosts_collide_unless_they_brake_for_the_tail_and_it_resumes(tiny):
    found, tables = tiny("yue", 45)
    hosts, free = tables["hosts"].set_index("arm"), tables["free-hosts"].set_index("arm")
    crashed = ["HV1 (plain)", "HV2 (queue-aware)", "ours: bound"]
    assert hosts.index[hosts.collisions > 0].tolist() == hosts.index[hosts.fuel_to_line_ml.isna()].tolist() == crashed
    # 200 m at 60 km/h take 12 s after the first step of 0.2 s, at VT-Micro's 1.33045 mL/s.
    assert free.time_to_line_s["HV2 (queue-aware)"] == pytest.approx(12.2, abs=0.01)
    assert free.fuel_to_line_ml["HV2 (queue-aware)"] == pytest.approx(15.965, abs=0.02)
    assert free.time_to_line_s["HV0 (IDM)"] > 12.6
    assert free.min_gap_m["HV0 (IDM)"] == pytest.approx(25)
    results = found[["outcome", "measured", "control_measured", "is_ours"]]
    assert results.loc["Queue: plain advice hits the tail"].tolist() == ["holds", 1, 0, False]
    assert results.loc["With that braking, our bound avoids the stop"].tolist() == ["holds", 0, 1, True]
    assert found.is_ours.tolist() == (~found.is_evidence).tolist()
    assert found.verdict["Free road: fuel of HV2"] == "differs"
    # The queue's cars get no advice, and so leave alike whichever host comes behind them.
    paths = [pd.read_csv(file) for file in Path("yue/queue/runs").glob("*/trajectories.csv")]
    assert len({path.query("id == 'queue.0'").x_m.iloc[-1] for path in paths}) == 1

    def stamps():
        return {file: file.stat().st_mtime_ns for file in Path("yue").glob("*/runs/*/summary.json")}

    before, table = stamps(), Path("yue/claims.csv").read_bytes()
    tiny("yue", 45)
    assert len(cosim.sweep("yue/queue.toml", out="yue/queue").runs) == 6
    assert (stamps(), Path("yue/claims.csv").read_bytes()) == (before, table)

    with pytest.raises(cosim.InputError, match="holds other results"):
        cosim.reproduce("li", quick=True, out="yue")
    study = Path("yue/free-road.toml")
    study.write_text(study.read_text().replace("seeds = 1", "seeds = 2"))
    with pytest.raises(cosim.InputError, match="has been edited"):
        tiny("yue", 45)
    assert tomllib.loads(study.read_text())["seeds"] == 2


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ({"lead_gap": 50}, "needs a free road"),
        ({"lead_gap": 10, "queued": 0, "starts_green": True}, "over 19.17 m"),
        ({"lead_gap": 195, "queued": 0, "starts_green": True}, "at most 194 m"),
    ],
)
def test_a_lead_car_that_does_not_fit_the_scene_is_refused(scene, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.run("standing-queue", "idm", settings=prefixed("network", **scene))


@pytest.mark.long
def test_chai_loads_the_signal_by_its_measured_capacity(tiny):
    found, tables = tiny("chai", 60)
    assert found.index[~found.is_evidence].str.startswith("Slots (FAIR) saturate").tolist() == [True]
    (signal,) = tables["signal"].itertuples()
    assert 900 < signal.flow / signal.load < 1300
    assert signal.hcm_delay_s == pytest.approx(hcm_delay(1.1, signal.flow / 1.1))
    assert tables["warning"].true_gap_m[0] == pytest.approx(41.67, abs=3 * 6.18)
    delay = tables["junction"].set_index("arm").delay_s
    assert delay["BATCH"] < delay["stop sign"]


@pytest.mark.long
def test_aoki_cars_stop_under_stip_and_the_signal_and_not_under_dsip(tiny):
    found, tables = tiny("aoki", 20)
    assert "of the crossings were under DSIP" in found.note["Mixed traffic: just below the signal at low shares"]
    stops = tables["spacing"].set_index("arm").trip_stops
    assert stops["DSIP"] == 0 < min(stops["STIP"], stops["signal"])


@pytest.mark.long
def test_yang_paths_move_the_actual_pet_and_not_the_planned_one(tiny):
    found, tables = tiny("yang", 25)
    assert found.part_of[found.kind == "level"].nunique() == 3
    assert (found.is_evidence != found.index.str.startswith("Lost throughput")).all()
    kept, varied = tables["pet"].itertuples()
    assert kept.events > 0
    assert kept.planned_serious_percent == varied.planned_serious_percent == 0
    assert varied.added_delay_s > 10 * kept.added_delay_s
    ours, one_stage = tables["curved-share"].itertuples()
    assert (ours.curved_share, one_stage.curved_share) == (0.7, 1)
    assert ours.added_delay_s == varied.added_delay_s
    entries = pd.read_csv(next(Path("yang/pet/runs").glob("*/crossings.csv")))
    assert entries.groupby("entry_lane").exit_lane.nunique().max() == 1


@pytest.mark.parametrize(("load", "delay"), [(0.6, 11.65), (0.9, 24.63), (1.0, 44.81), (1.1, 88.82)])
def test_hcm_matches_reference_values(load, delay):
    assert hcm_delay(load, 900) == pytest.approx(delay, abs=0.01)


def test_changes_and_slopes_are_paired_by_seed():
    runs = Runs(pd.DataFrame({"seed": [1, 2, 2, 1], "x": [0, 0, 2, 2], "y": [100, 104, 124.8, 120]}), Path())
    assert claims.change(runs.at(x=2)["y"], runs.at(x=0)["y"]) == pytest.approx((20, 20, 20))
    assert runs.slope("y", "x").tolist() == pytest.approx([10, 10.4])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paper": "lee"}, "paper 'lee'"),
        ({"quick": True, "paper_size": True}, "not both"),
        ({"seeds": 0}, "--seeds"),
        ({"jobs": 0}, "--jobs"),
    ],
)
def test_bad_input_writes_nothing(arguments, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.reproduce(**{"paper": "li", "out": "out"} | arguments)
    assert not Path("out").exists()


@pytest.mark.long
def test_the_command_leaves_a_foreign_folder_alone():
    Path("notes.txt").write_text("mine")
    done = cli("reproduce", "yue", "--out", ".")
    assert (done.returncode, "holds other results" in done.stderr) == (2, True)
    assert [file.name for file in Path().iterdir()] == ["notes.txt"]
