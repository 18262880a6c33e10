// Finds where and when the sides of a replay differ most, which is the picture that it opens with.

const NEAR_M = 75;

/**
 * The frame and the junction at which the sides are furthest apart in their number of slow vehicles near it.
 *
 * A single side is set against an empty road, which finds its longest queue. Among equals the busiest is taken, and
 * then the earliest. Without `junctions`, the whole recorded area counts as one place. Only times that every side
 * has recorded are looked at, as a recording that has ended would seem to have no queue.
 */
function largestContrast(recordings, junctions, slowBelow) {
  const [first] = recordings;
  const recorded = junctions.filter((junction) => first.holds(junction));
  const places = recorded.length ? recorded : [null];
  let best = null;
  for (const time of first.times.filter((each) => recordings.every((recording) => recording.covers(each)))) {
    const fleets = recordings.map((recording) => recording.actorsAt(time).filter(isVehicle));
    for (const junction of places) {
      const near = fleets.map((fleet) => fleet.filter((vehicle) => isNear(vehicle, junction)));
      const slow = near.map((fleet) => fleet.filter(({ speed }) => speed < slowBelow).length);
      const [theirs, own = 0] = slow;
      const traffic = near.reduce((sum, fleet) => sum + fleet.length, 0);
      const found = { time, junction, slow, gap: Math.abs(own - theirs), traffic };
      if (!best || outranks(found, best)) best = found;
    }
  }
  return best;
}

function isNear({ x, y }, junction) {
  return !junction || (x - junction.x) ** 2 + (y - junction.y) ** 2 <= NEAR_M ** 2;
}

function outranks(one, other) {
  return one.gap === other.gap ? one.traffic > other.traffic : one.gap > other.gap;
}

/** Says what `largestContrast` found. `names` are those of the sides, and `speed` is the limit in words. */
function contrastInWords(contrast, names, speed) {
  if (!contrast) return "The two recordings have no moment in common.";
  const { time, junction, slow, gap } = contrast;
  const where = junction ? `within ${NEAR_M} m of junction “${junction.id}”` : "in the whole area";
  const when = clockTime(time);
  if (!gap) {
    const finding = names.length > 1 ? "The sides never differ in how many vehicles are" : "No vehicle is ever";
    const scope = junction ? " near a main junction" : "";
    return `${finding} below ${speed}${scope}. Traffic is densest at ${when}, ${where}.`;
  }
  const measure = `number of vehicles below ${speed} ${where}`;
  if (names.length === 1) return `The largest ${measure} is ${slow[0]}, at ${when}.`;
  const counts = names.map((name, side) => `${slow[side]} under ${name}`).join(" and ");
  return `The sides differ most at ${when}, in the ${measure}: ${counts}. That is one seed's extreme, not the average.`;
}
