// A lane for each drone: its sorties, with the tank as an area and the battery as a line.
// Narrower lanes below are the truck's, the crew's and the chargers'.

const LANE_PX = 56;
const GROUND_LANE_PX = 28;
const LETTER_PX = 7;
const LANE_GAP_PX = 8;
const WIDEST_SORTIE_PX = 400;
const CLOCK_STEPS_S = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];

function startTimeline() {
  const svg = $("#timeline");
  const scroller = svg.parentElement;
  const spanS = missionEndS - missionStartS || 1;
  let width;
  const toX = (timeS) => 1 + ((timeS - missionStartS) / spanS) * (width - 2);

  watch(["timelineZoom", "layout"], () => {
    const busiest = Math.max(...drones.map((drone) => drone.sorties.length));
    const shownPx = Math.max(scroller.clientWidth, 100); // A hidden frame has no width.
    const mostZoom = Math.max((busiest * WIDEST_SORTIE_PX) / shownPx, 2);
    const middle = (scroller.scrollLeft + scroller.clientWidth / 2) / (width ?? Infinity);
    width = shownPx * mostZoom ** (onPaper() ? 0 : state.timelineZoom);
    svg.classList.toggle("dense", width / busiest < 20);
    const groundPx = (index) => drones.length * LANE_PX + index * GROUND_LANE_PX;
    const lanesPx = groundPx(data.lanes.length);
    svg.replaceChildren();
    svg.setAttribute("width", width);
    svg.setAttribute("height", lanesPx + 20);
    for (const drone of drones) drawLane(svg, drone, width, toX);
    data.lanes.forEach((lane, index) => drawGroundLane(svg, lane, groundPx(index), width, toX));
    const roughS = (spanS * 70) / width;
    const stepS = CLOCK_STEPS_S.find((step) => step >= roughS) ?? 86400 * roundStep(roughS / 86400);
    for (let timeS = Math.ceil(missionStartS / stepS) * stepS; toX(timeS) < width - 46; timeS += stepS) {
      draw(svg, "path", { class: "grid", d: `M${toX(timeS)} ${lanesPx - 4}v20` });
      draw(svg, "text", { x: toX(timeS) + 4, y: lanesPx + 12 }, clock(timeS));
    }
    draw(svg, "line", { id: "playhead", y2: lanesPx });
    scroller.scrollLeft = middle * width - scroller.clientWidth / 2;
  });

  watch(["timeS", "timelineZoom", "layout"], () => {
    const x = toX(state.timeS ?? missionEndS);
    $("#playhead").setAttribute("transform", `translate(${x})`);
    $("#playhead").setAttribute("visibility", state.timeS === null ? "hidden" : "visible");
    if (state.timeS !== null) reveal(scroller, x);
  });

  watch(["sortie", "drone", "stop", "timelineZoom", "layout"], () => {
    for (const group of svg.querySelectorAll("[data-sortie]")) {
      group.classList.toggle("dimmed", !inFocus(sorties[group.dataset.sortie]));
    }
    markPicked("sortie", state.sortie);
    markPicked("stop", state.stop);
    if (state.sortie !== null) reveal(scroller, toX(sorties[state.sortie].startS));
  });

  $("#timeline-zoom").addEventListener("input", (event) => update({ timelineZoom: event.target.valueAsNumber }));
  svg.addEventListener("click", (event) => {
    seek(missionStartS + (pointerIn(svg, event)[0] / width) * spanS);
  });
}

function reveal(scroller, x) {
  const { scrollLeft, clientWidth } = scroller;
  if (x < scrollLeft || x > scrollLeft + clientWidth) scroller.scrollLeft = x - 0.2 * clientWidth;
}

function drawLane(svg, drone, width, toX) {
  const [y, height] = [drone.index * LANE_PX + LANE_GAP_PX / 2, LANE_PX - LANE_GAP_PX];
  const toY = (share) => y + height * (1 - clamp(share, 0, 1));
  const lane = draw(svg, "g", { style: `--drone: ${drone.colour}` });
  draw(lane, "rect", { class: "lane", y, width, height });
  for (const sortie of drone.sorties) {
    const group = draw(lane, "g", { "data-sortie": sortie.index });
    const [left, right] = [toX(sortie.startS), toX(sortie.endS)];
    const xs = sortie.time.map(toX);
    const shown = [...xs.keys()].filter((i) => i === 0 || Math.floor(xs[i]) !== Math.floor(xs[i + 1]));
    const trace = (values, full) => shown.map((i) => [xs[i], toY(values[i] / full)]);
    const tank = [[left, toY(0)], ...trace(sortie.tank, drone.tankKg), [right, toY(0)]];
    draw(group, "title", {}, `Sortie ${sortie.index + 1}: ${liquidText(sortie.tank[0], 2)} at ${clock(sortie.startS)}`);
    draw(group, "rect", { class: "slot", x: left, y, width: right - left, height });
    draw(group, "polygon", { class: "tank", points: pointList(tank) });
    draw(group, "polyline", { class: "battery", points: pointList(trace(sortie.battery, 1)) });
    const number = String(sortie.batteryNumber ?? "");
    if (number && right - left > LETTER_PX * number.length + 2) {
      draw(group, "text", { class: "fitted", x: right - 2, y: y + 10, "text-anchor": "end" }, number);
    }
  }
  draw(lane, "path", { class: "reserve", d: `M0 ${toY(data.reserve)}H${width}` });
}

function drawGroundLane(svg, lane, top, width, toX) {
  const [y, height] = [top + LANE_GAP_PX / 2, GROUND_LANE_PX - LANE_GAP_PX];
  draw(svg, "rect", { class: "lane", y, width, height });
  for (const { startS, endS, kind, title, texts, subject } of lane.bars) {
    const group = draw(svg, "g", { class: `bar ${kind}` });
    if (kind === "stay") group.dataset.stop = subject;
    if (kind === "refill") group.style.setProperty("--drone", sorties[subject].colour);
    const [left, barPx] = [toX(startS), toX(endS) - toX(startS)];
    draw(group, "title", {}, `${title}, ${clock(startS)} to ${clock(endS)}`);
    // A hairline parts bars that follow without a break.
    draw(group, "rect", { x: left, y, width: Math.max(barPx - 1, 0.7 * barPx, 0), height });
    const text = texts.find((one) => LETTER_PX * one.length + 2 < barPx);
    if (text) draw(group, "text", { x: left + barPx / 2, y: y + height / 2 }, text);
  }
}
