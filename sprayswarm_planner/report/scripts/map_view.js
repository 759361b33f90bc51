// Which ground the map shows, and the gestures that change it.

const MOST_PX_PER_M = 60;
const TAP_PX = 5;

class MapView {
  /** `home` is the box that holds everything. `onChange` is called after each move. */
  constructor(canvas, home, onChange) {
    Object.assign(this, { canvas, home, onChange, framed: home });
    this.measure();
  }

  /** Read the canvas's size again. A box that was framed stays framed. */
  measure() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (!this.framed) return;
    const { west, east, south, north } = this.framed;
    [this.x, this.y] = [(west + east) / 2, (south + north) / 2];
    this.pxPerM = this.scaleFor(this.framed);
  }

  scaleFor({ west, east, south, north }) {
    const room = (px) => Math.max(0.94 * px - 30, 1);
    return Math.min(room(this.width) / Math.max(east - west, 30), room(this.height) / Math.max(north - south, 30));
  }

  toPixels(x, y) {
    return [this.width / 2 + (x - this.x) * this.pxPerM, this.height / 2 - (y - this.y) * this.pxPerM];
  }

  toMetres(left, top) {
    return [this.x + (left - this.width / 2) / this.pxPerM, this.y - (top - this.height / 2) / this.pxPerM];
  }

  sees(box, marginM = 0) {
    const [[west, north], [east, south]] = [this.toMetres(0, 0), this.toMetres(this.width, this.height)];
    return box.east + marginM >= west && box.west - marginM <= east
      && box.north + marginM >= south && box.south - marginM <= north;
  }

  /** The part of a line that is on the canvas, or null. Dashing the rest is slow when zoomed in. */
  visiblePart(from, to) {
    let [first, last] = [0, 1];
    [this.width, this.height].forEach((size, i) => {
      const shares = [0, size].map((edge) => (edge - from[i]) / (to[i] - from[i]));
      [first, last] = [Math.max(first, Math.min(...shares)), Math.min(last, Math.max(...shares))];
    });
    return first < last ? [first, last].map((share) => from.map((start, i) => mix(start, to[i], share))) : null;
  }

  frame(box) {
    this.framed = box;
    this.measure();
    this.onChange();
  }

  pan(rightPx, downPx) {
    this.x -= rightPx / this.pxPerM;
    this.y += downPx / this.pxPerM;
    this.framed = null;
    this.onChange();
  }

  /** Zoom about a pixel, which keeps the ground that it shows. */
  zoom(factor, [left, top] = [this.width / 2, this.height / 2]) {
    const anchor = this.toMetres(left, top);
    this.pxPerM = clamp(this.pxPerM * factor, this.scaleFor(this.home) / 4, MOST_PX_PER_M);
    const [movedLeft, movedTop] = this.toPixels(...anchor);
    this.pan(left - movedLeft, top - movedTop);
  }
}

/** Drag and pinch with a mouse or fingers. `onTap` and `onHover` get a place in pixels. */
function followPointers(view, onTap, onHover) {
  const { canvas } = view;
  const pointers = new Map();
  let travelPx = 0;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointerIn(canvas, event));
    travelPx = pointers.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), pointerIn(canvas, event)];
    if (!from) return onHover(to);
    pointers.set(event.pointerId, to);
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const other = [...pointers.values()].find((place) => place !== to);
    travelPx += apart(from, to);
    view.pan((to[0] - from[0]) / pointers.size, (to[1] - from[1]) / pointers.size);
    if (other) {
      view.zoom(apart(to, other) / (apart(from, other) || 1), [0, 1].map((i) => (to[i] + other[i]) / 2));
    }
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelPx < TAP_PX) onTap(pointerIn(canvas, event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && onHover(null));
}

function followWheelAndKeys(view) {
  view.canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoom(2 ** (-clamp(pixels, -300, 300) / 300), pointerIn(view.canvas, event));
  }, { passive: false });
  const moves = {
    ArrowLeft: () => view.pan(60, 0),
    ArrowRight: () => view.pan(-60, 0),
    ArrowUp: () => view.pan(0, 60),
    ArrowDown: () => view.pan(0, -60),
    "+": () => view.zoom(2),
    "=": () => view.zoom(2),
    "-": () => view.zoom(0.5),
  };
  view.canvas.addEventListener("keydown", (event) => {
    if (!moves[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    moves[event.key]();
  });
}
