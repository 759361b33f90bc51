// Paints the ground and the sorties on a canvas, which stays quick with 20,000 legs.

const rootStyle = getComputedStyle(document.documentElement);
const paint = Object.fromEntries(
  ["ink", "quiet", "accent", "truck", "red", "ground", "field", "field-edge", "hole", "unserved", "dry"].map((name) => [
    name,
    rootStyle.getPropertyValue(`--${name}`).trim(),
  ]),
);

const [STRIPES, DOTS] = [[16, 3], [7, 7]];

function withPaths(shape) {
  const pathOf = (rings) => {
    const path = new Path2D();
    for (const ring of rings) {
      for (let i = 0; i < ring.length; i += 2) path[i ? "lineTo" : "moveTo"](ring[i], ring[i + 1]);
      path.closePath();
    }
    return path;
  };
  const along = (axis) => shape.shells.flat().filter((_, i) => i % 2 === axis);
  const path = pathOf([...shape.shells, ...shape.holes]);
  return { ...shape, path, holePath: pathOf(shape.holes), box: boxOf(along(0), along(1)) };
}

const fields = data.fields.map(withPaths);
const zones = data.zones.map(withPaths);
const noSprayZones = data.noSprayZones.map(withPaths);
const buffer = withPaths(data.buffer);

function paintMap(context, view) {
  context.save();
  context.translate(...view.toPixels(0, 0));
  context.scale(view.pxPerM, -view.pxPerM);
  context.lineJoin = "round";
  const px = 1 / view.pxPerM;
  const seen = (shapes, marginM) => shapes.filter((shape) => view.sees(shape.box, marginM));
  const [seenFields, seenSorties] = [seen(fields), seen(sorties, 25)];
  paintFields(context, seenFields);
  if (data.relief) paintRelief(context, px);
  if (state.colourBy === "prescription") paintPatches(context, view, seenFields, px);
  if (data.relief) paintLandforms(context, view, px);
  paintBuffer(context, px);
  for (const sortie of seenSorties) paintPasses(context, sortie, px);
  paintEdges(context, seenFields, px);
  paintZones(context, seen(noSprayZones), px, paint.dry, DOTS);
  paintZones(context, seen(zones), px, paint.red, STRIPES);
  context.restore();
  paintTransits(context, view, seenSorties);
}

function paintFields(context, seen) {
  // Holes go first, as another field may lie in one.
  context.fillStyle = paint.hole;
  for (const field of seen) context.fill(field.holePath);
  for (const field of seen) {
    context.fillStyle = field.unserved ? paint.unserved : paint.field;
    context.fill(field.path, "evenodd");
  }
}

function paintEdges(context, seen, px) {
  for (const field of seen) {
    context.strokeStyle = field.unserved ? paint.red : paint["field-edge"];
    context.lineWidth = (field.unserved ? 1.8 : clamp(1 / px, 0.6, 1.2)) * px;
    context.setLineDash(field.unserved ? [5 * px, 3 * px] : []);
    context.stroke(field.path);
  }
  context.setLineDash([]);
  // A pole stays in sight however far out the map is zoomed.
  Object.assign(context, { strokeStyle: paint.hole, lineWidth: 2.5 * px });
  for (const field of seen) context.stroke(field.holePath);
}

function paintBuffer(context, px) {
  context.save();
  Object.assign(context, { fillStyle: paint.dry, strokeStyle: paint.dry, lineWidth: px, globalAlpha: 0.16 });
  context.fill(buffer.path, "evenodd");
  context.globalAlpha = 1;
  context.setLineDash([2 * px, 2 * px]);
  context.stroke(buffer.path);
  context.restore();
}

/** Fill zones with a pattern. `mark` is the width and height of the mark in each of its tiles. */
function paintZones(context, seen, px, colour, mark) {
  const tile = Object.assign(document.createElement("canvas"), { width: 16, height: 16 });
  const pen = Object.assign(tile.getContext("2d"), { fillStyle: colour, globalAlpha: 0.08 });
  pen.fillRect(0, 0, 16, 16);
  pen.globalAlpha = 0.55;
  pen.fillRect(0, 0, ...mark);
  const hatch = context.createPattern(tile, "repeat");
  hatch.setTransform(new DOMMatrix().rotate(45).scale(0.4 * px));
  Object.assign(context, { fillStyle: hatch, strokeStyle: colour, lineWidth: 1.2 * px });
  for (const zone of seen) {
    context.fill(zone.path, "evenodd");
    context.stroke(zone.path);
  }
}

