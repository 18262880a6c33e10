// Draws one recording at one moment. A view is a centre, and the metres across the canvas's shorter side.

const INK = "#10151c";
const ROAD = "#d3d7dc";
const FOOTPATH = "#e6e4dc";
const RECORDED_GROUND = "#fafbf9";
const OTHER_GROUND = "#e9eaec";
const SLOT_HALO = "#c9a2f2";
const WAITING = "#ff9d00";
const MARKER = "#d6189b";
const GREEN = "#12a348";
const YELLOW = "#f2c200";
const RED = "#e0201b";
const SIGNAL_OFF = "#8a929c";
const SIGNALS = { G: GREEN, g: GREEN, y: YELLOW, Y: YELLOW, u: YELLOW, r: RED, s: RED };
// Closer than this many metres a pixel, lanes are drawn with a seam between them.
const SEAMS_BELOW_M = 0.6;
const LONGEST_SCALE_PX = 90;

/** Blends the hex colours of `stops` into an even ramp of `count` colours. */
function speedColours(stops, count = 48) {
  const channels = stops.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: count }, (_, step) => {
    const place = (step / (count - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    const mixed = channels[below].map((value, n) => value + (place - below) * (channels[below + 1][n] - value));
    return `rgb(${mixed.map(Math.round)})`;
  });
}

/** Adds a line to a path. Its `shape` holds x and y in turn. */
function trace(path, shape) {
  if (!shape.length) return;
  path.moveTo(shape[0], shape[1]);
  for (let at = 2; at < shape.length; at += 2) path.lineTo(shape[at], shape[at + 1]);
}

/** Whether an actor is one of the two in an event. A person's id may also be a vehicle's. */
function tookPart({ id, kind }, event) {
  if (!event) return false;
  const [vehicle, other] = event.ids;
  if (kind === "pedestrian") return event.on_foot && id === other;
  return id === vehicle || (!event.on_foot && id === other);
}

class Scene {
  constructor(canvas, recording, colourOf) {
    this.canvas = canvas;
    this.recording = recording;
    this.colourOf = colourOf;
    this.pen = canvas.getContext("2d");
    // The roads are drawn on a canvas of their own, and again only when the view changes.
    this.ground = document.createElement("canvas");
    this.junctions = new Path2D();
    for (const shape of recording.junctions) trace(this.junctions, shape);
    this.lanes = new Map();
    for (const { kind, width, shape } of recording.lanes) {
      const key = `${kind} ${width}`;
      if (!this.lanes.has(key)) this.lanes.set(key, { kind, width, path: new Path2D() });
      trace(this.lanes.get(key).path, shape);
    }
  }

  metresPerPixel(view) {
    return view.span / Math.min(this.canvas.clientWidth, this.canvas.clientHeight);
  }

