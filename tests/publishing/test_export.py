"""A stored study as the parts of a paper."""

import html
import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from scipy import stats
from typer.testing import CliRunner
from verdicts import arm_with

import cosim
from cosim.analysis.effects import Estimate
from cosim.cli.display.comparison import document as comparison_document
from cosim.cli.main import app
from cosim.control.plugins import registered
from cosim.publishing import bibliography, numbers
from cosim.publishing.delivery import deliver
from cosim.publishing.document import in_words
from cosim.publishing.methods import methods as methods_of
from cosim.publishing.selection import Selection, losses_of, read_study
from cosim.reporting.report import write_report
from cosim.simulation import catalogue

ROOT = Path(__file__).parents[2]
NAMES = ["[a]_%&#$x${}\\~^|<b>--Müß", "*b* $\\no$ Łą北"]
needs_tex = pytest.mark.skipif(not all(map(shutil.which, ["pdflatex", "pdftotext"])), reason="Needs pdflatex")


def released(version, kind="study"):
    return Path(shutil.copytree(ROOT / "tests/release" / version / kind, kind))


def output_of(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def compiled(folder):
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main"]
    log = [output_of(*command, cwd=folder) for command in (latex, ["bibtex", "main"], latex, latex)][-1]
    assert not re.search("Overfull|too large|undefined", log), log
    return " ".join(output_of("pdftotext", folder / "main.pdf", "-").split())


def value(text):
    return float(text.replace("\N{MINUS SIGN}", "-"))


@given(st.floats(-50, 50), st.floats(0, 50), st.integers(0, 5))
def test_a_written_interval_shows_zero_just_when_it_includes_zero(start, width, smallness):
    low, high = (round(bound / 10**smallness, 6) for bound in (start, start + width))
    written = numbers.written(Estimate((low + high) / 2, low, high), decimals=1)
    shown_low, shown_high = map(value, (written.interval or "[0, 0]").strip("[]").split(", "))
    assert (shown_low <= 0 <= shown_high) == (low <= 0 <= high)


@pytest.mark.parametrize(("version", "cited"), [("0.1.0", "yue-speed"), ("0.2.0", "varaiya2013pressure")])
def test_an_earlier_study_has_its_stored_numbers_its_flags_and_its_sources(version, cited):
    study = released(version)
    folder = cosim.export(study, "markdown", metrics=["akcelik_ml_per_km"]).folder
    text = (folder / "results.md").read_text().replace("\\", "")
    stored = pd.read_csv(study / "comparison.csv").query("metric == 'akcelik_ml_per_km' and controller != 'placebo'")
    row = next(line for line in text.splitlines() if line.startswith("| Akcelik fuel (mL/km)"))
    shown = [value(number) for number in re.findall(r"\N{MINUS SIGN}?\d+\.?\d*", row)]
    expected = stored[["reference_mean", "mean", "difference", "ci_low", "ci_high", "percent"]].iloc[0]
    assert shown[:6] == pytest.approx(list(expected), abs=0.051)
    for flag in json.loads((study / "study.json").read_text())["flags"]:
        assert flag.removesuffix(" See metrics.drain.") in text
    for fact in (f"cosim {version}", "steps of 0.5 s", "50 % CAVs", "2 seeds (1, 2)", "network.flow = 200"):
        assert fact in text
    keys = re.findall(r"@\w+\{(.*),", (folder / "references.bib").read_text())
    assert set(keys) == {"lopez2018sumo", cited, "akcelik2003operating", "li2021misperception"}


def test_the_losses_that_a_table_leaves_out_include_those_that_a_verdict_only_groups():
    doubled = [10, 10, 10, 19.9, 20, 20.1]
    losses = losses_of(arm_with(delay_s=doubled, nox_mg_per_km=doubled, depart_delay_s=doubled))
    hidden = losses.without(["delay_s", "nox_mg_per_km"])
    assert [effect.metric for effect in hidden.effects] == ["depart_delay_s"]


def test_every_cited_controller_exists():
    assert set(bibliography.OF_CONTROLLERS) <= set(registered())


def test_only_files_as_cosim_wrote_them_are_replaced_or_removed():
    out, study = Path("out"), Path()
    out.mkdir()
    (out / "main.tex").write_text("my paper")
    deliver(dict.fromkeys(["main.tex", "a.tex", "b.tex", "c.tex", "d.tex"], b"1"), out, "latex", study)
    for name in ("a.tex", "c.tex"):
        (out / name).write_text("edited")
    for _ in range(2):
        deliver({"main.tex": b"1", "a.tex": b"2", "b.tex": b"2"}, out, "latex", study)
        assert {file.stem: file.read_text() for file in out.glob("*.tex")} == {
            "main": "my paper",
            "main.new": "1",
            "a": "edited",
            "a.new": "2",
            "b": "2",
            "c": "edited",
        }
    with pytest.raises(cosim.InputError, match="holds the export of"):
        deliver({"b.tex": b"3"}, out, "latex", Path("another"))


def test_bad_input_is_refused_and_nothing_is_written():
    study = released("0.2.0")
    for folder, options, message in [
        (study, {"format": "word"}, "Unknown format"),
        (study, {"metrics": ["delay"]}, "Did you mean 'delay_s'"),
        (study, {"out": study / "runs/x"}, "among the study's runs"),
        (released("0.2.0", "run"), {}, "single run"),
        (released("0.2.0", "reproduction"), {}, "not the folder of a comparison"),
        ("nowhere", {}, "not a folder"),
    ]:
        with pytest.raises(cosim.InputError, match=message):
            cosim.export(folder, **options)
    assert not list(Path().glob("*/export"))


@pytest.mark.long
@needs_tex
def test_the_page_of_the_manual(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    compare, *exports = re.findall("^cosim (.*)", (ROOT / "docs/publishing.md").read_text(), re.MULTILINE)
    compare += " --seeds 2 --end 40 --jobs 1"
    for line in (compare, *exports):
        assert CliRunner().invoke(app, shlex.split(line)).exit_code == 0
    text = compiled(Path("results/eco/export/latex"))
    assert all(words in text for words in ("Energy (kJ/km)", "Crashes", "Figure 1", "Microscopic Traffic Simulation"))
    assert "Type 3" not in output_of("pdffonts", "results/eco/export/latex/main.pdf")
    assert "NOx" in Path("paper/table-placebo.tex").read_text()
    times = {file: file.stat().st_mtime_ns for file in Path("results/eco").glob("runs/*/trips.csv")}
    assert CliRunner().invoke(app, shlex.split(compare)).exit_code == 0
    assert times == {file: file.stat().st_mtime_ns for file in times}, "The study resumes."


@pytest.mark.long
@needs_tex
def test_names_stay_text_in_every_format_of_a_sweep(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    arms = "".join(f"[arms.'{name}']\ncontroller = 'glosa'\n" for name in NAMES)
    head = "scenario = 'cross'\nreferences = ['placebo']\ncav_share = [0.5, 1]\nseeds = 1\nend = 40\n"
    Path("study.toml").write_text(head + arms)
    cosim.sweep("study.toml", out="sweep", jobs=1)
    latex, markdown, pdf = (
        cosim.export("sweep", kind, metrics=["energy_kj_per_km"]).folder for kind in ("latex", "markdown", "pdf")
    )
    assert "%&#$x${}\\" in compiled(latex)
    page = MarkdownIt().enable("table").render((markdown / "results.md").read_text())
    assert all(f">{html.escape(name)} at 50 % CAVs<" in page for name in NAMES)
    for file in (pdf / "table-placebo.pdf", pdf / "figure-energy_kj_per_km.pdf"):
        text = output_of("pdftotext", file, "-")
        assert NAMES[0] in text and "$\\no$ Łą[U+5317]" in text
        assert "TrueType" in output_of("pdffonts", file)
    assert "One seed gives no interval" in output_of("pdftotext", pdf / "table-placebo.pdf", "-")


OWN = """
import cosim

class Own(cosim.Controller):
    speed: float = 9
    fails_on: list[int] = []

    def start(self, setup):
        if setup.rng.bit_generator.seed_seq.entropy[0] in self.fails_on:
            raise ValueError("bad seed")

    def control(self, obs):
        return cosim.advise(self.speed)
"""


@pytest.fixture
def swept(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    Path("own.py").write_text(OWN)
    return lambda **keys: cosim.sweep({"scenario": "approach", "end": 40, "seeds": 1} | keys, out="o", jobs=1)


def own(**settings):
    return {"controller": "own.py:Own", "settings": {f"controller.{key}": each for key, each in settings.items()}}


def in_markdown(*metrics):
    return (cosim.export("o", "markdown", metrics=metrics).folder / "results.md").read_text().replace("\\", "")


def figures_in(text, row):
    line = next(line for line in text.splitlines() if line.startswith(f"| {row}"))
    return [value(number) for number in re.findall(r"\N{MINUS SIGN}?\d+\.?\d*", line.split("|", 2)[2])]


@pytest.mark.long
@pytest.mark.parametrize("fails_on", [[], [2, 3]], ids=["sound", "failing"])
def test_a_ranked_sweep_leads_with_the_fresh_seeds(swept, fails_on):
    rank = {"by": "travel_time_s", "seeds": 2}
    result = swept(
        arms={"mine": own(fails_on=fails_on)}, grid={"mine.speed": [5, 9]}, rank=rank, references=["placebo"]
    )
    winner = result.ranking.iloc[0]
    methods, first, *others = re.split(r"\*\*(?:Table|Figure) \d+\.\*\*", in_markdown("travel_time_s"))
    assert "2 seeds (2, 3) that had no part in the ranking" in methods
    assert ("is not confirmed" in methods) != winner["confirmed"]
    assert ("| yes |" if winner["confirmed"] else "| no |") in first
    is_fresh = [part.startswith(" From fresh seeds") for part in others]
    assert is_fresh == [not part.startswith(" From the seeds that chose the winner") for part in others]
    if fails_on:
        assert "2 of its 2 runs failed" in methods and not any(is_fresh)
    else:
        [file] = Path("o/confirmation").glob("*/runs.csv")
        fresh = pd.read_csv(file).groupby("controller")["travel_time_s"].mean()
        assert figures_in(first, "mine")[0] == pytest.approx(fresh["mine with speed = 9"], abs=0.051)
        assert is_fresh[0] and "Student's t" in methods
        assert "the sum of the paired increases" in methods and "own total is not taken as a Poisson count" in methods


@pytest.mark.long
def test_a_runner_up_that_always_fails_is_no_tie_and_each_run_is_counted_once(swept):
    Path("own.py").write_text(OWN.replace("in self.fails_on", "in self.fails_on or self.speed < 0"))
    rank = {"by": "travel_time_s", "seeds": 2}
    swept(arms={"mine": own()}, grid={"mine.speed": [9, -1]}, rank=rank, references=["placebo"])
    text = in_markdown("travel_time_s")
    assert "Of 3 runs, 1 failed" in text and "Of 6 fresh runs, 2 failed" in text
    assert "no fresh seed has a result for both it and the runner-up" in text
    assert not re.search(r"not clearly better than (the placebo or )?the runner-up", text)


@pytest.mark.long
def test_a_table_says_whose_figure_each_is_and_what_the_baseline_flatters(swept):
    settings = {"network.bus_share": 0.4, "cavs.count": 6, "metrics.warm_up": 20, "metrics.drain": 200}
    runs = swept(scenario="cross", arms={"mine": own(speed=6)}, settings=settings, seeds=2).runs
    mine = runs[runs["controller"] == "mine"]
    rows = {"Delay": "delay_s", "Delay, class bus": "class_bus_delay_s", "Delay, CAVs": "cav_delay_s"}
    methods, placebo, baseline, *_ = re.split(r"\*\*(?:Table|Figure) \d+\.\*\*", in_markdown(*rows.values()))
    for label, metric in rows.items():
        assert figures_in(placebo, f"{label} (s)")[1] == pytest.approx(mine[metric].mean(), abs=0.051)
    assert "not the controller's alone" in baseline and "not the controller's alone" not in placebo
    assert "Changes against the baseline include that effect" in methods
    assert mine["vehicles_cav"].max() < 6 and f"They made {mine['vehicles_cav'].min()}" in methods


SAME = """
from cosim.controllers.eco import Eco

class Same(Eco):
    "Advise as eco does"

    def control(self, obs):
        obs.log("seen", obs.speed)
        return super().control(obs)
"""


@pytest.mark.long
def test_a_paper_has_a_rival_once_with_what_it_does_and_nothing_that_the_user_did_not_set(swept):
    Path("same.py").write_text(SAME)
    arms = {"mine": own(), "same": {"controller": "same.py:Same"}}
    result = swept(arms=arms, grid={"mine.speed": [5, 9]}, references=["placebo"])
    assert set(result.comparison.query("controller == 'same'")["mine.speed"]) == {5, 9}
    text = in_markdown("energy_kj_per_km")
    document = comparison_document(result)

    rows = re.findall(r"\| <i>(.*?)</i>", text)
    assert rows == ["mine at 100 % CAVs, mine.speed = 5", "same at 100 % CAVs", "mine at 100 % CAVs, mine.speed = 9"]
    assert "mine.speed does not apply to same" in text
    assert "With 100 % CAVs, same " in document.verdict
    assert not any("same at 100 % CAVs, " in flag for flag in result.flags)

    assert "The controller same.py:Same works as follows: Advise as eco does." in text
    assert "differed from the defaults: mine.speed = 5 and 9 (swept)." in text
    listed = catalogue.of_controller("same.py:Same").set_index("setting")["default"]
    [manifest] = Path("o/runs").glob("same*/manifest.json")
    used = json.loads(manifest.read_text())["settings"]["controller.decision_period"]
    assert float(listed["controller.decision_period"]) == used == 0

    [hint] = [flag for flag in result.flags if "obs.log" in flag]
    assert "obs.log" not in text and hint in document.notes and hint not in document.flags


@pytest.mark.long
def test_failed_runs_leave_means_that_agree_with_their_change(swept):
    arms = {"mine": own(speed=7), "rival": own(fails_on=[2]), "dead": own(fails_on=[1, 2, 3])}
    result = swept(arms=arms, against="rival", references=[], seeds=3)
    runs = result.runs
    energy = runs[runs["seed"] != 2].pivot(index="seed", columns="controller", values="energy_kj_per_km")
    bounds = stats.ttest_rel(energy["mine"], energy["rival"]).confidence_interval()
    expected = [energy["rival"].mean(), energy["mine"].mean(), (energy["mine"] - energy["rival"]).mean(), *bounds]
    text = in_markdown("energy_kj_per_km")
    assert figures_in(text, "Energy")[:5] == pytest.approx(expected, abs=0.051)
    for words in ("Means over 2 seeds", "over 2 paired seeds", "any settings of dead, of which every run failed"):
        assert words in text
    assert "any that remain look too good" in text
    write_report(result, Path("o"))
    page = Path("o/report.html").read_text()
    assert 'href="#messages"' in page and 'id="messages"' in page


@pytest.mark.long
def test_the_methods_say_who_drove_and_what_each_arm_had_of_its_own(swept):
    Path("extra.xml").write_text("<additional/>")
    people = {"controller": "glosa", "settings": {"cavs.driver": "human"}, "additional_files": ["extra.xml"]}
    swept(scenario="cross", end=20, arms={"advised": people, "eco": {"controller": "eco", "junctions": ["centre"]}})
    methods = in_markdown("delay_s").partition("## Results")[0]
    for words in (
        "People drove them in the runs of advised. They were automated in those of eco.",
        "the human placebo (for advised) and the placebo (for eco)",
        "70 % of them follow advice",
        "Control by eco was limited to centre.",
        "additional files = extra.xml (for advised)",
    ):
        assert words in methods

    # However many arms there are, each is named with its settings.
    results = read_study(Path("o"))
    advised = results.finished_runs.query("controller == 'advised'")
    copies = [advised.assign(controller=f"arm{number}") for number in range(41)]
    results.finished_runs = pd.concat([*copies, results.finished_runs])
    setup, _ = methods_of(Selection(results, []), winners=None)
    assert "arm39, arm40 and advised)" in in_words(setup)
