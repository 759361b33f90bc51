// The alternatives, plotted by two of their costs.

const MARKER_GAP_PX = 23;

function drawScatter() {
  const svg = $("#scatter");
  const columns = ($("#axes")?.value ?? "0,1").split(",").map(Number);
  const axes = columns.map((i) => costAxis(data.criteria[i], data.costs.map((costs) => costs[i])));
  const toPixels = drawAxes(svg, 290, ...axes);
  const places = data.costs.map((costs) => toPixels(...columns.map((i) => costs[i])));
  const spots = spreadOut(places);
  places.forEach(([x, y], index) => {
    if (spots[index] === places[index]) return;
    draw(svg, "path", { class: "leader", d: `M${x} ${y}L${spots[index]}` });
    draw(svg, "circle", { class: "dot", cx: x, cy: y, r: 2.5 });
  });
  spots.forEach((spot, index) => drawMarker(svg, index, spot));
  if (new Set(data.routes.map((route) => route.length)).size > 1) drawStopCounts(svg, spots);
  markPicked("alternative", state.alternative);
}

/** Each marker's number of stops, on the first side of it that has room. */
function drawStopCounts(svg, spots) {
  const width = svg.viewBox.baseVal.width;
  const taken = spots.map(([x, y]) => ({ x, y, across: 10, up: 10 }));
  spots.forEach(([x, y], index) => {
    const text = counted(data.routes[index].length, "stop");
    const [across, up] = [2.9 * text.length, 5];
    const sides = [[across + 13, 0], [-across - 13, 0], [0, -17], [0, 17]].map(([dx, dy]) => ({ x: x + dx, y: y + dy, across, up }));
    const isFree = (side) => side.x - across > 30 && side.x + across < width + 8
      && taken.every((old) => Math.abs(old.x - side.x) >= old.across + across || Math.abs(old.y - side.y) >= old.up + up);
    const side = sides.find(isFree);
    if (!side) return;
    taken.push(side);
    draw(svg, "text", { class: "stops", x: side.x, y: side.y + 3.5, "text-anchor": "middle" }, text);
  });
}

/** Place each marker on its point, or beside it if it would hide a close neighbour. */
function spreadOut(places) {
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const isAlone = (place) => places.every((other) => other === place || apart(place, other) >= MARKER_GAP_PX);
  const taken = places.filter(isAlone);
  return places.map((place) => {
    if (isAlone(place)) return place;
    for (let step = 0; ; step++) {
      // A spiral that starts up and to the right, where a front leaves room.
      const [radius, angle] = [MARKER_GAP_PX + step, -Math.PI / 4 + step * 2.4];
      const spot = [place[0] + radius * Math.cos(angle), place[1] + radius * Math.sin(angle)];
      if (taken.every((other) => apart(spot, other) >= MARKER_GAP_PX) && places.every((other) => apart(spot, other) > 14)) {
        taken.push(spot);
        return spot;
      }
    }
  });
}
