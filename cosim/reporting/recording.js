// One run's replay.json.gz, unpacked: who is where at any time. Lengths are in metres, with y to the north.

// A vehicle that got further than this speed allows was teleported.
const FASTEST_M_S = 70;
const ROUNDING_S = 1e-6;
// Each quantity is stored in whole numbers, after it is multiplied by its scale.
const SCALES = { x: 10, y: 10, angle: 1, speed: 10, slot: 1, waits: 1 };

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

function isVehicle({ track }) {
  return track.kind !== "pedestrian";
}

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Recording(await new Response(stream).json());
}

/** Restores a column that is stored as the differences between its scaled values. */
function summed(differences, scale) {
  let total = 0;
  return Float64Array.from(differences, (difference) => {
    total += difference;
    return total / scale;
  });
}

/** The shorter way from one bearing to another, in degrees between -180 and 180. */
function turnBetween(from, to) {
  return ((to - from + 540) % 360) - 180;
}

/** The index of the last of `count` rising values that is at most `limit`, or 0. */
function lastUpTo(count, valueAt, limit) {
  let low = 0;
  let high = count;
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (valueAt(middle) <= limit) low = middle;
    else high = middle;
  }
  return low;
}

class Recording {
  constructor(stored) {
    Object.assign(this, stored);
    // A recording of an earlier version has no crossings, and does not say who waits.
    this.crossings ??= [];
    for (const [column, scale] of Object.entries(SCALES)) this[column] = summed(stored[column] ?? [], scale);
    let offset = 0;
    for (const track of this.tracks) {
      track.offset = offset;
      offset += track.frames;
    }
    this.begin = this.times[0];
    this.end = this.times.at(-1);
  }

  frameAt(time) {
    return lastUpTo(this.times.length, (frame) => this.times[frame], time);
  }

  /** Whether a place lies in the recorded square. */
  holds({ x, y }) {
    const [centreX, centreY] = this.centre;
    return Math.max(Math.abs(x - centreX), Math.abs(y - centreY)) <= this.reach_m;
  }

  covers(time) {
    return this.begin - ROUNDING_S <= time && time <= this.end + ROUNDING_S;
  }

  actorsAt(time) {
    if (!this.covers(time)) return [];
    const frame = this.frameAt(time);
    const present = this.tracks.filter((track) => track.first <= frame && frame < track.first + track.frames);
    return present.map((track) => this.pose(track, frame, time));
  }

  /** Where an actor is at a time within a frame. It moves in a straight line to the next, unless it was teleported. */
  pose(track, frame, time) {
    const from = track.offset + frame - track.first;
    const to = Math.min(from + 1, track.offset + track.frames - 1);
    const interval = this.times[frame + 1] - this.times[frame];
    const distance = Math.hypot(this.x[to] - this.x[from], this.y[to] - this.y[from]);
    const drove = to > from && distance < FASTEST_M_S * interval;
    const share = drove ? (time - this.times[frame]) / interval : 0;
    const between = (column) => column[from] + share * (column[to] - column[from]);
    const turn = turnBetween(this.angle[from], this.angle[to]);
    // SUMO's bearings are degrees clockwise from north, and the canvas takes radians anticlockwise from east.
    const heading = ((90 - this.angle[from] - share * turn) * Math.PI) / 180;
    return {
      track,
      x: between(this.x),
      y: between(this.y),
      speed: between(this.speed),
      heading,
      slot: this.slot[from],
      waits: this.waits[from],
    };
  }

  /** Where the vehicle with this id was at a time, or was last seen before it. */
  find(id, time) {
    const frame = this.frameAt(time);
    const begun = this.tracks.filter((track) => track.id === id && track.first <= frame);
    const track = begun.findLast((each) => each.kind !== "pedestrian");
    const last = Math.min(frame, track.first + track.frames - 1);
    return this.pose(track, last, time);
  }

  signalAt(signal, time) {
    const changes = this.signals[signal];
    const timeOf = (change) => {
      const [began] = changes[change];
      return began;
    };
    const [, state] = changes[lastUpTo(changes.length, timeOf, time - ROUNDING_S)];
    return state;
  }

  /** The box around those parts of the lanes that lie within the recorded square. */
  bounds() {
    const [centreX, centreY] = this.centre;
    const box = { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
    for (const { shape } of this.lanes) {
      for (let at = 0; at < shape.length; at += 2) {
        const x = clamp(shape[at], centreX - this.reach_m, centreX + this.reach_m);
        const y = clamp(shape[at + 1], centreY - this.reach_m, centreY + this.reach_m);
        box.west = Math.min(box.west, x);
        box.east = Math.max(box.east, x);
        box.south = Math.min(box.south, y);
        box.north = Math.max(box.north, y);
      }
    }
    return box;
  }
}
