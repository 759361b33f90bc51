// Each drone's position, tank and battery at any time of the mission.

const IN_LINE_M = 0.02; // Places are rounded to the centimetre.

const sorties = data.sorties.map((sortie, index) => ({
  ...sortie,
  index,
  startS: sortie.time[0],
  endS: sortie.time.at(-1),
  colour: data.drones[sortie.drone].colour,
  box: boxOf(sortie.x, sortie.y),
}));
const drones = data.drones.map((drone, index) => ({
  ...drone,
  index,
  sorties: sorties.filter((sortie) => sortie.drone === index).sort((a, b) => a.startS - b.startS),
}));
const missionEndS = extent(sorties.map((sortie) => sortie.endS))[1];
const missionStartS = extent([...sorties.map((sortie) => sortie.startS), ...data.lanes.map(({ bars }) => Math.max(bars[0].startS, 0))])[0];

function boxOf(xs, ys) {
  const [[west, east], [south, north]] = [extent(xs), extent(ys)];
  return { west, east, south, north };
}

function boxAround(places) {
  return boxOf(places.map(([x]) => x), places.map(([, y]) => y));
}

/** The distance from a place to a straight stretch. */
function awayFrom([x, y], [x0, y0], [x1, y1]) {
  const [east, north, dx, dy] = [x1 - x0, y1 - y0, x - x0, y - y0];
  const share = clamp((dx * east + dy * north) / (east * east + north * north || 1), 0, 1);
  return Math.hypot(dx - share * east, dy - share * north);
}

/**
 * The first and last waypoint of each line that the map draws. Terrain bends a line into many short
 * legs, which are joined again: each alone would have no room for an arrow, or for a gap between dashes.
 */
function straightsOf(sortie) {
  if (sortie.straights) return sortie.straights;
  const place = (i) => [sortie.x[i], sortie.y[i]];
  const straights = [];
  for (let leg = 0; leg < sortie.x.length - 1; leg++) {
    const last = straights.at(-1);
    const joins = data.profiles && last && sortie.swath[leg] === sortie.swath[last[0]];
    if (joins && awayFrom(place(leg), place(last[0]), place(leg + 1)) < IN_LINE_M) last[1] = leg + 1;
    else straights.push([leg, leg + 1]);
  }
  return (sortie.straights = straights);
}

/** The leg that a sortie is on at a time, and its values there. */
function momentOf(sortie, timeS) {
  const last = sortie.time.length - 1;
  const later = sortie.time.findIndex((time) => time > timeS);
  const leg = later < 0 ? last : Math.max(later - 1, 0);
  const next = Math.min(leg + 1, last);
  const share = clamp((timeS - sortie.time[leg]) / (sortie.time[next] - sortie.time[leg] || 1), 0, 1);
  const at = (values) => mix(values[leg], values[next], share);
  return { leg, x: at(sortie.x), y: at(sortie.y), tankKg: at(sortie.tank), battery: at(sortie.battery) };
}

const isFlying = (sortie, timeS) => sortie.startS <= timeS && timeS < sortie.endS;

/** Whether a drone is in the air, or has come down somewhere else than on its pad. */
function isAway(drone, timeS) {
  const sortie = drone.sorties.findLast((one) => one.startS <= timeS);
  return Boolean(sortie && (timeS < sortie.endS || sortie.landsAway));
}

/** Whether a sortie is among those that the user has picked out, if any. */
function inFocus(sortie) {
  if (state.sortie !== null) return sortie.index === state.sortie;
  if (state.stop !== null) return sortie.stop === state.stop;
  return state.drone === null || sortie.drone === state.drone;
}
