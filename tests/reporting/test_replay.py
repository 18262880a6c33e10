"""What a replay records, and how it plays in a browser."""

import re
import xml.etree.ElementTree as ET
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pytest
from helpers import network, program, scenario, vehicle
from playwright.sync_api import expect

import cosim
from cosim.metrics import replay
from cosim.store import tables

NASTY = "</script><img src=x onerror=console.error(1)>"


def positions(recording):
    """A row for each actor in each frame."""
    rows = [
        (track["id"], recording["times"][track["first"] + n], track["kind"])
        for track in recording["tracks"]
        for n in range(track["frames"])
    ]
    columns = {name: np.cumsum(recording[name]) / 10 for name in ("x", "y", "speed")}
    return pd.DataFrame(rows, columns=["id", "time", "kind"]).assign(**columns)


def pictures(page):
    return page.locator("canvas").evaluate_all("all => all.map(canvas => canvas.toDataURL())")


def seconds(page):
    return float(page.locator("#scrub").input_value())


def choose(page, controller, percent, scenario_name):
    title = f"{controller} at {percent} % CAVs, scenario = {scenario_name}, beside the placebo"
    page.select_option("#case", label=title)
    expect(page.locator("#extent")).to_contain_text(title)


def test_a_replay_shows_what_sumo_drove_and_changes_no_result(town_config):
    options = {"end": 160, "cav_share": 0.5, "step": 0.5}
    kept = cosim.run(town_config, "glosa", out="out", sumo_options=["--fcd-output", "fcd.xml"], **options)
    unrecorded = cosim.run(town_config, "glosa", **options)
    assert kept.summary == unrecorded.summary
    assert kept.trips.equals(unrecorded.trips)

    steps = ET.parse("out/sumo/fcd.xml").iter("timestep")
    # SUMO stamps its output with the start of a step, and cosim with the end.
    truth = {(seen.get("id"), float(step.get("time")) + 0.5): seen for step in steps for seen in step}
    shown = positions(tables.read_packed(Path("out/replay.json.gz")))
    assert set(shown.kind) == {"cav", "human", "pedestrian"}
    assert set(shown.query("kind == 'cav'").id) == set(kept.trips.query("is_cav and status != 'undeparted'").id)
    for row in shown.query("kind != 'pedestrian'").itertuples():
        expected = [float(truth[row.id, row.time].get(name)) for name in ("x", "y", "speed")]
        assert [row.x, row.y, row.speed] == pytest.approx(expected, abs=0.06)
    recording = tables.read_packed(Path("out/replay.json.gz"))
    waited = shown.assign(waits=np.cumsum(recording["waits"])).query("kind == 'pedestrian'").groupby("id").waits.sum()
    assert kept.people.wait_s.sum() > 10
    assert (0.5 * waited).to_dict() == pytest.approx(kept.people.set_index("id").wait_s.to_dict())
    assert {"signal" in crossing for crossing in recording["crossings"]} == {True, False}


def test_a_replay_is_bounded_in_time_area_and_size(monkeypatch):
    settings = {"network.length": 1500, "metrics.warm_up": 60}
    monkeypatch.setattr(replay, "_LONGEST_S", 20)
    cosim.run("cross", end=100, settings=settings, out="short")
    recording = tables.read_packed(Path("short/replay.json.gz"))
    assert (recording["times"][0], recording["times"][-1]) == (60, 80)
    assert 900 < (positions(recording)[["x", "y"]] - recording["centre"]).abs().max().max() <= 1000
    monkeypatch.setattr(replay, "_MOST_SAMPLES", 50)
    cosim.run("cross", end=100, settings=settings, out="small")
    assert 50 <= len(tables.read_packed(Path("small/replay.json.gz"))["x"]) < 70


