// The terrain on the map: its shading and contour lines, its hazards, and where it is unknown.

// The mark for banks, which runs across a keep-out zone's stripes and is heavier.
const BARS = [10, 16];
const BOLD_EVERY = 5;
const ALTITUDES_APART_PX = 170;
const ENOUGH_ALTITUDES = 3;
const MOST_ALTITUDE_PLACES = 600;
const reliefPaint = Object.fromEntries(
  ["contour", "bank", "cliff", "void", "void-edge"].map((name) => [name, rootStyle.getPropertyValue(`--${name}`).trim()]),
);

const relief = new Relief(data.relief);
const shading = relief.shading();
const [modelExtent, banks, cliffs, voids] = [relief.extent, relief.banks, relief.cliffs, relief.voids].map(withPaths);
const contours = contourLines(relief.contours());

function contourLines(pieces) {
  const [thin, bold] = [new Path2D(), new Path2D()];
  const isBold = ({ level }) => level % BOLD_EVERY === 0;
  for (const piece of pieces) {
    const path = isBold(piece) ? bold : thin;
    path.moveTo(...piece.from);
    path.lineTo(...piece.to);
  }
  const few = (many) => many.filter((_, i) => i % Math.ceil(many.length / MOST_ALTITUDE_PLACES) === 0);
  return { thin, bold, toNumber: [...few(pieces.filter(isBold)), ...few(pieces.filter((piece) => !isBold(piece)))] };
}

function paintRelief(context, px) {
  context.save();
  context.clip(modelExtent.path);
  context.save();
  context.translate(...relief.northWest);
  context.scale(relief.stepM, -relief.stepM);
  context.drawImage(shading, 0, 0);
  context.restore();
  for (const [path, widthPx, alpha] of [[contours.thin, 0.7, 0.55], [contours.bold, 1.3, 0.7]]) {
    Object.assign(context, { strokeStyle: reliefPaint.contour, lineWidth: widthPx * px, globalAlpha: alpha });
    context.stroke(path);
  }
  context.restore();
}

/** Paint the landforms over the prescription, since they explain why some of it is not sprayed. */
function paintLandforms(context, view, px) {
  context.save();
  paintZones(context, [banks], px, reliefPaint.bank, BARS);
  Object.assign(context, { fillStyle: reliefPaint.cliff, strokeStyle: reliefPaint.cliff, lineWidth: px });
  context.fill(cliffs.path, "evenodd");
  context.stroke(cliffs.path);
  const beyond = new Path2D(modelExtent.path);
  const [west, north] = view.toMetres(-10, -10);
  beyond.rect(west, north, (view.width + 20) * px, -(view.height + 20) * px);
  const tile = Object.assign(document.createElement("canvas"), { width: 16, height: 16 });
  const pen = Object.assign(tile.getContext("2d"), { fillStyle: reliefPaint.void });
  pen.fillRect(0, 0, 16, 16);
  Object.assign(pen, { fillStyle: reliefPaint["void-edge"], globalAlpha: 0.3 });
  pen.fill(new Path2D("M0 0h16v2H2v14H0z"));
  const mesh = context.createPattern(tile, "repeat");
  mesh.setTransform(new DOMMatrix().rotate(45).scale(0.45 * px));
  Object.assign(context, { fillStyle: mesh, strokeStyle: reliefPaint["void-edge"] });
  for (const path of [beyond, voids.path]) {
    context.fill(path, "evenodd");
    context.stroke(path);
  }
  context.restore();
}

/** Numbers on the contour lines, where `label` has room for them. */
function paintAltitudes(context, view, label) {
  const written = [];
  context.font = `italic 10.5px ${rootStyle.fontFamily}`;
  for (const { level, from } of contours.toNumber) {
    // Thin lines get a number only until there are enough to tell which way is up.
    if (level % BOLD_EVERY && new Set(written.map((old) => old.level)).size >= ENOUGH_ALTITUDES) break;
    const [left, top] = view.toPixels(...from);
    if (left < 30 || top < 20 || left > view.width - 70 || top > view.height - 50) continue;
    const apartPx = (old) => ALTITUDES_APART_PX * (old.level === level ? 2 : 0.4);
    if (written.some((old) => Math.hypot(old.left - left, old.top - top) < apartPx(old))) continue;
    if (label((level * relief.intervalM / units.length.size).toLocaleString("en"), left, top, reliefPaint.contour)) written.push({ level, left, top });
  }
}

/** What to say of the ground at a place. `under` tells whether a shape holds that place. */
function groundWords(place, under) {
  if (!under(modelExtent) || under(voids)) return ["no terrain data"];
  const hazard = under(cliffs) ? ["cliff"] : under(banks) ? ["bank"] : [];
  const altitudeM = relief.altitudeAt(...place);
  return Number.isNaN(altitudeM) ? hazard : [...hazard, `ground about ${lengthText(altitudeM)}`];
}
