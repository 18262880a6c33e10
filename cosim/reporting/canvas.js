// Draws one recording at one moment. A view is a centre, and the metres across the canvas's shorter side.

const INK = "#10151c";
const ROAD = "#d3d7dc";
const SIGNALS = { G: "#12a348", g: "#12a348", y: "#f2c200", Y: "#f2c200", u: "#f2c200", r: "#e0201b", s: "#e0201b" };

function speedColours(stops, count = 48) {
  const channels = stops.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: count }, (_, step) => {
    const place = (step / (count - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    const mixed = channels[below].map((value, n) => value + (place - below) * (channels[below + 1][n] - value));
    return `rgb(${mixed.map(Math.round)})`;
  });
}

function trace(path, shape) {
  for (let at = 0; at < shape.length; at += 2) path[at ? "lineTo" : "moveTo"](shape[at], shape[at + 1]);
}

class Scene {
  constructor(canvas, recording, colourOf) {
    Object.assign(this, { canvas, recording, colourOf, pen: canvas.getContext("2d") });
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

  /** Returns those that are in the picture. */
  draw(view, time, marked) {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width || !height) return [];
    this.pixel = this.metresPerPixel(view);
    const state = [view.x, view.y, view.span, width, height, devicePixelRatio].join();
    if (state !== this.groundState) this.drawGround(view, width, height);
    this.groundState = state;
    pen.resetTransform();
    pen.drawImage(this.ground, 0, 0);
    this.aim(pen, view);
    const isSeen = ({ x, y }, margin) =>
      Math.abs(x - view.x) < (width / 2) * this.pixel + margin && Math.abs(y - view.y) < (height / 2) * this.pixel + margin;
    const actors = this.recording.actorsAt(time).filter((actor) => isSeen(actor, actor.track.length));
    for (const line of this.recording.stop_lines) this.drawSignal(line, time);
    for (const actor of actors) this.drawActor(actor, marked.includes(actor.track.id));
    this.drawScale(height);
    return actors.filter((actor) => isSeen(actor, 0));
  }

  aim(pen, view) {
    const scale = devicePixelRatio / this.pixel;
    pen.setTransform(scale, 0, 0, -scale, this.canvas.width / 2 - view.x * scale, this.canvas.height / 2 + view.y * scale);
  }

  drawGround(view, width, height) {
    for (const canvas of [this.canvas, this.ground]) {
      canvas.width = Math.round(width * devicePixelRatio);
      canvas.height = Math.round(height * devicePixelRatio);
    }
    const pen = this.ground.getContext("2d");
    const { centre, reach_m: reach } = this.recording;
    pen.fillStyle = "#e9eaec";
    pen.fillRect(0, 0, this.ground.width, this.ground.height);
    this.aim(pen, view);
    pen.rect(centre[0] - reach, centre[1] - reach, 2 * reach, 2 * reach);
    pen.clip();
    pen.fillStyle = "#fafbf9";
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
    stroke("path", "#e6e4dc", 0);
    stroke("road", ROAD, this.pixel < 0.6 ? -0.25 : 0.1);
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
      pen.fillStyle = SIGNALS[state[link]] ?? "#8a929c";
      pen.fillRect(0, across * (n / links.length - 0.5), Math.max(1, 3.5 * this.pixel), across / links.length);
    });
    pen.restore();
  }

  /** SUMO gives the middle of the front bumper. */
  drawActor({ track, x, y, heading, speed, slot }, isMarked) {
    const { pen, pixel } = this;
    const [length, width] = [Math.max(track.length, 5 * pixel), Math.max(track.width, 3 * pixel)];
    const disc = (along, radius) => {
      pen.beginPath();
      pen.arc(along, 0, radius, 0, 2 * Math.PI);
    };
    const outline = (colour, pixels) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: pixels * pixel });
      pen.stroke();
    };
    pen.save();
    pen.translate(x, y);
    pen.rotate(heading);
    pen.fillStyle = track.kind === "pedestrian" ? INK : this.colourOf(speed);
    pen.beginPath();
    if (track.kind === "pedestrian") disc(0, Math.max(0.35, 1.5 * pixel));
    else pen.roundRect(-length, -width / 2, length, width, [0, width / 3, width / 3, 0]);
    if (slot) outline("#c9a2f2", 7);
    pen.fill();
    if (track.kind === "cav") {
      outline(INK, Math.min(1.2, width / pixel / 6));
      pen.fillStyle = "#fff";
      disc(-length / 2, width / 5);
      pen.fill();
    }
    if (isMarked) {
      disc(-length / 2, length / 2 + 5 * pixel);
      outline("#d6189b", 2);
    }
    pen.restore();
  }

  drawScale(height) {
    const { pen } = this;
    const power = 10 ** Math.floor(Math.log10(90 * this.pixel));
    const metres = power * [5, 2, 1].find((step) => step * power <= 90.001 * this.pixel);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(pen, { fillStyle: INK, font: "11px system-ui, sans-serif" });
    pen.fillRect(10, height - 12, metres / this.pixel, 2);
    pen.fillText(`${metres} m`, 10, height - 17);
  }
}
