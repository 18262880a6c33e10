// The replay's controls. Both sides share one clock and one view. Ids reach the page only as text.

const JUNCTION_SPAN_M = 150;
const EVENT_SPAN_M = 60;
const byId = (id) => document.getElementById(id);
const content = JSON.parse(byId("replay-data").textContent);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function clockTime(seconds) {
  const tenths = Math.round(seconds * 10);
  const minutes = String(Math.floor(tenths / 600) % 60).padStart(2, "0");
  return `${Math.floor(tenths / 36000)}:${minutes}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

class Player {
  sides = [];
  marked = [];
  view = { x: 0, y: 0, span: JUNCTION_SPAN_M };
  colours = speedColours(content.colours);

  async show(shown) {
    this.shown = shown;
    const stored = shown.sides.map((side) => content.recordings[side.recording]);
    const recordings = await Promise.all(stored.map((each) => unpack(each.data)));
    if (this.shown !== shown) return;
    this.begin = Math.min(...recordings.map((each) => each.begin));
    this.end = Math.max(...recordings.map((each) => each.end));
    this.topKmH = Math.max(10, Math.round(0.36 * Math.max(...recordings.map((each) => each.top_speed_m_s))) * 10);
    this.bounds = recordings[0].bounds();
    this.marked = [];
    this.sides = shown.sides.map(({ name }, n) => this.makeSide(name, recordings[n]));
    byId("sides").replaceChildren(...this.sides.map((side) => side.box));
    byId("events").replaceChildren(...this.sides.map((side, n) => this.listEvents(side, stored[n])));
    Object.assign(byId("scrub"), { min: this.begin, max: this.end });
    this.describe(recordings);
    this.lookAt(shown.focus, recordings[0]);
    this.seek(this.busiestMoment(recordings));
  }

  makeSide(name, recording) {
    const [box, title, status, canvas] = [element("div"), element("p"), element("span", "", "quiet"), element("canvas")];
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `The traffic under ${name}`);
    title.append(element("strong", name), " ", status);
    box.append(title, canvas);
    const last = this.colours.length - 1;
    const colourOf = (speed) => this.colours[clamp(Math.round((last * 3.6 * speed) / this.topKmH), 0, last)];
    const scene = new Scene(canvas, recording, colourOf);
    this.followPointers(scene);
    return { name, box, status, scene, recording };
  }

  describe(recordings) {
    const period = `${clockTime(this.begin).slice(0, -2)} to ${clockTime(this.end).slice(0, -2)}`;
    const area = `within ${recordings[0].reach_m / 1000} km of the largest junction`;
    byId("extent").textContent = `${this.shown.title}. Seed ${SEED}, from ${period}, ${area}.`;
    byId("top-speed").textContent = `${this.topKmH} km/h`;
    byId("speeds").style.background = `linear-gradient(90deg, ${content.colours})`;
    byId("key-slot").hidden = !recordings.some((each) => each.slot.includes(1));
    byId("key-walker").hidden = !recordings.some((each) => each.tracks.some((track) => track.kind === "pedestrian"));
    byId("key-signal").hidden = !recordings.some((each) => each.stop_lines.length);
  }

  listEvents({ name, recording }, { events, crashes, conflicts }) {
    const [box, list] = [element("div"), element("div", "", "events")];
    const listedCrashes = events.filter((event) => event.pet === null).length;
    const count = (listed, all, one, many) => `${listed < all ? `${listed} of ` : ""}${all} ${all === 1 ? one : many}`;
    const counts = [count(listedCrashes, crashes, "crash", "crashes"), count(events.length - listedCrashes, conflicts, "conflict", "conflicts")];
    const help = events.length ? " Click one to see it." : "";
    const rest = events.length < crashes + conflicts ? " The rest are less close, or outside the replay." : "";
    box.append(element("p", `${name}, on this seed: ${counts.join(" and ")}.${help}${rest}`, "quiet"), list);
    for (const event of events) {
      const what = event.pet === null ? "Crash" : `PET ${event.pet.toFixed(2)} s`;
      const text = `${what} at ${clockTime(event.time)}: ${event.ids.join(" and ")}`;
      const button = list.appendChild(element("button", text, event.pet === null ? "crash" : ""));
      button.onclick = () => this.jumpTo(event, recording, button);
    }
    return box;
  }

  jumpTo(event, recording, button) {
    byId("events").querySelector("[aria-current]")?.removeAttribute("aria-current");
    button.setAttribute("aria-current", "true");
    const { x, y } = recording.find(event.ids[0], event.time);
    this.view = { x, y, span: EVENT_SPAN_M };
    this.marked = event.ids;
    this.setPlaying(false);
    this.seek(event.time);
    byId("sides").scrollIntoView({ block: "nearest" });
  }

  lookAt(focus, { centre, reach_m: reach }) {
    this.showAll();
    const isRecorded = focus?.every((value, axis) => Math.abs(value - centre[axis]) < reach);
    const [x, y] = isRecorded ? focus : centre;
    if (this.view.span > 1.5 * JUNCTION_SPAN_M) this.view = { x, y, span: JUNCTION_SPAN_M };
  }

  showAll() {
    const [west, south, east, north] = this.bounds;
    const { clientWidth: width, clientHeight: height } = this.sides[0].scene.canvas;
    const span = 1.1 * Math.min(width, height) * Math.max((east - west) / width, (north - south) / height);
    this.view = { x: (west + east) / 2, y: (south + north) / 2, span: Math.max(span || 0, 20) };
  }

  /** The first picture is also the printed one, so it should have traffic in it. */
  busiestMoment(recordings) {
    const isNear = ({ x, y }) => Math.hypot(x - this.view.x, y - this.view.y) < this.view.span / 2;
    const crowd = (time) => recordings.flatMap((each) => each.actorsAt(time)).filter(isNear).length;
    const moments = Array.from({ length: 20 }, (_, n) => this.begin + ((15 - n * 0.75) / 20) * (this.end - this.begin));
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
      const vehicles = scene.draw(this.view, this.time, this.marked).filter(({ track }) => track.kind !== "pedestrian");
      const standing = vehicles.filter(({ speed }) => speed < 0.1).length;
      const isOver = this.time > recording.end + 1e-6;
      status.textContent = isOver ? "This recording has ended." : `${vehicles.length} in view, ${standing} standing`;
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
      this.seek(this.time + Math.min((now - (before ?? now)) / 1000, 0.25) * byId("rate").value);
      before = now;
      if (this.time < this.end) this.request = requestAnimationFrame(advance);
      else this.setPlaying(false);
    };
    this.request = requestAnimationFrame(advance);
  }

  /** The point that is so many metres east and north of the centre stays where it is. */
  zoom(factor, east = 0, north = 0) {
    const span = clamp(this.view.span / factor, 15, 5000);
    const shift = 1 - span / this.view.span;
    this.view = { x: this.view.x + east * shift, y: this.view.y + north * shift, span };
    this.draw();
  }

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
byId("back").onclick = () => player.seek(player.time - 5);
byId("scrub").oninput = (event) => player.seek(event.target.valueAsNumber);
byId("closer").onclick = () => player.zoom(1.6);
byId("further").onclick = () => player.zoom(1 / 1.6);
byId("whole").onclick = () => {
  player.showAll();
  player.draw();
};
new ResizeObserver(() => player.draw()).observe(byId("sides"));
start();
