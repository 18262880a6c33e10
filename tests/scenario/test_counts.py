"""Files of counts, as spreadsheets and SUMO write them, are read right or refused with their line."""

import gzip
from pathlib import Path

import pytest

from cosim import InputError
from cosim.scenario.counts import reading
from cosim.scenario.counts.entry import MOST_COUNTS
from cosim.scenario.counts.fitting import fitted
from cosim.scenario.load import Scenario

EDGES = ("-123#0", "00123", "Straße")
EXPECTED = [("-123#0", 25200, 28800, 1234), ("00123", 25200, 27000, 87.5), ("Straße", 27000, 28800, 0)]
PLAIN = "edge,begin,end,count\n-123#0,25200,28800,1234\n00123,25200,27000,87.5\nStraße,27000,28800,0\n"
EDGE_DATA = """<?xml version="1.0" encoding="UTF-8"?><data>
    <interval begin="7:00:00" end="28800.00"><edge id="-123#0" entered="1200" departed="34" left="9"/></interval>
    <interval begin="25200" end="27000"><edge id="00123" entered="87.5"/><edge id=":J_0" entered="3"/></interval>
    <interval begin="27000" end="0:08:00:00"><edge id="Straße" entered="0"/></interval></data>"""
GERMAN = (
    "Zählung, Köln;;;\r\n;;;\r\n Edge ID ;START TIME;End time;Count;Notiz\r\n-123#0;07:00;08:00;1.234\r\n"
    '00123;07:00;07:30;87,5;"nass; 3 °C"\r\n;;;\r\nStraße;07:30;08:00;0\r\n'
)
FORMS = {
    "plain": PLAIN.encode(),
    "with a BOM": PLAIN.encode("utf-8-sig"),
    "Unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "old Mac": PLAIN.replace("\n", "\r").encode(),
    "German": GERMAN.encode("cp1252"),
    "French": GERMAN.replace("1.234", "1\u202f234").encode(),
    "American": (
        'sep=,\ncount,end,begin,link\n"1,234",8:00 AM,7:00 AM,\'-123#0\n87.5,7:30:00 AM,7:00:00 AM,="00123"\n'
        "0,8:00 AM,7:30 AM,Straße"
    ).encode(),
    "hourly flows": PLAIN.replace("count", "Flow (veh/h)").replace("87.5", "175").encode(),
    "edge data": EDGE_DATA.encode(),
    "wide edge data": EDGE_DATA.replace("UTF-8", "UTF-16").encode("utf-16"),
    "packed edge data": gzip.compress(EDGE_DATA.encode()),
}


def read(content, begin=25200, end=28800, warm_up=0):
    edges = "".join(f'<edge id="{edge}"><lane/></edge>' for edge in EDGES)
    Path("n.net.xml").write_text(f"<net>{edges}</net>", encoding="utf-8")
    scenario = Scenario({"net-file": "n.net.xml", "begin": str(begin), "end": str(end)}, settings={})
    file = Path("counts")
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    counts = fitted(file, reading.read_entries(file), scenario, warm_up)
    return [(count.edge, *count.period, count.vehicles) for count in counts]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_counts(form):
    assert read(FORMS[form]) == EXPECTED


def test_noon_and_midnight():
    rows = "edge,begin,end,count\n00123,12:00 AM,12:00 PM,5\n00123,12:00 PM,11:00 PM,6\n00123,23:00,00:00,7"
    assert [row[1:3] for row in read(rows, 0, 86400)] == [(0, 43200), (43200, 82800), (82800, 86400)]


def test_a_count_without_a_period_is_for_the_run_after_its_warm_up_if_that_leaves_no_doubt():
    assert read("edge,count\n00123,60", begin=0, end=4200, warm_up=600) == [("00123", 600, 4200, 60)]
    assert read("edge,veh/h\n00123,60", begin=0, end=900) == [("00123", 0, 900, 15)]
    with pytest.raises(InputError, match="line 2: the count has no period, so it may be for an hour or for the run"):
        read("edge,count\n00123,60", begin=0, end=900)
    with pytest.raises(InputError, match="line 2: the count has no period, and the run no end"):
        read("edge,veh/h\n00123,60", end=-1)


