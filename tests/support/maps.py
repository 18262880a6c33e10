"""A made-up OpenStreetMap extract."""


def town_map():
    """A crossroads with a signal and arms of about 200 m, a bend in one of them, and a house."""
    places = {1: (0, 0), 2: (0, -3), 3: (0, 3), 4: (2, 0), 5: (-2, 0), 6: (0.1, 1.5), 7: (1, 1), 8: (1, 1.2)}
    tags = {1: '<tag k="highway" v="traffic_signals"/>'}
    nodes = [
        f'<node id="{n}" lat="{48 + north / 1000:.5f}" lon="{9 + east / 1000:.5f}">{tags.get(n, "")}</node>'
        for n, (north, east) in places.items()
    ]
    road = {"highway": "secondary", "maxspeed": "50"}
    ways = {
        10: ((2, 1, 6, 3), road | {"name": "Hauptstraße"}),
        11: ((4, 1, 5), road),
        12: ((7, 8), {"building": "yes"}),
    }
    lines = [
        f'<way id="{n}">'
        + "".join(f'<nd ref="{ref}"/>' for ref in refs)
        + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in said.items())
        + "</way>"
        for n, (refs, said) in ways.items()
    ]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *nodes, *lines, "</osm>\n"])