@pytest.fixture
def crash(tmp_path):
    """Two cars that ignore each other meet at a signal that shows green to both."""
    nodes = {"W": (-150, 0), "S": (0, -150), "C": (0, 0, 'type="traffic_light"'), "E": (150, 0), "N": (0, 150)}
    net = network(tmp_path / "road", nodes, ["W C", "S C", "C E", "C N"])
    blind = (
        '<vType id="car" sigma="0" speedDev="0" jmIgnoreFoeProb="1" jmIgnoreJunctionFoeProb="1" jmIgnoreFoeSpeed="99"/>'
    )
    routes = blind + vehicle("one", "WC CE") + vehicle("two", "SC CN")
    config = scenario(net, routes, program("C", (60, "GGGG")))
    study = {"name": NASTY, "scenario": config, "references": ["placebo"], "seeds": 1, "step": 0.5}
    cosim.sweep(study | {"arms": {NASTY: {"controller": "glosa"}}}, jobs=1, out="out")
    for run in Path("out/runs").iterdir():  # SUMO refuses such an id, but a folder may come from anyone.
        for name in ("collisions.csv", "conflicts.csv"):
            (run / name).write_text((run / name).read_text().replace("two", NASTY))
        recording = tables.read_packed(run / "replay.json.gz")
        next(track for track in recording["tracks"] if track["id"] == "two")["id"] = NASTY
        tables.write_packed(run / "replay.json.gz", recording)
    cosim.report("out")
    return tmp_path / "out"


@pytest.mark.long
def test_the_replay_plays_scrubs_and_jumps_to_a_crash_offline_with_ids_as_text(page, crash):
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := (crash / "report.html").as_uri())
    canvases, clock = page.locator("canvas"), page.locator("#clock")
    expect(canvases).to_have_count(2)

    def changes_both_sides(act):
        before = pictures(page)
        act()
        return all(old != new for old, new in zip(before, pictures(page), strict=True))

    def drag():
        canvases.first.hover()
        page.mouse.down()
        canvases.first.hover(position={"x": 200, "y": 150})
        page.mouse.up()

    def play():
        page.click("#play")
        expect(clock).not_to_have_text("0:00:08.0")
        page.click("#play")

    page.locator("#scrub").fill("9")
    assert changes_both_sides(lambda: page.locator("#scrub").fill("8"))
    expect(clock).to_have_text("0:00:08.0")
    assert changes_both_sides(play)
    assert changes_both_sides(drag)
    assert changes_both_sides(lambda: page.click("#closer"))

    event = page.locator("#events .crash").last
    assert NASTY in event.text_content()
    expect(page.locator("#key-marked")).to_be_hidden()
    assert changes_both_sides(event.click)
    expect(page.locator("#key-marked")).to_be_visible()
    time = pd.read_csv(next(crash.glob("runs/*/collisions.csv"))).time_s[0]
    expect(clock).to_have_text(f"0:00:{time:04.1f}")
    expect(page.locator("#sides p").last).to_contain_text(f"{NASTY} 2 in view")

    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("h1")).to_have_text(NASTY)
    assert escape(NASTY) in (crash / "report.html").read_text()
    assert (page.locator("img").count(), complaints, requests) == (0, [], [address])


@pytest.mark.long
def test_the_replay_shows_who_waits_and_an_earlier_recording_still_plays(page, town_config):
    complaints = []
    page.on("pageerror", complaints.append)
    result = cosim.run(town_config, end=200, step=0.5, settings={"metrics.max_pet": 20}, out="run")
    cosim.report("run")
    page.goto(Path("run/report.html").resolve().as_uri())
    expect(page.locator("#key-waiting")).to_be_visible()
    closest = result.pedestrian_conflicts.nsmallest(1, "pet_s").iloc[0]
    page.get_by_text(f"{closest.vehicle} and the pedestrian {closest.person}").first.click()
    expect(page.locator("#sides p")).to_contain_text(re.compile(r"\d on foot, \d+ waiting"))

    recording = tables.read_packed(Path("run/replay.json.gz"))
    del recording["waits"], recording["crossings"]
    tables.write_packed(Path("run/replay.json.gz"), recording)
    cosim.report("run")
    page.reload()
    page.get_by_text("and the pedestrian").first.click()
    expect(page.locator("#sides p")).to_contain_text(re.compile(r"\d on foot$"))
    expect(page.locator("#key-waiting")).to_be_hidden()
    assert complaints == []


