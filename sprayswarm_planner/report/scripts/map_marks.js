// What keeps its size on the map however far it is zoomed: names, pads, arrows and drones.

const LONGEST_LABEL = 24;
const MOST_NAMED_PINS = 16;

function paintMarks(context, view) {
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  if (state.sortie !== null) paintArrows(context, view, sorties[state.sortie]);
  paintParking(context, view);
  paintRanges(context, view);
  paintWay(context, view);
  const label = labeller(context, pins.map((pin) => pinHead(view, pin)));
  paintPlaceNames(context, view, label);
  for (const [shapes, colour] of [[fields, paint.ink], [zones, paint.red], [noSprayZones, paint.dry]]) {
    for (const shape of shapes.filter((one) => view.sees(one.box))) {
      const { west, east, south, north } = shape.box;
      const sizePx = Math.sqrt((east - west) * (north - south)) * view.pxPerM;
      if (shapes.length > 30 && sizePx <= 44) continue;
      const [left, top] = view.toPixels(...shape.label);
      // A name would hide a shape as small as a pole, so it stands above or below.
      const shifts = sizePx < 20 ? [-20, 20] : sizePx < 60 ? [0] : [0, -16, 16];
      shifts.some((shift) => label(shape.name, left, top + shift, shape.unserved ? paint.red : colour));
    }
  }
  if (data.relief) paintAltitudes(context, view, label);
  paintPads(context, view);
  paintPins(context, view);
  if (truckMoves && state.timeS !== null) paintTruck(context, view);
  for (const sortie of sorties) {
    if (sortie.landsAway && (state.timeS ?? Infinity) >= sortie.endS) {
      paintDrone(context, view, sortie, sortie.endS, `${drones[sortie.drone].name} landed here`);
    } else if (state.timeS !== null && isFlying(sortie, state.timeS)) {
      paintDrone(context, view, sortie, state.timeS, drones[sortie.drone].name);
    }
  }
}

/**
 * A stop's name stands under its pads, unless so many are in sight that they would hide the fields.
 * The base is marked even if the truck never stands there.
 */
function paintPlaceNames(context, view, label) {
  const under = (places) => Math.max(...places.map((place) => view.toPixels(...place)[1])) + 16;
  const name = (text, place, stop, colour) =>
    label(text, view.toPixels(...place)[0], under([place, ...(stop?.pads ?? []).map(([, pad]) => pad)]), colour);
  const seen = pins.filter((pin) => view.sees(boxAround([pin.place])));
  for (const pin of seen.length > MOST_NAMED_PINS ? [] : seen) name(pin.name, pin.place, stops[pin.indices[0]], paint.accent);
  if (pins.some((pin) => isNear(pin.place, data.base, 1))) return;
  const [left, top] = view.toPixels(...data.base);
  Object.assign(context, { strokeStyle: paint.ink, lineWidth: 1.2 });
  context.stroke(new Path2D(`M${left - 4} ${top}h8m-4-4v8`));
  name("Base", data.base, pins.length ? null : stops[0], paint.ink);
}

/** Returns a function that writes a name, unless it would cover a pin or an earlier name, and says if it did. */
function labeller(context, pinHeads = []) {
  const taken = pinHeads.map(([left, top]) => ({ left, top, half: PIN_PX }));
  context.font = `600 11.5px ${rootStyle.fontFamily}`;
  return (name, left, top, colour) => {
    const letters = [...name];
    const text = letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
    const half = context.measureText(text).width / 2 + 3;
    if (taken.some((old) => Math.abs(old.left - left) < old.half + half && Math.abs(old.top - top) < 16)) return false;
    taken.push({ left, top, half });
    Object.assign(context, { strokeStyle: "#ffffffe6", lineWidth: 3.5, fillStyle: colour });
    context.strokeText(text, left, top);
    context.fillText(text, left, top);
    return true;
  };
}

function paintArrows(context, view, sortie) {
  const head = new Path2D("M5 0-4 4-2 0-4-4z");
  Object.assign(context, { fillStyle: paint.ink, strokeStyle: "#fff", lineWidth: 1.5 });
  for (const [leg, end] of straightsOf(sortie)) {
    const [[x0, y0], [x1, y1]] = [leg, end].map((i) => view.toPixels(sortie.x[i], sortie.y[i]));
    const legible = sortie.swath[leg] ? sortie.swath[leg] * view.pxPerM >= 5 : state.transit;
    if (!legible || Math.hypot(x1 - x0, y1 - y0) < 36) continue;
    context.save();
    context.translate(mix(x0, x1, 0.4), mix(y0, y1, 0.4));
    context.rotate(Math.atan2(y1 - y0, x1 - x0));
    context.stroke(head);
    context.fill(head);
    context.restore();
  }
}

function paintDrone(context, view, sortie, timeS, name) {
  const { x, y } = momentOf(sortie, timeS);
  const [left, top] = view.toPixels(x, y);
  for (const [radius, colour] of [[9, paint.ink], [8, "#fff"], [6, sortie.colour]]) {
    context.fillStyle = colour;
    context.beginPath();
    context.arc(left, top, radius, 0, 2 * Math.PI);
    context.fill();
  }
  labeller(context)(name, left, top - 18, paint.ink);
}
