// The replay's controls. Both sides share one clock and one view. Ids reach the page only as text.

const JUNCTION_SPAN_M = 2 * NEAR_M;
const EVENT_SPAN_M = 60;
const LEAST_SPAN_M = 15;
const LEAST_WHOLE_SPAN_M = 20;
const MOST_SPAN_M = 5000;
const BACK_S = 5;
// After a longer pause between two pictures, as in a hidden tab, the clock does not catch up.
const LONGEST_PAUSE_S = 0.25;
const KM_H_PER_M_S = 3.6;

const byId = (id) => document.getElementById(id);
const content = JSON.parse(byId("replay-data").textContent);
const slowSpeed = `${Math.round(KM_H_PER_M_S * content.slow_m_s)} km/h`;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Writes a time as in "1:02:03.4". */
function clockTime(time) {
  const tenths = Math.round(time * 10);
  const hours = Math.floor(tenths / 36000);
  const minutes = String(Math.floor(tenths / 600) % 60).padStart(2, "0");
  const seconds = ((tenths % 600) / 10).toFixed(1).padStart(4, "0");
  return `${hours}:${minutes}:${seconds}`;
}

function clockTimeWithoutTenths(time) {
  return clockTime(time).slice(0, -2);
}

/** Writes a count as in "2 crashes", or "30 of 41 conflicts" if not all are listed. */
function counted(listed, all, one, many) {
  const total = `${all} ${all === 1 ? one : many}`;
  return listed < all ? `${listed} of ${total}` : total;
}

class Player {
  sides = [];
  marked = null;
  view = { x: 0, y: 0, span: JUNCTION_SPAN_M };
  colours = speedColours(content.colours);
  /** The time and the view at which each map was left. A place on one map means nothing on another. */
  leftAt = new Map();

  async show(shown) {
    this.shown = shown;
    const stored = shown.sides.map((side) => content.recordings[side.recording]);
    const recordings = await Promise.all(stored.map((each) => unpack(each.data)));
    if (this.shown !== shown) return; // Another case was chosen meanwhile.
    if (this.map) this.leftAt.set(this.map, { time: this.time, view: this.view });
    this.begin = Math.min(...recordings.map((each) => each.begin));
    this.end = Math.max(...recordings.map((each) => each.end));
    const topKmH = KM_H_PER_M_S * Math.max(...recordings.map((each) => each.top_speed_m_s));
    this.topKmH = Math.max(10, Math.round(topKmH / 10) * 10);
    this.bounds = recordings[0].bounds();
    this.map = JSON.stringify([recordings[0].centre, this.bounds]);
    this.contrast = largestContrast(recordings, shown.junctions, content.slow_m_s);
    this.mark(null);
    this.sides = shown.sides.map(({ name }, n) => this.makeSide(name, recordings[n]));
    byId("sides").replaceChildren(...this.sides.map((side) => side.box));
    byId("events").replaceChildren(...this.sides.map((side, n) => this.listEvents(side, stored[n])));
    Object.assign(byId("scrub"), { min: this.begin, max: this.end });
    this.describe(recordings);
    this.resume();
  }

  /** Goes on where this map was left. A new map, or another period on it, opens where its sides differ most. */
  resume() {
    const left = this.leftAt.get(this.map);
    if (!left) return this.showContrast();
    this.view = left.view;
    const isRecorded = this.begin <= left.time && left.time <= this.end;
    this.seek(isRecorded ? left.time : this.contrastTime());
  }

  contrastTime() {
    return this.contrast?.time ?? this.begin;
  }

  /** Goes to where the sides differ most. A small network is shown whole. */
  showContrast() {
    this.showAll();
    const junction = this.contrast?.junction;
    if (junction && this.view.span > 1.5 * JUNCTION_SPAN_M) {
      this.view = { x: junction.x, y: junction.y, span: JUNCTION_SPAN_M };
    }
    this.mark(null);
    this.setPlaying(false);
    this.seek(this.contrastTime());
  }

