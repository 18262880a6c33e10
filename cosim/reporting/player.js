// The replay's controls. Both sides share one clock and one view. Ids reach the page only as text.

const JUNCTION_SPAN_M = 150;
const EVENT_SPAN_M = 60;
const LEAST_SPAN_M = 15;
const LEAST_WHOLE_SPAN_M = 20;
const MOST_SPAN_M = 5000;
const ZOOM_STEP = 1.6;
const BACK_S = 5;
// After a longer pause between two pictures, as in a hidden tab, the clock does not catch up.
const LONGEST_PAUSE_S = 0.25;
const STANDING_M_S = 0.1;
const KM_H_PER_M_S = 3.6;
const MOMENTS_TRIED = 20;

const byId = (id) => document.getElementById(id);
const content = JSON.parse(byId("replay-data").textContent);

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

  async show(shown) {
    this.shown = shown;
    const stored = shown.sides.map((side) => content.recordings[side.recording]);
    const recordings = await Promise.all(stored.map((each) => unpack(each.data)));
    if (this.shown !== shown) return; // Another case was chosen meanwhile.
    this.begin = Math.min(...recordings.map((each) => each.begin));
    this.end = Math.max(...recordings.map((each) => each.end));
    const topKmH = KM_H_PER_M_S * Math.max(...recordings.map((each) => each.top_speed_m_s));
    this.topKmH = Math.max(10, Math.round(topKmH / 10) * 10);
    this.bounds = recordings[0].bounds();
    this.marked = null;
    this.sides = shown.sides.map(({ name }, n) => this.makeSide(name, recordings[n]));
    byId("sides").replaceChildren(...this.sides.map((side) => side.box));
    byId("events").replaceChildren(...this.sides.map((side, n) => this.listEvents(side, stored[n])));
    Object.assign(byId("scrub"), { min: this.begin, max: this.end });
    this.describe(recordings);
    this.lookAt(shown.focus, recordings[0]);
    this.seek(this.busiestMoment(recordings));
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
    this.followPointers(scene);
    return { name, box, status, scene, recording };
  }

  describe(recordings) {
    const period = `${clockTimeWithoutTenths(this.begin)} to ${clockTimeWithoutTenths(this.end)}`;
    const area = `within ${recordings[0].reach_m / 1000} km of the largest junction`;
    byId("extent").textContent = `${this.shown.title}. Seed ${SEED}, from ${period}, ${area}.`;
    byId("top-speed").textContent = `${this.topKmH} km/h`;
    byId("speeds").style.background = `linear-gradient(90deg, ${content.colours})`;
    byId("key-slot").hidden = !recordings.some((each) => each.slot.includes(1));
    byId("key-walker").hidden = !recordings.some((each) => each.tracks.some((track) => track.kind === "pedestrian"));
    byId("key-waiting").hidden = !recordings.some((each) => each.waits.includes(1));
    byId("key-signal").hidden = !recordings.some((each) => each.stop_lines.length);
  }

  listEvents({ name, recording }, { events, crashes, conflicts }) {
    const listedCrashes = events.filter((event) => event.pet === null).length;
    const crashCount = counted(listedCrashes, crashes, "crash", "crashes");
    const conflictCount = counted(events.length - listedCrashes, conflicts, "conflict", "conflicts");
    const sentences = [`${name}, on this seed: ${crashCount} and ${conflictCount}.`];
    if (events.length) sentences.push("Click one to see it.");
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
    byId("events").querySelector("[aria-current]")?.removeAttribute("aria-current");
    button.setAttribute("aria-current", "true");
    const { x, y } = recording.find(event.ids[0], event.time);
    this.view = { x, y, span: EVENT_SPAN_M };
    this.marked = event;
    this.setPlaying(false);
    this.seek(event.time);
    byId("sides").scrollIntoView({ block: "nearest" });
  }

  /** Shows a small network whole. On a larger one it shows the `focus`, if that was recorded, or else the centre. */
  lookAt(focus, { centre, reach_m: reach }) {
    this.showAll();
    const isRecorded = focus?.every((value, axis) => Math.abs(value - centre[axis]) < reach);
    const [x, y] = isRecorded ? focus : centre;
    if (this.view.span > 1.5 * JUNCTION_SPAN_M) this.view = { x, y, span: JUNCTION_SPAN_M };
  }

  showAll() {
    const { west, south, east, north } = this.bounds;
    const { clientWidth: width, clientHeight: height } = this.sides[0].scene.canvas;
    const span = 1.1 * Math.min(width, height) * Math.max((east - west) / width, (north - south) / height);
    this.view = { x: (west + east) / 2, y: (south + north) / 2, span: Math.max(span || 0, LEAST_WHOLE_SPAN_M) };
  }

  /** A time with much traffic in view, for the first picture, which is also the printed one. */
  busiestMoment(recordings) {
    const isNear = ({ x, y }) => Math.hypot(x - this.view.x, y - this.view.y) < this.view.span / 2;
    const crowd = (time) => recordings.flatMap((each) => each.actorsAt(time)).filter(isNear).length;
    // The moments go back from three quarters of the way through, so that something is left to play.
    const shares = Array.from({ length: MOMENTS_TRIED }, (_, n) => 0.75 * (1 - n / MOMENTS_TRIED));
    const moments = shares.map((share) => this.begin + share * (this.end - this.begin));
    return moments.reduce((best, time) => (crowd(time) > crowd(best) ? time : best));
  }

  seek(time) {
    this.time = clamp(time, this.begin, this.end);
    byId("scrub").value = this.time;
    byId("clock").textContent = clockTime(this.time);
    this.draw();
  }

  draw() {
    for (const { scene, status, recording } of this.sides) {
      const actors = scene.draw(this.view, this.time, this.marked);
      const vehicles = actors.filter(({ track }) => track.kind !== "pedestrian");
      const standing = vehicles.filter(({ speed }) => speed < STANDING_M_S).length;
      const isOver = this.time > recording.end + ROUNDING_S;
      const onFoot = actors.length - vehicles.length;
      let counts = `${vehicles.length} in view, ${standing} standing`;
      if (onFoot) counts += `; ${onFoot} on foot`;
      if (onFoot && recording.waits.length) counts += `, ${actors.filter(({ waits }) => waits).length} waiting`;
      status.textContent = isOver ? "This recording has ended." : counts;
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

  /** Lets one pointer drag the view, and two pinch it. */
  followPointers(scene) {
    const { canvas } = scene;
    const fingers = new Map();
    const zoomAt = ({ offsetX, offsetY }, factor) => {
      const pixel = scene.metresPerPixel(this.view);
      this.zoom(factor, (offsetX - canvas.clientWidth / 2) * pixel, (canvas.clientHeight / 2 - offsetY) * pixel);
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, event);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
    canvas.onpointermove = (event) => {
      const before = fingers.get(event.pointerId);
      if (!before) return;
      fingers.set(event.pointerId, event);
      const pixel = scene.metresPerPixel(this.view) / fingers.size;
      this.view.x -= (event.clientX - before.clientX) * pixel;
      this.view.y += (event.clientY - before.clientY) * pixel;
      const other = [...fingers.values()].find((finger) => finger !== event);
      const apart = (finger) => Math.hypot(finger.clientX - other.clientX, finger.clientY - other.clientY) || 1;
      this.zoom(other ? apart(event) / apart(before) : 1);
    };
    canvas.ondblclick = (event) => zoomAt(event, 2);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // A plain wheel scrolls the page.
      event.preventDefault();
      zoomAt(event, Math.exp(-clamp(event.deltaY, -30, 30) / 100));
    };
  }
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
new ResizeObserver(() => player.draw()).observe(byId("sides"));
start();