HEADER = "edge,begin,end,count\n"
INTERVAL = '<data>\n<interval begin="25200" end="28800">\n{}</interval></data>'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "holds no counts"),
        (HEADER, "holds no counts"),
        ("road,cars\n00123,5", "no header names the columns edge and count"),
        ("edge,count,volume\n00123,5,6", "line 1: 'count' and 'volume' say the same"),
        ("edge,begin,count\n00123,25200,5", "line 1: 'begin' does not give a period"),
        ("edge,Uhrzeit,count\n00123,07:15,5", "line 2: '07:15' is a time"),
        ("edge;count\n\n00123;1.234", "line 3: '1.234' may be 1234 or 1.234"),
        ("edge;count\n00123;1,234", "line 2: '1,234' may be 1234 or 1.234"),
        ("edge,count\n00123,1,234", "line 2: it has 3 cells"),
        ("edge,count,note\n00123,1,234,", "line 2: it has 4 cells"),
        ('edge,count,note\n00123,1,"wet\nStraße,2,dry', "line 2: this is not valid CSV"),
        ("edge,begin,end,flow\n00123,07:00,07:15,80", "line 2: 80 may be vehicles an hour"),
        (HEADER + "00123,07:00,08:00,-5", "line 2: count must be a number of 0 or more, not '-5'"),
        (HEADER + "00123,07:00,08:00,nan", "line 2: count must be a number"),
        (HEADER + "00123,07:00,08:00", "line 2: count is empty"),
        (HEADER + "00123,0700,0800,5", "line 2: '0700' may be seconds or a clock time"),
        (HEADER + "00123,2024-05-01 07:00,2024-05-01 08:00,5", "line 2: begin must be seconds, or a clock time"),
        (HEADER + "00123,08:00,07:00,5", "line 2: the period 28800 to 25200 s does not end after it begins"),
        (HEADER + "00123,06:45,07:00,5", "line 2: the period 24300 to 25200 s is not within the run"),
        (HEADER + "00123,07:00,08:00,14000", "line 2: edge '00123' cannot carry 14000 vehicles in 3600 s"),
        (HEADER + "123,07:00,08:00,5", "line 2: the network has no edge '123'. Did you mean '00123'"),
        (HEADER + "00123,07:00,08:00,5\n" * 2, "line 3: edge '00123' is counted for 25200 to 28800 s, and in line 2"),
        (HEADER + "00123,07:20,07:40,5\n00123,07:00,07:30,5", "line 2: edge '00123' is counted .* in line 3"),
        (INTERVAL.format('<edge id="00123" speed="9"/>'), "line 3: the attribute 'entered' is missing"),
        (INTERVAL.format('<edge id="00123" entered="-1"/>'), "line 3: entered must be a number of 0 or more"),
        (INTERVAL.format('<edgeRelation from="a" to="b" count="1"/>'), "line 3: <edgeRelation> is no count"),
        (INTERVAL.format("<edge"), "line 3: this is not valid XML"),
        (INTERVAL.replace("25200", "7:00"), "line 2: begin must be seconds or H:M:S"),
        ('<net><edge id="00123"/></net>', "is not SUMO's edge data"),
        (b"PK\x03\x04", "Save the sheet of counts as CSV"),
        (gzip.compress(PLAIN.encode())[:30], "Cannot read counts"),
    ],
)
def test_what_is_wrong_or_in_doubt_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_file_past_the_limits_is_refused():
    with Path("large").open("wb") as file:
        file.truncate(reading.MAX_BYTES + 1)
    Path("packed").write_bytes(gzip.compress(bytes(1 << 20)) * 51)
    for name in ("large", "packed"):
        with pytest.raises(InputError, match="The limit is 50 MB"):
            reading.read_entries(Path(name))
    with pytest.raises(InputError, match="more than 200,000 counts"):
        read("edge,count\n" + "a,1\n" * (MOST_COUNTS + 1))