  /** Draws the moment, with a ring around the two in the event `marked`. Returns the actors that are in the picture. */
  draw(view, time, marked) {
    const { canvas, pen } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width || !height) return [];
    this.pixel = this.metresPerPixel(view);
    const state = [view.x, view.y, view.span, width, height, devicePixelRatio].join();
    if (state !== this.groundState) this.drawGround(view, width, height);
    this.groundState = state;
    pen.resetTransform();
    pen.drawImage(this.ground, 0, 0);
    this.aim(pen, view);
    const halfWidthM = (width / 2) * this.pixel;
    const halfHeightM = (height / 2) * this.pixel;
    const isSeen = ({ x, y }, margin) =>
      Math.abs(x - view.x) < halfWidthM + margin && Math.abs(y - view.y) < halfHeightM + margin;
    const actors = this.recording.actorsAt(time).filter((actor) => isSeen(actor, actor.track.length));
    for (const crossing of this.recording.crossings) this.drawCrossing(crossing, time);
    for (const line of this.recording.stop_lines) this.drawSignal(line, time);
    for (const actor of actors) this.drawActor(actor, tookPart(actor.track, marked));
    this.drawScale(height);
    return actors.filter((actor) => isSeen(actor, 0));
  }

  /** Makes the pen draw in the map's metres. */
  aim(pen, view) {
    const scale = devicePixelRatio / this.pixel;
    const originX = this.canvas.width / 2 - view.x * scale;
    const originY = this.canvas.height / 2 + view.y * scale;
    pen.setTransform(scale, 0, 0, -scale, originX, originY);
  }

  drawGround(view, width, height) {
    for (const canvas of [this.canvas, this.ground]) {
      canvas.width = Math.round(width * devicePixelRatio);
      canvas.height = Math.round(height * devicePixelRatio);
    }
    const pen = this.ground.getContext("2d");
    const [centreX, centreY] = this.recording.centre;
    const reach = this.recording.reach_m;
    pen.fillStyle = OTHER_GROUND;
    pen.fillRect(0, 0, this.ground.width, this.ground.height);
    this.aim(pen, view);
    pen.rect(centreX - reach, centreY - reach, 2 * reach, 2 * reach);
    pen.clip();
    pen.fillStyle = RECORDED_GROUND;
    pen.fill();
    pen.lineJoin = "round";
    const stroke = (wanted, colour, extra) => {
      pen.strokeStyle = colour;
      for (const { kind, width, path } of this.lanes.values()) {
        pen.lineWidth = Math.max(width + extra, this.pixel);
        if (kind === wanted) pen.stroke(path);
      }
    };
    pen.fillStyle = ROAD;
    pen.fill(this.junctions);
    stroke("internal", ROAD, 0);
    stroke("path", FOOTPATH, 0);
    stroke("road", ROAD, this.pixel < SEAMS_BELOW_M ? -0.25 : 0.1);
  }

  /** A crossing is striped, in the colour of its signal if it has one. */
  drawCrossing({ shape, width, signal, link }, time) {
    const { pen } = this;
    const hasSignal = signal !== undefined;
    pen.save();
    pen.strokeStyle = hasSignal ? (SIGNALS[this.recording.signalAt(signal, time)[link]] ?? SIGNAL_OFF) : "#fff";
    pen.globalAlpha = hasSignal ? 0.35 : 1;
    pen.lineWidth = width;
    if (this.pixel < SEAMS_BELOW_M) pen.setLineDash([0.6, 0.6]);
    pen.beginPath();
    trace(pen, shape);
    pen.stroke();
    pen.restore();
  }

  /** A lane's stop line has a piece for each way on, from right to left. */
  drawSignal({ at, heading, width, signal, links }, time) {
    const { pen } = this;
    const state = this.recording.signalAt(signal, time);
    const across = Math.max(width, 3 * this.pixel);
    pen.save();
    pen.translate(...at);
    pen.rotate(heading);
    links.forEach((link, n) => {
      pen.fillStyle = SIGNALS[state[link]] ?? SIGNAL_OFF;
      pen.fillRect(0, across * (n / links.length - 0.5), Math.max(1, 3.5 * this.pixel), across / links.length);
    });
    pen.restore();
  }

  /** Draws a vehicle back from the middle of its front bumper, which is the place that SUMO gives. */
  drawActor({ track, x, y, heading, speed, slot, waits }, isMarked) {
    const { pen, pixel } = this;
    const length = Math.max(track.length, 5 * pixel);
    const width = Math.max(track.width, 3 * pixel);
    const disc = (along, radius) => {
      pen.beginPath();
      pen.arc(along, 0, radius, 0, 2 * Math.PI);
    };
    const outline = (colour, pixels) => {
      pen.strokeStyle = colour;
      pen.lineWidth = pixels * pixel;
      pen.stroke();
    };
    pen.save();
    pen.translate(x, y);
    pen.rotate(heading);
    pen.fillStyle = track.kind === "pedestrian" ? INK : this.colourOf(speed);
    pen.beginPath();
    if (track.kind === "pedestrian") disc(0, Math.max(0.35, 1.5 * pixel));
    else pen.roundRect(-length, -width / 2, length, width, [0, width / 3, width / 3, 0]);
    if (slot) outline(SLOT_HALO, 7);
    if (waits) outline(WAITING, 4);
    pen.fill();
    if (track.kind === "cav") {
      outline(INK, Math.min(1.2, width / pixel / 6));
      pen.fillStyle = "#fff";
      disc(-length / 2, width / 5);
      pen.fill();
    }
    if (isMarked) {
      disc(-length / 2, length / 2 + 5 * pixel);
      outline(MARKER, 2);
    }
    pen.restore();
  }

  drawScale(height) {
    const { pen } = this;
    const longest = LONGEST_SCALE_PX * this.pixel;
    const power = 10 ** Math.floor(Math.log10(longest));
    const metres = power * ([5, 2].find((step) => step * power <= longest) ?? 1);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.fillStyle = INK;
    pen.font = "11px system-ui, sans-serif";
    pen.fillRect(10, height - 12, metres / this.pixel, 2);
    pen.fillText(`${metres} m`, 10, height - 17);
  }
}
