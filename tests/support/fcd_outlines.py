"""PET worked out from plain SUMO's FCD output with shapely, without any of cosim's geometry."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from itertools import combinations, pairwise

import numpy as np
import shapely
from helpers import FAIR_COLLISIONS, tool

FINE_STEP_S = 0.1
TICK_S = 0.02
COLUMNS = ("odometer", "speed", "x", "y", "angle")


def tracks(config, *options):
    """For each vehicle its type, its lanes, and rows of the time and the `COLUMNS`."""
    file, attributes = config.with_name("fcd.xml"), ",".join(("type", "lane", "edge", *COLUMNS))
    output = "--fcd-output", file, "--fcd-output.attributes", attributes, "--precision", 5
    tool("sumo", "-c", config, "--seed", 1, *FAIR_COLLISIONS, *output, *options)
    kinds, lanes, rows = {}, defaultdict(list), defaultdict(list)
    for step in ET.parse(file).iter("timestep"):
        for seen in step.iter("vehicle"):
            kinds[name := seen.get("id")] = seen.get("type")
            lanes[name].append(seen.get("lane"))
            rows[name].append([float(step.get("time")), *(float(seen.get(column)) for column in COLUMNS)])
    return {name: (kinds[name], lanes[name], np.array(rows[name])) for name in rows}


def odometer_at(times, rows, ballistic):
    time, odometer, speed = rows[:, :3].T
    if not ballistic:
        return np.interp(times, time, odometer)
    step = np.searchsorted(time, times, "right") - 1
    since, acceleration = times - time[step], (np.diff(speed) / np.diff(time))[step]
    return np.minimum(odometer[step] + speed[step] * since + acceleration * since**2 / 2, odometer[step + 1])


def rectangles(front, heading, length, width):
    back, side = front - length * heading, heading[:, ::-1] * [width / 2, -width / 2]
    return shapely.polygons(np.stack([front + side, front - side, back - side, back + side], axis=1))


def sections(rows, odometer, lengths, width):
    """A rigid body has SUMO's heading. The joints of an articulated one follow the track of its front."""

    def front(behind):
        return np.column_stack([np.interp(odometer - behind, rows[:, 1], rows[:, axis]) for axis in (3, 4)])

    if len(lengths) == 1:
        angle = np.interp(odometer, rows[:, 1], np.unwrap(np.radians(rows[:, 5])))
        return [rectangles(front(0), np.column_stack([np.sin(angle), np.cos(angle)]), lengths[0], width)]
    chords = [(front(a), front(a) - front(b), b - a) for a, b in pairwise(np.cumsum([0, *lengths]))]
    return [
        rectangles(start, chord / np.maximum(np.hypot(*chord.T), 1e-9)[:, None], length, width)
        for start, chord, length in chords
    ]


def outline_pets(config, junction, bodies, step=FINE_STEP_S, ballistic=False, horizon=3.5):
    """For pairs from different lanes, the least time between the two covering one spot of the junction.

    `bodies` has each type's section lengths and width. A coarse run gives the times, and a fine one the poses.
    """
    shape = ET.parse(next(config.parent.glob("*.net.xml"))).find(f"junction[@id='{junction}']").get("shape")
    ground = shapely.Polygon([tuple(map(float, point.split(","))) for point in shape.split()]).convex_hull
    driven = tracks(config, "--step-length", step)
    poses = driven if step <= FINE_STEP_S else tracks(config, "--step-length", FINE_STEP_S)
    covered = {}
    for name, (kind, _, rows) in driven.items():
        _, lanes, fine = poses[name]
        inside = [n for n, lane in enumerate(lanes) if lane.startswith(f":{junction}_")]
        times = np.arange(rows[0, 0], rows[-1, 0] - TICK_S / 2, TICK_S)
        odometer = odometer_at(times, rows, ballistic)
        near = (odometer > fine[inside[0] - 1, 1]) & (odometer < fine[inside[-1] + 1, 1] + sum(bodies[kind][0]))
        parts = sections(fine, odometer[near], *bodies[kind])
        outlines = shapely.intersection(np.concatenate(parts), ground)
        covered[name] = lanes[inside[0] - 1], np.tile(times[near], len(parts)), outlines
    found = {}
    for one, other in combinations(covered, 2):
        (lane, times, own), (foe_lane, foe_times, foe) = covered[one], covered[other]
        if lane != foe_lane and max(times[0] - foe_times[-1], foe_times[0] - times[-1]) < horizon:
            i, j = shapely.STRtree(foe).query(own)
            apart = np.abs(times[i] - foe_times[j])
            i, j, apart = (column[apart < horizon] for column in (i, j, apart))
            if (touch := shapely.intersects(own[i], foe[j])).any():
                found[frozenset((one, other))] = apart[touch].min()
    return found
