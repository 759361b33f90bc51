// The truck's part of the map: parking places, stops with their pads and range, and the way between.

const PIN_PX = 10;
const PIN_LIFT_PX = 22;
const pins = data.hasStops ? pinsOf(stops) : [];
const TRUCK = new Path2D("M-12-7H3V4H-12zM4-4H9L12 0V4H4zM-4 6a3 3 0 1 1 0-.1zM10 6a3 3 0 1 1 0-.1z");

/** The stops that matter now: the one picked out, the truck's as the mission plays, or all. */
function stopsShown() {
  if (state.timeS !== null) return [truckAt(state.timeS).stop];
  return stopInFocus() === null ? stops : [stops[stopInFocus()]];
}

function paintParking(context, view) {
  context.save();
  Object.assign(context, { strokeStyle: paint.quiet, lineWidth: 4, lineCap: "round", globalAlpha: 0.3 });
  const lines = new Path2D();
  for (const { points } of data.parking.filter((place) => place.points.length > 1)) {
    points.forEach((point, i) => lines[i ? "lineTo" : "moveTo"](...view.toPixels(...point)));
  }
  context.stroke(lines);
  Object.assign(context, { font: `700 9px ${rootStyle.fontFamily}`, lineWidth: 1, globalAlpha: 0.7 });
  for (const { points } of data.parking.filter((place) => place.points.length === 1)) {
    const [left, top] = view.toPixels(...points[0]);
    context.fillStyle = "#fff";
    context.fillRect(left - 5.5, top - 5.5, 11, 11);
    context.strokeRect(left - 5.5, top - 5.5, 11, 11);
    context.fillStyle = paint.quiet;
    context.fillText("P", left, top + 0.5);
  }
  context.restore();
}

function paintRanges(context, view) {
  context.save();
  const shown = data.rangeM ? stopsShown() : [];
  Object.assign(context, { strokeStyle: paint.accent, lineWidth: 1, globalAlpha: shown.length > 3 ? 0.3 : 0.7 });
  for (const stop of shown) {
    context.beginPath();
    context.arc(...view.toPixels(...stop.place), data.rangeM * view.pxPerM, 0, 2 * Math.PI);
    context.stroke();
  }
  context.restore();
}

/** Paint the truck's way between stops as straight lines, since the roads are not known. */
function paintWay(context, view) {
  const places = stops.map((stop) => view.toPixels(...stop.place));
  context.save();
  Object.assign(context, { lineCap: "round", fillStyle: paint.accent });
  for (const [[x0, y0], [x1, y1]] of places.slice(1).map((to, i) => [places[i], to])) {
    const lengthPx = Math.hypot(x1 - x0, y1 - y0);
    const line = new Path2D(`M${x0} ${y0}L${x1} ${y1}`);
    const head = new Path2D();
    const halfway = new DOMMatrix([x1 - x0, y1 - y0, y0 - y1, x1 - x0].map((px) => px / (lengthPx || 1)).concat(mix(x0, x1, 0.5), mix(y0, y1, 0.5)));
    if (lengthPx > 40) head.addPath(new Path2D("M7 0-5 5.5V-5.5z"), halfway);
    for (const [strokeStyle, lineWidth] of [["#ffffffb3", 4.5], [paint.accent, 2]]) {
      Object.assign(context, { strokeStyle, lineWidth }).stroke(line);
    }
    context.fill(head);
  }
  context.restore();
}

/**
 * Paint the pads, each filled while its drone stands on it. A stop's pads are left out if they
 * would merge into one blot.
 */
function paintPads(context, view) {
  const truck = state.timeS === null ? null : truckAt(state.timeS);
  const shown = truck?.doing === "drives" ? [] : stopsShown();
  for (const stop of shown.filter((one) => shown.length === 1 || padsSpanPx(view, one) >= 8)) {
    for (const [index, pad] of stop.pads) {
      const drone = drones[index];
      const [left, top] = view.toPixels(...pad);
      const fillStyle = truck && !isAway(drone, state.timeS) ? drone.colour : "#fff";
      Object.assign(context, { fillStyle, strokeStyle: drone.colour, lineWidth: 2.5 });
      context.fillRect(left - 4, top - 4, 8, 8);
      context.strokeRect(left - 4, top - 4, 8, 8);
    }
  }
}

function padsSpanPx(view, stop) {
  const { west, east, south, north } = boxAround([stop.place, ...stop.pads.map(([, pad]) => pad)]);
  return Math.max(east - west, north - south) * view.pxPerM;
}

/** The middle of a pin's head, which stands above its place so as not to hide the pads. */
function pinHead(view, pin) {
  const [left, top] = view.toPixels(...pin.place);
  return [left, top - PIN_LIFT_PX];
}

function paintPins(context, view) {
  const shown = stopsShown().map((stop) => stop.index);
  const isShown = (pin) => pin.indices.some((index) => shown.includes(index));
  context.font = `700 11.5px ${rootStyle.fontFamily}`;
  for (const pin of [...pins].sort((a, b) => isShown(a) - isShown(b))) {
    const [left, top] = pinHead(view, pin);
    const half = Math.max(context.measureText(pin.text).width / 2 + 3, PIN_PX);
    const shape = new Path2D(`M${left - 4} ${top + 8}h8L${left} ${top + PIN_LIFT_PX}z`);
    shape.roundRect(left - half, top - PIN_PX, 2 * half, 2 * PIN_PX, PIN_PX);
    const [body, ink] = isShown(pin) ? [paint.accent, "#fff"] : ["#fff", paint.accent];
    Object.assign(context, { fillStyle: body, strokeStyle: ink, lineWidth: 2.5 });
    context.stroke(shape);
    context.fill(shape);
    context.fillStyle = ink;
    context.fillText(pin.text, left, top + 0.5);
  }
}

function paintTruck(context, view) {
  const { stop, place, doing } = truckAt(state.timeS);
  if (doing === "stands") return;
  context.save();
  context.translate(...view.toPixels(...place));
  if (doing !== "drives") context.translate(0, 14);
  else if (stop.place[0] < place[0]) context.scale(-1, 1);
  Object.assign(context, { fillStyle: paint.truck, strokeStyle: "#fff", lineWidth: 4 });
  context.stroke(TRUCK);
  context.fill(TRUCK);
  context.restore();
}

const isNear = (one, other, reachPx) => Math.hypot(one[0] - other[0], one[1] - other[1]) <= reachPx;
const pinAt = (view, pixel) => pins.findLast((pin) => isNear(pinHead(view, pin), pixel, PIN_PX + 2));

function parkingAt(view, pixel) {
  const spot = view.toMetres(...pixel);
  const isBeside = (point, i, points) => awayFrom(spot, points[i - 1] ?? point, point) * view.pxPerM <= REACH_PX;
  return data.parking.find(({ points }) => points.some(isBeside));
}