  makeSide(name, recording) {
    const box = element("div");
    const title = element("p");
    const status = element("span", "", "quiet");
    const canvas = element("canvas");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `The traffic under ${name}`);
    title.append(element("strong", name), " ", status);
    box.append(title, canvas);
    const last = this.colours.length - 1;
    const colourOf = (speed) => this.colours[clamp(Math.round((last * KM_H_PER_M_S * speed) / this.topKmH), 0, last)];
    const scene = new Scene(canvas, recording, colourOf);
    followMouse(this, scene);
    followFingers(this, scene);
    return { name, box, status, scene, recording };
  }

  describe(recordings) {
    const period = `${clockTimeWithoutTenths(this.begin)} to ${clockTimeWithoutTenths(this.end)}`;
    const area = `within ${recordings[0].reach_m / 1000} km of the largest junction`;
    byId("extent").textContent = `${this.shown.title}. Seed ${SEED}, from ${period}, ${area}.`;
    const names = this.sides.map(({ name }) => name);
    byId("contrast").textContent = contrastInWords(this.contrast, names, slowSpeed);
    byId("top-speed").textContent = `${this.topKmH} km/h`;
    byId("speeds").style.background = `linear-gradient(90deg, ${content.colours})`;
    byId("key-slot").hidden = !recordings.some((each) => each.slot.includes(1));
    byId("key-walker").hidden = !recordings.some((each) => each.tracks.some((track) => track.kind === "pedestrian"));
    byId("key-waiting").hidden = !recordings.some((each) => each.waits.includes(1));
    byId("key-signal").hidden = !recordings.some((each) => each.stop_lines.length);
    byId("key-crossing").hidden = !recordings.some((each) => each.crossings.length);
    byId("key-events").hidden = !byId("events").querySelector("button");
  }

  listEvents({ name, recording }, { events, crashes, conflicts }) {
    const listedCrashes = events.filter((event) => event.pet === null).length;
    const crashCount = counted(listedCrashes, crashes, "crash", "crashes");
    const conflictCount = counted(events.length - listedCrashes, conflicts, "conflict", "conflicts");
    const sentences = [`${name}, on this seed: ${crashCount} and ${conflictCount}.`];
    if (events.length < crashes + conflicts) sentences.push("The rest are less close, or outside the replay.");
    const list = element("div", "", "events");
    for (const event of events) {
      const isCrash = event.pet === null;
      const what = isCrash ? "Crash" : `PET ${event.pet.toFixed(2)} s`;
      const pair = event.ids.join(event.on_foot ? " and the pedestrian " : " and ");
      const text = `${what} at ${clockTime(event.time)}: ${pair}`;
      const button = element("button", text, isCrash ? "crash" : "");
      button.onclick = () => this.jumpTo(event, recording, button);
      list.append(button);
    }
    const box = element("div");
    box.append(element("p", sentences.join(" "), "quiet"), list);
    return box;
  }

  jumpTo(event, recording, button) {
    const { x, y } = recording.find(event.ids[0], event.time);
    this.view = { x, y, span: EVENT_SPAN_M };
    this.mark(event, button);
    this.setPlaying(false);
    this.seek(event.time);
    byId("sides").scrollIntoView({ block: "nearest" });
  }

  /** Rings the two in an event, and picks out its button in the list. Null takes both marks away. */
  mark(event, button) {
    this.marked = event;
    byId("events").querySelector("[aria-current]")?.removeAttribute("aria-current");
    button?.setAttribute("aria-current", "true");
    byId("key-marked").hidden = !event;
  }

  showAll() {
    const { west, south, east, north } = this.bounds;
    const { clientWidth: width, clientHeight: height } = this.sides[0].scene.canvas;
    const span = 1.1 * Math.min(width, height) * Math.max((east - west) / width, (north - south) / height);
    this.view = { x: (west + east) / 2, y: (south + north) / 2, span: Math.max(span || 0, LEAST_WHOLE_SPAN_M) };
  }

  seek(time) {
    this.time = clamp(time, this.begin, this.end);
    byId("scrub").value = this.time;
    byId("scrub").setAttribute("aria-valuetext", clockTime(this.time));
    byId("clock").textContent = clockTime(this.time);
    this.draw();
  }

  /** Pauses at the next frame of either side, or with a `direction` of -1 at the one before. */
  step(direction) {
    const times = this.sides.flatMap(({ recording }) => recording.times);
    const ahead = times.filter((time) => direction * (time - this.time) > ROUNDING_S);
    this.setPlaying(false);
    if (ahead.length) this.seek(direction > 0 ? Math.min(...ahead) : Math.max(...ahead));
  }

  draw() {
    for (const { scene, status, recording } of this.sides) {
      const actors = scene.draw(this.view, this.time, this.marked);
      const vehicles = actors.filter(isVehicle);
      const slow = vehicles.filter(({ speed }) => speed < content.slow_m_s).length;
      const onFoot = actors.length - vehicles.length;
      let counts = `${vehicles.length} in view, ${slow} below ${slowSpeed}`;
      if (onFoot) counts += `; ${onFoot} on foot`;
      if (onFoot && recording.waits.length) counts += `, ${actors.filter(({ waits }) => waits).length} waiting`;
      status.textContent = recording.covers(this.time) ? counts : "Not recorded at this time.";
    }
  }

  setPlaying(playing) {
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    if (!playing) return;
    if (this.time >= this.end) this.seek(this.begin);
    let before;
    const advance = (now) => {
      const elapsed = before === undefined ? 0 : (now - before) / 1000;
      this.seek(this.time + Math.min(elapsed, LONGEST_PAUSE_S) * byId("rate").value);
      before = now;
      if (this.time < this.end) this.request = requestAnimationFrame(advance);
      else this.setPlaying(false);
    };
    this.request = requestAnimationFrame(advance);
  }

  /** Zooms in by a factor, about the point that is so many metres east and north of the centre. */
  zoom(factor, east = 0, north = 0) {
    const span = clamp(this.view.span / factor, LEAST_SPAN_M, MOST_SPAN_M);
    const shift = 1 - span / this.view.span;
    this.view = { x: this.view.x + east * shift, y: this.view.y + north * shift, span };
    this.draw();
  }

  /** Moves the view by so many metres. */
  pan(east, north) {
    this.view = { x: this.view.x + east, y: this.view.y + north, span: this.view.span };
    this.draw();
  }
}

