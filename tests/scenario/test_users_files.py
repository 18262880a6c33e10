"""Whatever plain `sumo` runs, however it was saved or typed, gives the same baseline here."""

import gzip
import os
import re
import shutil

import pytest
from helpers import FAIR_COLLISIONS, contents, scenario, signalised_road, tool, tripinfos

import cosim
from cosim.basics import xmlfile

ROUTES = """<!-- Zählung -->
<vType id="Pkw_ä"/>
<flow id="Straße" type="Pkw_ä" from="AB" to="BC" begin="0" end="60" probability="0.3"/>"""
LOOP = '<inductionLoop id="zähler" lane="AB_0" pos="20" period="30" file="loop.xml"/>'
TEXTS = ("s.sumocfg", "r.rou.xml", "a.add.xml", "n.net.xml")


def edit(folder, name, old, new):
    text = (folder / name).read_text("utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new), "utf-8")


def saved_as(encoding, declared, newline="\n"):
    def change(folder):
        for file in (folder / name for name in TEXTS):
            body = re.sub(r"<\?xml.*?\?>", "", file.read_text("utf-8"))
            file.write_text(f'<?xml version="1.0" encoding="{declared}"?>\n{body}', encoding, newline=newline)

    return change


def with_option(name, value):
    return lambda folder: edit(folder, "s.sumocfg", "</conf", f'<{name} value="{value}"/></conf')


def clock_times(folder):
    edit(folder, "r.rou.xml", 'begin="0" end="60"', 'begin="0:00:10" end="0:01:00"')
    edit(folder, "s.sumocfg", "</conf", '<begin value="0:00:05"/><end value="0:0:10:00"/></conf')


def spaced_list(folder):
    (folder / "mehr Wagen é.rou.xml").write_text('<routes><trip id="x" depart="3" from="AB" to="BC"/></routes>')
    edit(folder, "s.sumocfg", '"r.rou.xml"', '"r.rou.xml , mehr Wagen é.rou.xml"')
    (folder / "empty.add.xml").write_text("<additional/>")
    edit(folder, "s.sumocfg", '"a.add.xml"', f'"a.add.xml,\n  {folder}/empty.add.xml"')


def included(folder):
    (folder / "sub dir").mkdir()
    (folder / "a.add.xml").rename(folder / "sub dir" / "loops.xml")
    (folder / "a.add.xml").write_text('<additional><include href="sub dir/loops.xml"/></additional>')


def saved_state(folder):
    tool("sumo", "-c", folder / "s.sumocfg", "--save-state.times", 30, "--save-state.files", folder / "at 30.xml")
    with_option("load-state", "at 30.xml")(folder)


def gzipped(folder):
    (folder / "r.rou.xml.gz").write_bytes(gzip.compress((folder / "r.rou.xml").read_bytes()))
    edit(folder, "s.sumocfg", '"r.rou.xml"', '"r.rou.xml.gz"')


def read_only(folder):
    for file in (*folder.iterdir(), folder):
        file.chmod(0o555)


CHANGES = {
    "bom": saved_as("utf-8-sig", "UTF-8"),
    "utf-16": saved_as("utf-16", "UTF-16"),
    "latin-1": saved_as("latin-1", "ISO-8859-1"),
    "windows": saved_as("cp1252", "windows-1252", "\r\n"),
    "clock-times": clock_times,
    "spaced-list": spaced_list,
    "included": included,
    "saved-state": saved_state,
    "gzipped": gzipped,
    "read-only": read_only,
    "prefix": with_option("output-prefix", "TIME_"),
    "own-action-steps": lambda folder: edit(folder, "r.rou.xml", "<vType ", '<vType actionStepLength="2" '),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_baseline_is_that_of_plain_sumo(tmp_path, change):
    config = scenario(signalised_road(tmp_path / "my städtchen"), ROUTES, LOOP)
    CHANGES[change](config.parent)
    before = contents(config.parent)
    result = cosim.run(config, out="run")
    assert contents(config.parent) == before

    plain = shutil.copytree(config.parent, tmp_path / "plain", copy_function=shutil.copyfile)
    plain.chmod(0o755)
    tool("sumo", "-c", plain / config.name, "--seed", 1, "--tripinfo-output", plain / "trips.xml", *FAIR_COLLISIONS)
    expected = tripinfos(next(plain.glob("*trips.xml")))
    assert tripinfos(tmp_path / "run/sumo/tripinfo.xml") == expected
    assert set(result.trips["id"]) == set(expected) > {"Straße.5"}
    assert (tmp_path / "run/sumo/loop.xml").exists()


@pytest.mark.long
@pytest.mark.parametrize("controller", ["eco", "slot"])
@pytest.mark.parametrize("option", [("--lateral-resolution", "0.8"), ("--default.action-step-length", "1")])
def test_controllers_cope_with_sublanes_and_action_steps(controller, option):
    settings = {"network.duration": 60, "network.length": 200, "network.lanes": 2}
    summary = cosim.run("cross", controller, settings=settings, sumo_options=option).summary
    assert summary["vehicles_arrived"] == summary["vehicles"]
    assert summary["commands"] > 0 == summary["collisions"] == summary["red_light_runs"]


def test_files_past_the_limits_are_refused_by_name(tmp_path):
    config = scenario(signalised_road(tmp_path), ROUTES, "<a>" * 200 + "</a>" * 200)
    with pytest.raises(cosim.InputError, match=r"a\.add\.xml nests its elements more than 100 levels"):
        cosim.run(config)
    (tmp_path / "a.add.xml").write_text('<additional><include href="a.add.xml"/></additional>')
    with pytest.raises(cosim.InputError, match="includes itself"):
        cosim.run(config)
    os.truncate(tmp_path / "r.rou.xml", xmlfile.MAX_BYTES + 1)
    with pytest.raises(cosim.InputError, match=r"r\.rou\.xml is too large\. The limit is 8,192 MB"):
        cosim.run(config)
    os.truncate(config, xmlfile.MAX_CONFIG_BYTES + 1)
    with pytest.raises(cosim.InputError, match=r"s\.sumocfg is too large"):
        cosim.run(config)


def test_advice_that_never_binds_equals_the_placebo_under_long_action_steps():
    class FlatOut(cosim.Controller):
        def control(self, obs):
            return cosim.advise(50)

    options = {"end": 100, "settings": {"network.flow": 900}, "sumo_options": ["--default.action-step-length", "1"]}
    advised, placebo = (cosim.run("approach", name, **options).summary for name in (FlatOut, "placebo"))
    for metric in ("fuel_g_per_km", "akcelik_ml_per_km", "travel_time_s"):
        assert advised[metric] == pytest.approx(placebo[metric], rel=0.002)


def test_vehicles_that_sumo_may_drop_unseen_are_noted():
    notes = [cosim.run("approach", end=5, sumo_options=["--max-depart-delay", delay]).notes for delay in ("0", "0:0:1")]
    assert ["max-depart-delay" in "".join(own) for own in notes] == [True, False]


def test_a_note_says_where_an_output_given_to_sumo_went(tmp_path):
    options = "--fcd-output a/out.xml --summary b/out.xml --tripinfo-output mine.xml --queue-output queues"
    options += (
        " --save-state.times 2 --save-state.files a/state.xml --device.ssm.probability 1 --device.ssm.file ssm.xml"
    )
    result = cosim.run("approach", end=20, sumo_options=options.split(), out="out")
    places = dict(re.findall(r"output of --(\S+) is in the run's folder, as (\S+),", "\n".join(result.notes)))
    roots = {"fcd-output": "<fcd-export", "summary-output": "<summary", "tripinfo-output": "<tripinfos"}
    roots |= {"queue-output": "<queue-export", "save-state.files": "<snapshot", "device.ssm.file": "<SSMLog"}
    assert places.keys() == roots.keys()
    for option, root in roots.items():
        assert root in (result.folder / places[option]).read_text()
    assert [file.name for file in tmp_path.iterdir()] == ["out"]
