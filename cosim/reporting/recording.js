// One run's replay.json.gz, unpacked: who is where at any time. Lengths are in metres, with y to the north.

const FASTEST_M_S = 70;

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Recording(await new Response(stream).json());
}

function summed(differences, scale) {
  let total = 0;
  return Float64Array.from(differences, (difference) => (total += difference) / scale);
}

/** The index of the last of `count` rising values that is at most `limit`, or 0. */
function lastUpTo(count, valueAt, limit) {
  let low = 0;
  for (let high = count; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (valueAt(middle) <= limit) low = middle;
    else high = middle;
  }
  return low;
}

class Recording {
  constructor(stored) {
    Object.assign(this, stored);
    for (const column of ["x", "y", "speed"]) this[column] = summed(stored[column], 10);
    for (const column of ["angle", "slot"]) this[column] = summed(stored[column], 1);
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

  actorsAt(time) {
    if (time < this.begin - 1e-6 || time > this.end + 1e-6) return [];
    const frame = this.frameAt(time);
    const present = this.tracks.filter((track) => track.first <= frame && frame < track.first + track.frames);
    return present.map((track) => this.pose(track, frame, time));
  }

  /** Between two frames it moves in a straight line, unless it was teleported. */
  pose(track, frame, time) {
    const from = track.offset + frame - track.first;
    const to = Math.min(from + 1, track.offset + track.frames - 1);
    const interval = this.times[frame + 1] - this.times[frame];
    const drove = to > from && Math.hypot(this.x[to] - this.x[from], this.y[to] - this.y[from]) < FASTEST_M_S * interval;
    const share = drove ? (time - this.times[frame]) / interval : 0;
    const between = (column) => column[from] + share * (column[to] - column[from]);
    const turn = ((this.angle[to] - this.angle[from] + 540) % 360) - 180;
    const heading = ((90 - this.angle[from] - share * turn) * Math.PI) / 180;
    return { track, x: between(this.x), y: between(this.y), speed: between(this.speed), heading, slot: this.slot[from] };
  }

  /** Where that vehicle was then, or was last seen. */
  find(id, time) {
    const frame = this.frameAt(time);
    const begun = this.tracks.filter((track) => track.id === id && track.first <= frame);
    const track = begun.findLast((each) => each.kind !== "pedestrian") ?? begun.at(-1);
    const last = Math.min(frame, track.first + track.frames - 1);
    return this.pose(track, last, time);
  }

  signalAt(signal, time) {
    const changes = this.signals[signal];
    return changes[lastUpTo(changes.length, (change) => changes[change][0], time - 1e-6)][1];
  }

  /** Of the lanes, within the recorded square: west, south, east, north. */
  bounds() {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const lane of this.lanes) {
      lane.shape.forEach((value, place) => {
        const axis = place % 2;
        const inside = Math.min(Math.max(value, this.centre[axis] - this.reach_m), this.centre[axis] + this.reach_m);
        box[axis] = Math.min(box[axis], inside);
        box[axis + 2] = Math.max(box[axis + 2], inside);
      });
    }
    return box;
  }
}
