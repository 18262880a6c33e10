"""What reaches the paper. The PDF is read with poppler's tools."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import cosim

RELEASE = Path(__file__).parents[1] / "release/0.2.0"

pytestmark = [pytest.mark.long, pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")]


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def words_in(pdf):
    return " ".join(output_of("pdftotext", "-raw", pdf, "-").split())


def test_printing_opens_every_table_and_leaves_the_page_as_it_was(page, six_cases):
    page.goto((six_cases / "report.html").as_uri())
    page.get_by_text("Every measure").first.click()

    def state():
        opened = page.locator("details").evaluate_all("all => all.map(part => part.open)")
        return opened, page.evaluate("document.body.offsetHeight"), page.locator("#sides").screenshot()

    before = state()
    page.pdf(path="report.pdf")
    assert words_in("report.pdf").count("NOx (mg/km)") == 6
    assert state() == before


def test_the_command_line_prints_the_replay_however_long_it_takes_to_unpack(chromium, six_cases):
    delay = """<script>
    const json = Response.prototype.json;
    Response.prototype.json = function () {
      return new Promise((go) => setTimeout(go, 1000)).then(() => json.call(this));
    };
    </script>"""
    Path("slow.html").write_text((six_cases / "report.html").read_text().replace("<body>", f"<body>{delay}"))
    output_of(chromium, "--headless", "--no-sandbox", "--user-data-dir=profile", "--print-to-pdf=out.pdf", "slow.html")
    words = words_in("out.pdf")
    assert len(re.findall(r"\d+ in view", words)) == 2
    assert words.count("NOx (mg/km)") == 6
    heights = [int(row.split()[4]) for row in output_of("pdfimages", "-list", "out.pdf").splitlines()[2:]]
    assert min(heights[:2]) > 200, "The first two images are the replay's sides."


def test_a_long_and_very_wide_table_of_a_reproduction_is_printed_whole(page):
    folder = shutil.copytree(RELEASE / "reproduction", Path("old").resolve())
    rows = [[f"row{row}column{column}." for column in range(14)] for row in range(20)]
    (folder / "tables/hosts.csv").write_text("\n".join(map(",".join, rows)))
    cosim.report(folder)
    page.goto((folder / "report.html").as_uri())
    page.pdf(path="report.pdf", format="A4")
    assert {cell for row in rows for cell in row} <= set(words_in("report.pdf").split())
