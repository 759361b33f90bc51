// The map: its canvas, buttons and scale, and what a click on it picks.

const REACH_PX = 6;

function startMap() {
  const canvas = $("#map");
  const context = canvas.getContext("2d");
  let frameDue = false;
  const repaintSoon = () => {
    if (!frameDue) requestAnimationFrame(repaint);
    frameDue = true;
  };
  const view = new MapView(canvas, homeBox(), repaintSoon);

  function repaint() {
    frameDue = false;
    const density = onPaper() ? 3 : window.devicePixelRatio;
    [canvas.width, canvas.height] = [Math.round(view.width * density), Math.round(view.height * density)];
    context.scale(density, density);
    paintMap(context, view);
    paintMarks(context, view);
    const barIn = ({ size }) => roundStep(56 / view.pxPerM / size);
    const unit = barIn(units.length) * units.length.size < units.long.size ? units.length : units.long;
    $("#scale").style.width = `${barIn(unit) * unit.size * view.pxPerM}px`;
    $("#scale").textContent = `${barIn(unit)} ${unit.label}`;
  }

  function describe(place) {
    const under = (shape) => context.isPointInPath(shape.path, ...view.toMetres(...place), "evenodd");
    context.resetTransform();
    const [zone, dryZone, field] = place ? [zones, noSprayZones, fields].map((shapes) => shapes.find(under)) : [];
    const words = [];
    const [pin, parking] = place ? [pinAt(view, place), parkingAt(view, place)] : [];
    if (pin) words.push(`Stop ${pin.text}`, isolated(pin.name), ...pin.indices.map((i) => `${clock(stops[i].arriveS)} to ${clock(stops[i].leaveS)}`));
    else if (parking) words.push(isolated(parking.name), "parking");
    else if (zone) words.push(isolated(zone.name), "keep out");
    else if (dryZone) words.push(isolated(dryZone.name), "no spray");
    else if (field) {
      words.push(isolated(field.name), field.area);
      if (field.unserved) words.push("not fully served");
      if (under(buffer)) words.push("downwind buffer");
      const [patch, pass] = [patches.findLast(under), data.doses && passNear(view.toMetres(...place), 0)];
      if (patch) words.push(`${doseText(patch.rate)} prescribed`);
      if (pass) words.push(`${doseText(pass.sortie.rate[pass.leg])} sprayed`);
    }
    if (data.relief && place && !pin) words.push(...groundWords(view.toMetres(...place), under));
    Object.assign($("#map-tip"), { hidden: !words.length, textContent: words.join(" · ") });
  }

  function tap(place) {
    describe(place);
    const pin = pinAt(view, place);
    // Each tap on a place that the truck comes back to picks its next stay.
    if (pin) pickOut({ stop: pin.indices[pin.indices.indexOf(state.stop) + 1] ?? null });
    else pickOut({ sortie: passNear(view.toMetres(...place), REACH_PX / view.pxPerM)?.sortie.index ?? null });
  }

  if (data.doses) startDoseKey();
  followPointers(view, tap, describe);
  followWheelAndKeys(view);
  $("#zoom-in").addEventListener("click", () => view.zoom(2));
  $("#zoom-out").addEventListener("click", () => view.zoom(0.5));
  $("#zoom-fit").addEventListener("click", () => view.frame(view.home));
  $("#show-transit").addEventListener("change", (event) => update({ transit: event.target.checked }));
  onPick($("#fields"), "field", (index) => {
    view.frame(fields[index].box);
    $("#map-section").scrollIntoView();
  });
  watch(["layout"], () => {
    view.measure();
    repaint();
  });
  watch(["timeS", "sortie", "drone", "stop", "transit", "colourBy"], repaintSoon);
  return view;
}

/** The box round the base, stops, sorties, fields and nearby zones. Distant zones are left out. */
function homeBox() {
  const around = (boxes) => boxOf(boxes.flatMap((b) => [b.west, b.east]), boxes.flatMap((b) => [b.south, b.north]));
  const boxesOf = (shapes) => shapes.map((shape) => shape.box).filter((box) => box.west <= box.east);
  const places = [data.base, ...stops.flatMap((stop) => [stop.place, ...stop.pads.map(([, pad]) => pad)])].map(([x, y]) => boxOf([x], [y]));
  const farm = around([...boxesOf(fields), ...boxesOf(sorties), ...places]);
  const size = (box) => Math.max(box.east - box.west, box.north - box.south);
  return around([farm, ...boxesOf([...zones, ...noSprayZones]).filter((zone) => size(around([farm, zone])) < 1.2 * size(farm))]);
}

/** The sortie and leg of the nearest pass whose strip, or `reachM`, covers the place; else null. */
function passNear(place, reachM) {
  let [found, leastM] = [null, Infinity];
  for (const sortie of sorties) {
    for (let leg = 0; leg < sortie.x.length - 1; leg++) {
      if (!sortie.swath[leg]) continue;
      const awayM = awayFrom(place, [sortie.x[leg], sortie.y[leg]], [sortie.x[leg + 1], sortie.y[leg + 1]]);
      if (awayM < leastM && awayM <= Math.max(reachM, sortie.swath[leg] / 2)) [found, leastM] = [{ sortie, leg }, awayM];
    }
  }
  return found;
}
