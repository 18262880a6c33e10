"""The rules that judge a claim, and the report of a stored reproduction."""

import json
import math
import re
import shutil
from functools import partial
from pathlib import Path

import pytest
from helpers import contents
from typer.testing import CliRunner

import cosim
from cosim.cli.main import app
from cosim.papers import claims, earlier, stored
from cosim.papers.claims import Claim, Estimate, Exact
from cosim.papers.paper import PAPERS, Findings
from cosim.papers.verdicts import at_a_glance, tally, verdicts_of

RELEASE = Path(__file__).parents[1] / "release/0.1.0"


def level(found, name="figure"):
    return claims.near(name, 10, "", found)


@pytest.mark.parametrize(
    ("row", "outcome", "verdict"),
    [
        (level(Estimate(10, 9, 11)), "holds", "holds"),
        (level(Estimate(10, -5, 25)), "undecided", "holds"),
        (level(Estimate(12.1, -50, 70)), "undecided", "differs"),
        (level(Estimate(20, 13, 27)), "differs", "differs"),
        (level(Estimate(20)), "undecided", "differs"),
        (level(Exact(20)), "differs", "differs"),
        (level(Exact(math.nan)), "undecided", "differs"),
        (claims.positive("", "", Estimate(5, 1, math.inf)), "holds", "holds"),
        (claims.positive("", "", Estimate(5, -1, 11)), "undecided", "differs"),
        (claims.positive("", "", Estimate(5)), "undecided", "holds"),
        (claims.negative("", "", Estimate(5, 1, 9)), "differs", "differs"),
        (claims.negative("", "", Estimate(0, 0, 0)), "differs", "differs"),
        (claims.under("", 2, "", Estimate(3.3, 0.8, 5.8)), "undecided", "differs"),
    ],
)
def test_only_an_interval_that_is_wholly_on_one_side_decides(row, outcome, verdict):
    assert (row.outcome, row.verdict) == (outcome, verdict)
    assert at_a_glance([row])[0].outcome == outcome.replace("differs", "undecided")
    [again] = earlier.rejudged([Claim(*row[:9])], "li", is_quick=False)
    assert again.outcome == ("undecided" if math.isnan(row.ci_low) else outcome)


def test_a_table_is_one_claim_and_a_calibrated_figure_is_none():
    good, wide, bad = level(Exact(10)), level(Estimate(10, 0, 20)), level(Exact(30))
    rows = [
        *claims.cells("all", [good, good, claims.calibrated(bad, "Fitted.")]),
        *claims.cells("most", [good, wide]),
        *claims.cells("one off", [good, wide, bad]),
        claims.calibrated(good, "Fitted."),
        claims.positive("more", "", Estimate(2, 1, 3)),
    ]
    verdicts = verdicts_of(rows)
    assert [verdict.label for verdict in verdicts] == ["holds", "undecided", "differs", "not counted", "holds"]
    assert list(tally(verdicts)) == [
        "Directions (1): 1 holds.",
        "Levels (3): 1 holds, 1 differs, 1 undecided.",
        "Not counted, as calibrated to the paper: 2 figures.",
    ]


@pytest.mark.parametrize(
    ("found", "in_control", "outcome", "verdict"),
    [
        (Estimate(5, 1, 9), Estimate(-5, -9, -1), "holds", "holds"),
        (Estimate(5, 1, 9), Estimate(0.2, -1, 1.4), "holds", "holds"),
        (Estimate(5, 1, 9), Estimate(2, 1, 3), "undecided", "differs"),
        (Estimate(5, 1, 9), Estimate(math.nan), "undecided", "differs"),
        (Estimate(5), Exact(2), "undecided", "differs"),
        (Estimate(-5, -9, -1), Estimate(2, 1, 3), "differs", "differs"),
    ],
)
def test_a_cause_is_shown_only_if_the_effect_is_missing_without_it(found, in_control, outcome, verdict):
    row = claims.controlled(partial(claims.positive, "more", ""), found, "without", in_control)
    assert (row.outcome, row.verdict) == (outcome, verdict)
    assert (str(row.estimate), str(row.control_estimate)) == (str(found), str(in_control))