@pytest.mark.long
def test_the_replay_opens_where_the_numbers_of_slow_vehicles_differ_most(page, six_cases):
    runs = pd.read_csv(six_cases / "runs.csv").query("scenario == 'cross' and cav_share == 1").set_index("controller")
    slow = {}
    for name, folder in runs.folder.items():
        recording = tables.read_packed(six_cases / folder / "replay.json.gz")
        shown = positions(recording)
        is_near = np.hypot(shown.x - 400, shown.y - 400) <= 75
        slow[name] = (is_near & (shown.speed < 2.2)).groupby(shown.time).sum()
    gap = (slow["glosa"] - slow["placebo"]).abs()
    assert gap.max() >= 2

    page.goto((six_cases / "report.html").as_uri())
    choose(page, "glosa", 100, "cross")
    opening = seconds(page)
    assert gap[opening] == gap.max()
    counts = f"{slow['placebo'][opening]} under placebo and {slow['glosa'][opening]} under glosa"
    expect(page.locator("#contrast")).to_contain_text(f"below 8 km/h within 75 m of junction “centre”: {counts}")
    first = pictures(page)
    page.click("#back")
    page.click("#whole")
    page.click("#to-contrast")
    assert (seconds(page), pictures(page)) == (opening, first)


@pytest.mark.long
def test_another_case_keeps_the_time_and_the_view_and_another_map_has_its_own(page, six_cases):
    page.goto((six_cases / "report.html").as_uri())
    choose(page, "glosa", 100, "cross")
    page.locator("#scrub").fill("33.25")
    page.locator("#sides").press("+")
    page.locator("#sides").press("ArrowLeft")
    chosen = pictures(page)

    choose(page, "glosa", 30, "cross")
    assert seconds(page) == 33.25
    kept = pictures(page)
    page.click("#to-contrast")
    page.locator("#scrub").fill("33.25")
    assert pictures(page) != kept
    page.locator("#sides").press("+")
    page.locator("#sides").press("ArrowLeft")
    assert pictures(page) == kept

    choose(page, "glosa", 100, "approach")
    elsewhere = seconds(page), pictures(page)
    page.click("#to-contrast")
    assert (seconds(page), pictures(page)) == elsewhere
    choose(page, "glosa", 100, "cross")
    assert (seconds(page), pictures(page)) == (33.25, chosen)


@pytest.mark.long
def test_keys_pan_zoom_step_and_play_without_scrolling_the_page(page, six_cases):
    page.goto((six_cases / "report.html").as_uri())
    choose(page, "glosa", 100, "cross")
    page.locator("#scrub").fill("40.2")
    page.focus("#to-contrast")
    page.keyboard.press("Tab")
    expect(page.locator("#sides")).to_be_focused()
    expect(page.locator("#sides")).to_have_css("outline-style", "solid")
    expect(page.locator("#keys")).to_be_visible()
    scrolled = page.evaluate("scrollY")

    seen = [pictures(page)]
    for key in ("ArrowLeft", "ArrowUp", "+", "ArrowRight", "ArrowDown", "-"):
        page.keyboard.press(key)
        assert pictures(page) not in seen, key
        seen.append(pictures(page))
    for key, time in ((".", 40.5), (".", 41), (",", 40.5)):
        page.keyboard.press(key)
        assert seconds(page) == time
    page.keyboard.press("Space")
    expect(page.locator("#clock")).not_to_have_text("0:00:40.5")
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Play")
    assert page.evaluate("scrollY") == scrolled

    page.keyboard.press("Tab")
    expect(page.locator("#play")).to_be_focused()
    page.locator("#scrub").fill("20")
    page.locator("#scrub").press("ArrowLeft")
    assert seconds(page) == 19.5


@pytest.mark.long
def test_on_a_phone_one_finger_scrolls_the_page_and_two_move_the_view(browser, six_cases):
    page = browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    page.goto((six_cases / "report.html").as_uri())
    screen = page.context.new_cdp_session(page)
    expect(page.locator(".by-touch")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    def swipe(*fingers):
        """Move fingers over the first picture, each from so far beside its middle by so much across and down."""
        page.locator("canvas").first.evaluate("canvas => canvas.scrollIntoView({block: 'center'})")
        scrolled, before = page.evaluate("scrollY"), pictures(page)
        for share in np.linspace(0, 1, 6):
            points = [{"x": 195 + x + share * across, "y": 400 + share * down} for x, across, down in fingers]
            screen.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if share else "touchStart", "touchPoints": points}
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return {"page": page.evaluate("scrollY") != scrolled, "view": pictures(page) != before}

    assert swipe((-30, 0, -80), (30, 0, -80)) == {"page": False, "view": True}
    assert swipe((-30, -40, 0), (30, 40, 0)) == {"page": False, "view": True}
    assert page.evaluate("visualViewport.scale") == 1
    assert swipe((0, 0, -80)) == {"page": True, "view": False}
