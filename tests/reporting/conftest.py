import shutil

import pytest
from playwright.sync_api import sync_playwright

import cosim


@pytest.fixture
def chromium():
    if not (program := shutil.which("chromium")):
        pytest.skip("needs chromium")
    return program


@pytest.fixture
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    return browser.new_page()


@pytest.fixture(scope="session")
def six_cases(tmp_path_factory):
    """The folder of a sweep over three shares on two maps, which is more cases than a report shows unfolded."""
    study = {
        "scenario": ["cross", "approach"],
        "controllers": ["glosa"],
        "references": ["placebo"],
        "cav_share": [0.3, 0.6, 1],
        "seeds": 1,
        "end": 90,
        "step": 0.5,
    }
    return cosim.sweep(study, jobs=1, out=tmp_path_factory.mktemp("six") / "out").folder