@pytest.mark.parametrize("page", ["README.md", "docs/index.md"])
def test_the_front_pages_give_the_sums_of_the_table_of_papers(page):
    root = Path(__file__).parents[2]
    table = re.findall(r"^\| \[`\w+`\]\(#\w+\) \|(.*?)\|(.*?)\|", (root / "docs/papers.md").read_text(), re.MULTILINE)
    assert len(table) == len(PAPERS)
    sums = []
    for column in zip(*table, strict=True):
        counts = [sum(map(int, re.findall(rf"(\d+) {word}", " ".join(column)))) for word in ("hold", "differ", "und")]
        sums += [sum(counts), *counts]
    [summary] = [paragraph for paragraph in (root / page).read_text().split("\n\n") if "[five papers]" in paragraph]
    assert list(map(int, re.findall(r"\d+", summary))) == sums


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(RELEASE / "reproduction", tmp_path / "old")


def test_our_claims_and_the_controls_are_stored_and_shown_and_ours_are_not_counted(old):
    rows = [
        claims.controlled(partial(claims.positive, "theirs", ""), Exact(4), "<no radio>", Estimate(-7, -8, -6)),
        claims.ours(claims.positive("mine", "", Exact(1))),
        *claims.cells("my table", [claims.ours(level(Exact(10), "good")), claims.ours(level(Exact(30), "bad"))]),
    ]
    stored.write(old, Findings(rows, []), {})
    terminal = " ".join(CliRunner().invoke(app, ["report", str(old)], catch_exceptions=False).stdout.split())
    page = (old / "report.html").read_text()
    for shown in (terminal, page):
        published, own = shown.split("Ours, not counted")
        assert "-7 (-8 to -6)" in published
        assert "ours: " not in published
        assert own.index("mine") < own.index("ours: holds") < own.index("my table") < own.index("ours: differs")
    assert "Directions (1): 1 holds. Not counted, as ours and not the paper's: 2 claims." in terminal
    assert "Control: <no radio>" in terminal
    assert "Control: &lt;no radio&gt;" in page
    result = cosim.report(old)
    assert result.claims.is_ours.tolist() == [False, True, True, True]
    assert result.verdicts.claim.tolist() == ["theirs"]


def test_a_released_reproduction_gets_a_report_and_keeps_its_files(old):
    done = CliRunner().invoke(app, ["report", str(old)], catch_exceptions=False)
    assert "Directions (8): 5 hold, 3 undecided." in done.stdout
    assert 'data-heading="Measured">17.3</td>' in (old / "report.html").read_text()
    assert contents(RELEASE / "reproduction").items() <= contents(old).items()

    manifest = old / "reproduction.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"size": "full"}))
    found = cosim.report(old).claims
    assert found.outcome.tolist() == found.verdict.tolist()


def test_stored_text_stays_text(old):
    table = old / "claims.csv"
    table.write_text(table.read_text().replace("Free road", "<script>"))
    (old / "figures").mkdir()
    (old / "figures/queue.svg").write_text("<svg><script>alert(1)</script></svg>")
    cosim.report(old)
    _, body = (old / "report.html").read_text().split("<body>")
    assert "<script" not in body


def test_an_unfinished_or_damaged_reproduction_is_named(old):
    (old / "claims.csv").write_text("claim\nsomething\n")
    with pytest.raises(cosim.InputError, match="is damaged"):
        cosim.report(old)
    (old / "claims.csv").unlink()
    with pytest.raises(cosim.InputError, match="unfinished reproduction"):
        cosim.report(old)


@pytest.mark.parametrize(
    "name", ["reproduction/reproduction.json", "study/study.json", "study/runs/glosa_share0.5_seed1/summary.json"]
)
def test_broken_json_gets_its_line(tmp_path, name):
    folder = shutil.copytree(RELEASE / Path(name).parts[0], tmp_path / Path(name).parts[0])
    (tmp_path / name).write_text('{\n  "format": 1,,\n}')
    with pytest.raises(cosim.InputError, match=f"{name} is not valid JSON: .* line 2, column 15"):
        cosim.report(folder)
