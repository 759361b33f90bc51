// SVG elements, and the axes that the charts share.

/** Append an SVG element. Its text is never parsed as markup. */
function draw(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  return parent.appendChild(element);
}

const pointList = (points) => points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

/** Empty a chart, and size it to its column. Returns its width. */
function resetChart(svg, height) {
  const width = Math.max(svg.parentElement.clientWidth, 160);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return width;
}

/** The numbered disc that stands for an alternative. */
function drawMarker(svg, index, [x, y]) {
  const kind = index === data.recommended ? "marker recommended" : "marker";
  const group = draw(svg, "g", { class: kind, "data-alternative": index });
  draw(group, "circle", { cx: x, cy: y, r: 10 });
  draw(group, "text", { x, y }, index);
}

/** An axis for values of a criterion, in the unit that suits their size. */
function costAxis({ name, label }, values) {
  const [least, most] = extent(values);
  const [unit, size] = {
    distance: [lengthUnit(most).label, lengthUnit(most).size],
    energy: most < 1e5 ? ["mAh", 1] : ["Ah", 1000],
    makespan: most < 4 * 3600 || most - least < 1800 ? ["min", 60] : ["h", 3600],
  }[name];
  return { title: `${label}, ${unit}`, size, range: padded([least, most]) };
}

function padded([low, high]) {
  const margin = Math.max(0.1 * (high - low), 1e-4 * high) || 1;
  return [Math.max(low - margin, 0), high + margin];
}

function ticksOf({ range: [low, high], size }, count) {
  const step = roundStep((high - low) / size / count);
  const digits = clamp(-Math.floor(Math.log10(step)), 0, 9);
  const ticks = [];
  for (let i = Math.ceil(low / size / step); i * step * size <= high; i++) {
    const text = (i * step).toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    ticks.push({ value: i * step * size, text });
  }
  return ticks;
}

/** Draw a grid with its numbers and titles. Returns a function from values to pixels. */
function drawAxes(svg, height, xAxis, yAxis) {
  const yTicks = ticksOf(yAxis, height / 45);
  const left = 10 + 7 * Math.max(...yTicks.map((tick) => tick.text.length));
  const [right, top, bottom] = [resetChart(svg, height) - 8, 26, height - 38];
  const share = ({ range: [low, high] }, value) => (value - low) / (high - low);
  const toX = (value) => mix(left, right, share(xAxis, value));
  const toY = (value) => mix(bottom, top, share(yAxis, value));
  for (const { value, text } of ticksOf(xAxis, (right - left) / 55)) {
    draw(svg, "path", { class: "grid", d: `M${toX(value)} ${top}V${bottom}` });
    draw(svg, "text", { x: toX(value), y: bottom + 16, "text-anchor": "middle" }, text);
  }
  for (const { value, text } of yTicks) {
    draw(svg, "path", { class: "grid", d: `M${left} ${toY(value)}H${right}` });
    draw(svg, "text", { x: left - 6, y: toY(value) + 4, "text-anchor": "end" }, text);
  }
  draw(svg, "text", { class: "title", x: 0, y: 14 }, yAxis.title);
  draw(svg, "text", { class: "title", x: right, y: height - 4, "text-anchor": "end" }, xAxis.title);
  return (x, y) => [toX(x), toY(y)];
}