/** A sortie's passes up to a time, as a width, a colour and a path for each kind. */
function passesOf(sortie, untilS = Infinity) {
  if (untilS < sortie.startS) return [];
  if (untilS >= sortie.endS && sortie.passes?.[state.colourBy]) return sortie.passes[state.colourBy];
  const end = momentOf(sortie, Math.min(untilS, sortie.endS));
  const paths = new Map();
  for (let leg = 0, before = null; leg <= end.leg && leg < sortie.x.length - 1; leg++) {
    const swathM = sortie.swath[leg];
    if (!swathM) continue;
    const colour = state.colourBy === "dose" ? doseColour(sortie.rate[leg]) : sortie.colour;
    const kind = `${swathM} ${colour}`;
    if (!paths.has(kind)) paths.set(kind, [swathM, colour, new Path2D()]);
    const path = paths.get(kind).at(-1);
    if (path !== before || !sortie.swath[leg - 1]) path.moveTo(sortie.x[leg], sortie.y[leg]);
    before = path;
    path.lineTo(...(leg < end.leg ? [sortie.x[leg + 1], sortie.y[leg + 1]] : [end.x, end.y]));
  }
  if (untilS >= sortie.endS) sortie.passes = { [state.colourBy]: [...paths.values()] };
  return [...paths.values()];
}

function paintPasses(context, sortie, px) {
  const strength = inFocus(sortie) ? 1 : 0.18;
  const stroke = (path, colour, widthM, alpha) => {
    Object.assign(context, { strokeStyle: colour, lineWidth: widthM, globalAlpha: alpha * strength });
    context.stroke(path);
  };
  // Passes too close to tell apart are shown by their strips alone, in a stronger colour.
  const distinct = (swathM) => swathM / px >= 3;
  // A dose must match its key, so it is not tinted, and the prescription is not covered.
  const byDrone = state.colourBy === "drone";
  const strips = state.colourBy === "prescription" ? [] : passesOf(sortie, state.timeS ?? Infinity);
  for (const [swathM, colour, path] of strips) {
    if (byDrone) stroke(path, colour, swathM, distinct(swathM) ? 0.36 : 0.75);
    else stroke(path, colour, swathM + 0.5 * px, 1);
  }
  const begun = state.timeS === null || state.timeS >= sortie.startS;
  for (const [swathM, colour, path] of passesOf(sortie).filter(([swathM]) => distinct(swathM))) {
    if (byDrone) stroke(path, colour, clamp(0.16 * swathM, 0.8 * px, 2 * px), begun ? 1 : 0.3);
    else stroke(path, paint.ink, 0.6 * px, begun ? 0.45 : 0.2);
  }
  context.globalAlpha = 1;
}

function paintTransits(context, view, seen) {
  const wanted = (sortie) => state.timeS === null || state.sortie !== null || isFlying(sortie, state.timeS);
  const shown = state.transit ? seen.filter((sortie) => inFocus(sortie) && wanted(sortie)) : [];
  context.save();
  // Hundreds of legs fan out from the base, and would hide the fields at full strength.
  context.globalAlpha = clamp(2.6 / Math.sqrt(shown.length), 0.16, 1);
  context.lineWidth = shown.length > 8 ? 1 : 1.5;
  context.setLineDash([5, 4]);
  for (const sortie of shown) {
    const { x, y, swath, colour } = sortie;
    context.beginPath();
    for (const [leg, end] of straightsOf(sortie)) {
      if (swath[leg]) continue;
      // A leg is always drawn from the same end, so that flying it there and back does not fill the
      // gaps between its dashes.
      const ends = [leg, end].sort((a, b) => x[a] - x[b] || y[a] - y[b]);
      const part = view.visiblePart(...ends.map((i) => view.toPixels(x[i], y[i])));
      if (!part) continue;
      context.moveTo(...part[0]);
      context.lineTo(...part[1]);
    }
    context.strokeStyle = colour;
    context.stroke();
  }
  context.restore();
}
