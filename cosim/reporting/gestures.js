// Turns the mouse, fingers and keys into the player's actions. Whatever normally scrolls the page still does.

const ZOOM_STEP = 1.6;
// An arrow key pans by this share of the view.
const PAN_STEP = 0.15;

/** Zooms about the point of a scene that lies under a pointer. */
function zoomAt(player, scene, { clientX, clientY }, factor) {
  const box = scene.canvas.getBoundingClientRect();
  const pixel = scene.metresPerPixel(player.view);
  player.zoom(factor, (clientX - box.x - box.width / 2) * pixel, (box.y + box.height / 2 - clientY) * pixel);
}

/** Moves the map along with a pointer. */
function drag(player, scene, from, to) {
  const pixel = scene.metresPerPixel(player.view);
  player.pan((from.clientX - to.clientX) * pixel, (to.clientY - from.clientY) * pixel);
}

function followMouse(player, scene) {
  const { canvas } = scene;
  let held = null;
  canvas.onpointerdown = (event) => {
    if (event.pointerType === "touch" || event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    held = event;
  };
  canvas.onpointerup = canvas.onpointercancel = () => (held = null);
  canvas.onpointermove = (event) => {
    if (held?.pointerId !== event.pointerId) return;
    drag(player, scene, held, event);
    held = event;
  };
  canvas.ondblclick = (event) => zoomAt(player, scene, event, 2);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomAt(player, scene, event, Math.exp(-clamp(event.deltaY, -30, 30) / 100));
  };
}

/** The point between two fingers on a picture, and how far apart they are. Null for any other number of fingers. */
function gripOf({ targetTouches }) {
  if (targetTouches.length !== 2) return null;
  const [one, other] = targetTouches;
  return {
    clientX: (one.clientX + other.clientX) / 2,
    clientY: (one.clientY + other.clientY) / 2,
    width: Math.max(Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY), 1),
  };
}

/** Two fingers pan and pinch. These are touch events, since a pointer event cannot keep the page from scrolling. */
function followFingers(player, scene) {
  let before = null;
  const follow = (event) => {
    // An event cannot be cancelled once the page scrolls, and the view then stays as it is.
    const grip = event.cancelable ? gripOf(event) : null;
    if (grip) event.preventDefault();
    if (grip && before && event.type === "touchmove") {
      drag(player, scene, before, grip);
      zoomAt(player, scene, grip, grip.width / before.width);
    }
    before = grip;
  };
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"]) {
    scene.canvas.addEventListener(type, follow, { passive: false });
  }
}

/** Lets `target` answer to keys while it has the focus. The browser keeps its shortcuts, such as Ctrl and +. */
function onKeys(target, actions) {
  target.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key]();
  };
}

function followKeys(player, pictures, slider) {
  const pan = (east, north) => player.pan(east * PAN_STEP * player.view.span, north * PAN_STEP * player.view.span);
  const inTime = {
    " ": () => player.setPlaying(!player.playing),
    ",": () => player.step(-1),
    ".": () => player.step(1),
  };
  onKeys(pictures, {
    ...inTime,
    ArrowLeft: () => pan(-1, 0),
    ArrowRight: () => pan(1, 0),
    ArrowUp: () => pan(0, 1),
    ArrowDown: () => pan(0, -1),
    "+": () => player.zoom(ZOOM_STEP),
    "=": () => player.zoom(ZOOM_STEP),
    "-": () => player.zoom(1 / ZOOM_STEP),
  });
  onKeys(slider, { ...inTime, ArrowLeft: () => player.step(-1), ArrowRight: () => player.step(1) });
}
