// A small map of where the alternative that is picked out stops.

const ROUTE_PX = 230;
const MOST_NAMED = 12;
const MOST_NUMBERED = 20;

function drawRoute() {
  const svg = $("#route");
  const width = resetChart(svg, ROUTE_PX);
  const shells = data.fields.flatMap((field) => field.shells);
  const corners = fields.flatMap(({ box }) => [[box.west, box.south], [box.east, box.north]]);
  const { west, east, south, north } = boxAround([...corners, ...data.routes.flat().map((stop) => stop.place)]);
  const pxPerM = Math.min((width - 24) / (east - west || 1), (ROUTE_PX - 24) / (north - south || 1));
  const toPixels = ([x, y]) => [width / 2 + (x - (west + east) / 2) * pxPerM, ROUTE_PX / 2 - (y - (south + north) / 2) * pxPerM];
  const transform = `translate(${toPixels([0, 0])}) scale(${pxPerM} ${-pxPerM})`;
  draw(svg, "path", { class: "land", transform, d: shells.map((ring) => `M${ring.join(" ")}z`).join("") });
  const route = data.routes[state.alternative];
  draw(svg, "polyline", { class: "way", points: pointList(route.map((stop) => toPixels(stop.place))) });
  for (const pin of pinsOf(route)) {
    const [x, y] = toPixels(pin.place);
    const group = draw(svg, "g", { class: "pin" });
    draw(group, "title", {}, pin.name);
    // Of a long day, only the first and the last stop have room for their numbers.
    if (route.length > MOST_NUMBERED && pin.indices[0] > 0 && pin.indices.at(-1) < route.length - 1) {
      draw(group, "circle", { cx: x, cy: y, r: 3 });
      continue;
    }
    const half = 5 + 3.2 * pin.text.length;
    draw(group, "rect", { x: x - half, y: y - 8, width: 2 * half, height: 16, rx: 3 });
    draw(group, "text", { x, y }, pin.text);
  }
  const names = route.slice(0, MOST_NAMED).map((stop) => isolated(stop.name));
  const more = route.length > MOST_NAMED ? ` and ${route.length - MOST_NAMED} more` : "";
  $("#route-title").textContent = `Where alternative ${state.alternative} stops`;
  $("#route-names").textContent = `${counted(route.length, "stop")}: ${names.join(", ")}${more}`;
}