/**
 * A headless browser prints as soon as the page has loaded, which can be before the recordings are unpacked.
 * A page does not count as loaded while the document of one of its frames is open.
 */
function delayLoadUntil(done) {
  const frame = Object.assign(element("iframe"), { hidden: true });
  document.body.append(frame);
  frame.contentDocument?.open();
  done.finally(() => {
    frame.contentDocument?.close();
    frame.remove();
  });
}

const player = new Player();
const start = () =>
  player.show(content.cases[byId("case").selectedIndex]).catch((error) => {
    byId("extent").textContent = `This browser cannot play the replay: ${error.message}`;
    throw error;
  });
byId("case").onchange = start;
byId("play").onclick = () => player.setPlaying(!player.playing);
byId("back").onclick = () => player.seek(player.time - BACK_S);
byId("scrub").oninput = (event) => player.seek(event.target.valueAsNumber);
byId("closer").onclick = () => player.zoom(ZOOM_STEP);
byId("further").onclick = () => player.zoom(1 / ZOOM_STEP);
byId("whole").onclick = () => {
  player.showAll();
  player.draw();
};
byId("to-contrast").onclick = () => player.showContrast();
followKeys(player, byId("sides"), byId("scrub"));
new ResizeObserver(() => player.draw()).observe(byId("sides"));
delayLoadUntil(start());
